# MoveIt's entry for ecc_controller: put it in your MoveIt package's config folder, and give your own joints.
# The controller needs reference.source: topic. docs/motion.md explains the rest.
moveit_controller_manager: moveit_simple_controller_manager/MoveItSimpleControllerManager

moveit_simple_controller_manager:
  controller_names: [ecc_controller]
  ecc_controller:
    type: FollowJointTrajectory
    action_ns: follow_joint_trajectory
    default: true
    joints: [joint1, joint2, joint3, joint4, joint5, joint6, joint7]

trajectory_execution:
  allowed_start_tolerance: 0.05      # rad; a compliant arm moves a little between planning and execution
  allowed_goal_duration_margin: 1.0  # s; a goal ends once the reference has come to rest
