# One rotary joint with a torque sensor, on a robot that runs ros2_control. Not tried on hardware.
# Give this file to ros2_control_node, to the spawner and to robot.launch.py: each node reads its own section.
#
#   ros2 run controller_manager spawner joint_state_broadcaster force_torque_sensor_broadcaster effort_controller \
#     --param-file ros2_control.yaml
#   ros2 launch ecc_control robot.launch.py params_file:=ros2_control.yaml \
#     wrench:=/force_torque_sensor_broadcaster/wrench commands:=/effort_controller/commands shadow:=true

controller_manager:
  ros__parameters:
    update_rate: 1000
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    force_torque_sensor_broadcaster:
      type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster
    effort_controller:
      type: forward_command_controller/ForwardCommandController

force_torque_sensor_broadcaster:
  ros__parameters:
    sensor_name: knee_sensor  # the <sensor> in the URDF's <ros2_control> block
    frame_id: knee_sensor_link

effort_controller:
  ros__parameters:
    joints: [knee]  # commands carry no names: keep this in the order of ecc_controller's joints
    interface_name: effort

/**/ecc_controller:
  ros__parameters:
    joints: [knee]
    joint_type: stiff
    update_rate: 1000.0  # the controller manager's
    delay_ticks: 2  # ecc identify measures it
    force: {source: wrench, axis: [tz]}
    admittance: {mass: 0.2, damping: 4.0, stiffness: 20.0}  # kg·m², N·m·s/rad, N·m/rad
    model: {inertia: 0.2}
    gains: {position: 200.0, velocity: 12.0}  # a gentle start; ecc tune proposes better ones
    limits:
      effort: 10.0
      effort_rate: 1000.0
      velocity: 1.0
      min_position: -1.5
      max_position: 1.5
    safety: {max_force: 8.0, max_tracking_error: 0.1}
