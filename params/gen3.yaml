# A Kinova Gen3 with seven joints behind ros2_kortex. docs/position.md has the recipe, and the source of each fact.
# Tried in simulation only. The driver gives no wrench, so the arm needs a wrist sensor with a driver of its own.
#
#   ros2 launch ecc_control robot.launch.py params_file:=gen3.yaml \
#     wrench:=/YOUR_SENSOR/wrench commands:=/forward_position_controller/commands
/**/ecc_controller:
  ros__parameters:
    # What the driver does.
    joints: [joint_1, joint_2, joint_3, joint_4, joint_5, joint_6, joint_7]
    continuous: [true, false, true, false, true, false, true]  # their angles wrap at ±π, whatever the URDF says
    command_interface: position  # it accepts a velocity controller, and never sends its commands
    update_rate: 1000.0
    kinematics: {base: base_link, tip: end_effector_link}
    control: {frame: {id: end_effector_link}}

    # Your sensor's link. ecc identify measures what it carries.
    ft_sensor: {frame: {id: end_effector_link}}

    # A start, for you to change. It is plain admittance until ecc identify adds the servos.
    admittance:  # x, y, z, rx, ry, rz
      mass: [10.0, 10.0, 10.0, 0.4, 0.4, 0.4]
      damping: [250.0, 250.0, 250.0, 8.0, 8.0, 8.0]
      stiffness: [500.0, 500.0, 500.0, 20.0, 20.0, 20.0]
    limits: {velocity: 0.87, acceleration: 8.6, tool_speed: 0.25}
    safety:
      max_force: [80.0, 80.0, 80.0, 8.0, 8.0, 8.0]
    realtime: {priority: 40}
    reference:
      amplitude: [0.02, 0.02, 0.02, 0.05, 0.05, 0.05]  # used once reference.source names a signal
      frequencies: [0.1, 0.3, 0.7]

/**/ecc_simulator:
  ros__parameters:
    initial_position: [0.0, 0.4, 3.1, -1.7, 0.0, -0.9, 1.57]
    environment:
      type: spring
      stiffness: [1000.0, 1000.0, 1000.0, 30.0, 30.0, 30.0]
