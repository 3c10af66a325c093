# A UR5e in effort mode behind Universal_Robots_ROS2_Driver. docs/ur.md has the recipe, and the source of each fact.
# Tried under ros2_control on a simulation of that driver, and never on hardware.
#
#   ros2 launch ecc_control robot.launch.py params_file:=ur5e.yaml \
#     wrench:=/force_torque_sensor_broadcaster/wrench commands:=/forward_effort_controller/commands
/**/ecc_controller:
  ros__parameters:
    # What the driver does.
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]
    update_rate: 500.0
    kinematics: {base: base_link, tip: tool0}
    control: {frame: {id: tool0}}
    ft_sensor:
      frame: {id: tool0, alias: tool0_controller}  # true only while the teach pendant's TCP is zero
      compensated: true
    gravity_compensation: {by_robot: true}

    # Guesses, which ecc identify replaces with measurements.
    delay_ticks: 2
    model:
      inertia: [1.0, 1.0, 1.0, 0.2, 0.2, 0.2]  # of the rotors, at the joints

    # A start, for you to change.
    admittance:  # x, y, z, rx, ry, rz
      mass: [15.0, 15.0, 15.0, 0.5, 0.5, 0.5]
      damping: [180.0, 180.0, 180.0, 6.0, 6.0, 6.0]
      stiffness: [600.0, 600.0, 600.0, 20.0, 20.0, 20.0]
    gains: {position: 3600.0, velocity: 100.0}  # in 1/s² and 1/s: the mass matrix scales them
    observer: {bandwidth: 0.0}  # the robot compensates most of its friction itself
    limits:
      effort: [75.0, 75.0, 75.0, 14.0, 14.0, 14.0]  # half of the URDF's; the weight is not part of the commands
      velocity: 1.5
      tool_speed: 0.25
    safety:
      max_force: [80.0, 80.0, 80.0, 8.0, 8.0, 8.0]
      max_tracking_error: [0.03, 0.03, 0.03, 0.15, 0.15, 0.15]
    realtime: {priority: 40}
    reference:
      amplitude: [0.02, 0.02, 0.02, 0.05, 0.05, 0.05]  # used once reference.source names a signal
      frequencies: [0.1, 0.3, 0.7, 1.2, 1.9]

/**/ecc_simulator:
  ros__parameters:
    initial_position: [0.0, -1.3, 1.6, -1.9, -1.57, 0.0]
    environment:
      type: spring
      stiffness: [1000.0, 1000.0, 1000.0, 30.0, 30.0, 30.0]
