# Two admittance_controllers for the demo's arm, among other nodes.
controller_manager:
  ros__parameters:
    update_rate: 500
    polishing: {type: admittance_controller/AdmittanceController}

polishing:
  ros__parameters:
    joints: [joint1, joint2, joint3, joint4, joint5, joint6, joint7]
    command_interfaces: [position]
    kinematics: {plugin_name: kinematics_interface_kdl/KinematicsInterfaceKDL, base: base_link, tip: tool, alpha: 0.01}
    ft_sensor: {name: wrist, frame: {id: sensor, external: false}, filter_coefficient: 0.2}
    control: {frame: {id: gripper}}
    fixed_world_frame: {frame: {id: base_link}}
    gravity_compensation:
      frame: {id: gripper}
      CoG: {pos: [0.0, 0.01, 0.05], force: 19.62}
    admittance:
      selected_axes: [true, true, true, false, true, true]
      mass: [4.0, 5.0, 9.0, 1.0, 1.0, 1.0]
      damping_ratio: [1.0, 1.0, 2.0, 1.0, 1.0, 1.0]
      stiffness: [100.0, 500.0, 400.0, 0.0, 25.0, 16.0]
    favourite_colour: green

guiding:
  ros__parameters:
    joints: [joint1, joint2, joint3, joint4, joint5, joint6]
    kinematics: {base: base_link, tip: link6}
    control: {frame: {id: table, external: true}}
    admittance:
      mass: [4.0, 4.0, 4.0, 0.5, 0.5, 0.5]
      damping_ratio: [1.0, 1.0, 1.0, 1.0, 1.0, 1.0]
      stiffness: [0.0, 0.0, 100.0, 0.0, 0.0, 0.0]
      joint_damping: 8.0
