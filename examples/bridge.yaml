# The knee of ros2_control.yaml, answered within the robot's own cycle through the bridge. Not tried on hardware.
# Give this file to ros2_control_node, to the spawner and to robot.launch.py: each node reads its own section.
#
#   ros2 run controller_manager spawner joint_state_broadcaster force_torque_sensor_broadcaster --param-file bridge.yaml
#   ros2 run controller_manager spawner ecc_bridge --inactive --param-file bridge.yaml
#   ros2 launch ecc_control robot.launch.py params_file:=bridge.yaml bridge:=ecc_bridge \
#     wrench:=/force_torque_sensor_broadcaster/wrench
#   ros2 lifecycle set /ecc_controller activate
#   ros2 control switch_controllers --activate ecc_bridge
#
# The bridge comes last, because it takes the joint from the robot's own servo; see docs/bridge.md.
# Until then the controller listens to the broadcasters.

controller_manager:
  ros__parameters:
    update_rate: 1000
    cpu_affinity: 1  # the node answers on the same CPU, which is quicker than waking another
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    force_torque_sensor_broadcaster:
      type: force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster
    ecc_bridge:
      type: ecc_control/Bridge

force_torque_sensor_broadcaster:
  ros__parameters:
    sensor_name: knee_sensor  # the <sensor> in the URDF's <ros2_control> block
    frame_id: knee_sensor_link

ecc_bridge:
  ros__parameters:
    joints: [knee]
    interface_name: effort
    sensor_name: knee_sensor
    frame_id: knee_sensor_link

/**/ecc_controller:
  ros__parameters:
    joints: [knee]
    joint_type: stiff
    update_rate: 1000.0  # the controller manager's
    delay_ticks: 0  # each command acts in its sample's cycle; ecc identify measures what the robot adds
    realtime: {priority: 45}  # just below the controller manager's 50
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
