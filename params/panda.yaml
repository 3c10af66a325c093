# A Franka Emika Panda with its hand and a wrist sensor, for the simulator. It describes no real driver: fer.yaml does.
# The URDF comes from the robot_description topic, or from -p robot_description:=FILE.
# Set ft_sensor.frame.id to your sensor's link, and gravity_compensation.CoG to what it carries.
/**/ecc_controller:
  ros__parameters:
    joints: [panda_joint1, panda_joint2, panda_joint3, panda_joint4, panda_joint5, panda_joint6, panda_joint7]
    kinematics: {base: panda_link0, tip: panda_hand_tcp}
    ft_sensor: {frame: {id: panda_link8}}
    control: {frame: {id: panda_hand_tcp}}
    update_rate: 1000.0
    delay_ticks: 1
    admittance:  # x, y, z, rx, ry, rz
      mass: [6.0, 7.0, 8.0, 0.2, 0.25, 0.3]
      damping: [120.0, 140.0, 160.0, 4.0, 5.0, 6.0]
      stiffness: [400.0, 500.0, 600.0, 15.0, 20.0, 25.0]
    gains: {position: 2500.0, velocity: 100.0}  # in 1/s² and 1/s: the mass matrix scales them
    observer: {bandwidth: 5.0}
    gravity_compensation: {by_robot: true}
    model: {inertia: 0.1}  # of each rotor at its joint, which URDFs leave out: a guess, not the maker's figure
    limits:
      effort: [87.0, 87.0, 87.0, 87.0, 12.0, 12.0, 12.0]
    reference:
      amplitude: [0.04, 0.04, 0.04, 0.1, 0.1, 0.1]  # used once reference.source names a signal

/**/ecc_simulator:
  ros__parameters:
    initial_position: [0.0, -0.3, 0.0, -2.1, 0.0, 1.9, 0.8]
    environment:
      type: spring
      stiffness: [1000.0, 1000.0, 1000.0, 30.0, 30.0, 30.0]
