# A KUKA LBR iiwa 14 with a wrist sensor, for the simulator. It describes no real driver, so take none of it on trust.
# The URDF comes from the robot_description topic, or from -p robot_description:=FILE.
# Set ft_sensor.frame.id to your sensor's link, and gravity_compensation.CoG to what it carries.
# A real iiwa in torque mode carries its own weight, hence by_robot.
/**/ecc_controller:
  ros__parameters:
    joints: [iiwa_joint_1, iiwa_joint_2, iiwa_joint_3, iiwa_joint_4, iiwa_joint_5, iiwa_joint_6, iiwa_joint_7]
    kinematics: {base: iiwa_link_0, tip: iiwa_link_ee}
    ft_sensor: {frame: {id: iiwa_link_ee}}
    control: {frame: {id: iiwa_link_ee}}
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
      effort: [320.0, 320.0, 176.0, 176.0, 110.0, 40.0, 40.0]
    reference:
      amplitude: [0.04, 0.04, 0.04, 0.1, 0.1, 0.1]  # used once reference.source names a signal

/**/ecc_simulator:
  ros__parameters:
    initial_position: [0.0, 0.5, 0.0, -1.5, 0.0, 0.9, 0.0]
    environment:
      type: spring
      stiffness: [1000.0, 1000.0, 1000.0, 30.0, 30.0, 30.0]
