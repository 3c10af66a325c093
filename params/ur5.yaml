# A UR5 for the simulator. It describes no real driver: a CB3 takes no efforts, and ur5e.yaml is for the e-series.
# The URDF comes from the robot_description topic, or from -p robot_description:=FILE.
# Set ft_sensor.frame.id to your sensor's link, and gravity_compensation.CoG to what it carries.
/**/ecc_controller:
  ros__parameters:
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]
    kinematics: {base: base_link, tip: tool0}
    ft_sensor: {frame: {id: tool0}}
    control: {frame: {id: tool0}}
    update_rate: 1000.0
    delay_ticks: 1
    admittance:  # x, y, z, rx, ry, rz
      mass: [6.0, 7.0, 8.0, 0.2, 0.25, 0.3]
      damping: [120.0, 140.0, 160.0, 4.0, 5.0, 6.0]
      stiffness: [400.0, 500.0, 600.0, 15.0, 20.0, 25.0]
    gains: {position: 2500.0, velocity: 100.0}  # in 1/s² and 1/s: the mass matrix scales them
    observer: {bandwidth: 5.0}
    model: {inertia: 0.1}  # of each rotor at its joint, which URDFs leave out: a guess, not the maker's figure
    limits:
      effort: [150.0, 150.0, 150.0, 28.0, 28.0, 28.0]
    reference:
      amplitude: [0.04, 0.04, 0.04, 0.1, 0.1, 0.1]  # used once reference.source names a signal

/**/ecc_simulator:
  ros__parameters:
    initial_position: [0.0, -1.3, 1.6, -1.9, -1.57, 0.0]
    environment:
      type: spring
      stiffness: [1000.0, 1000.0, 1000.0, 30.0, 30.0, 30.0]
