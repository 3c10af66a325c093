# An xArm 6 with UFACTORY's force sensor behind xarm_ros2. docs/position.md has the recipe, and the source of each fact.
# Tried in simulation only. Start the driver with report_type:=dev, or it publishes no wrench.
#
#   ros2 launch ecc_control robot.launch.py params_file:=xarm6.yaml \
#     wrench:=/xarm/uf_ftsensor_ext_states commands:=/forward_position_controller/commands
/**/ecc_controller:
  ros__parameters:
    # What the driver does.
    joints: [joint1, joint2, joint3, joint4, joint5, joint6]
    command_interface: position  # velocity, if the driver was started with velocity_control:=true
    update_rate: 150.0  # on its humble and jazzy branches; 50 on master
    kinematics: {base: link_base, tip: link_eef}
    control: {frame: {id: link_eef}}
    ft_sensor:
      frame: {id: link_eef, alias: uf_ft_sensor_ext_data}  # the driver names no link; give the sensor's own if your URDF has it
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
    initial_position: [0.0, -0.3, -1.0, 0.0, 1.3, 0.0]
    environment:
      type: spring
      stiffness: [1000.0, 1000.0, 1000.0, 30.0, 30.0, 30.0]
