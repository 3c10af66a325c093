# A UR in position mode behind Universal_Robots_ROS2_Driver. docs/position.md has the recipe, and the source of each fact.
# Tried in simulation only.
#
#   ros2 launch ecc_control robot.launch.py params_file:=ur_position.yaml \
#     wrench:=/force_torque_sensor_broadcaster/wrench commands:=/forward_position_controller/commands
/**/ecc_controller:
  ros__parameters:
    # What the driver does.
    joints: [shoulder_pan_joint, shoulder_lift_joint, elbow_joint, wrist_1_joint, wrist_2_joint, wrist_3_joint]
    command_interface: position
    update_rate: 500.0  # 125 on a CB3
    kinematics: {base: base_link, tip: tool0}
    control: {frame: {id: tool0}}
    ft_sensor:
      frame: {id: tool0, alias: tool0_controller}  # true only while the teach pendant's TCP is zero
      compensated: true

    # A start, for you to change. It is plain admittance until ecc identify adds the servos.
    admittance:  # x, y, z, rx, ry, rz
      mass: [10.0, 10.0, 10.0, 0.4, 0.4, 0.4]
      damping: [250.0, 250.0, 250.0, 8.0, 8.0, 8.0]
      stiffness: [500.0, 500.0, 500.0, 20.0, 20.0, 20.0]
    limits: {velocity: 1.5, acceleration: 10.0, tool_speed: 0.25}
    safety:
      max_force: [80.0, 80.0, 80.0, 8.0, 8.0, 8.0]
    realtime: {priority: 40}
    reference:
      amplitude: [0.02, 0.02, 0.02, 0.05, 0.05, 0.05]  # used once reference.source names a signal
      frequencies: [0.1, 0.3, 0.7]

/**/ecc_simulator:
  ros__parameters:
    initial_position: [0.0, -1.3, 1.6, -1.9, -1.57, 0.0]
    environment:
      type: spring
      stiffness: [1000.0, 1000.0, 1000.0, 30.0, 30.0, 30.0]
