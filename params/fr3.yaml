# A Franka FR3 with its hand behind franka_ros2. docs/franka.md has the recipe, and the source of each fact.
# Tried under ros2_control on a simulation of that driver, and never on hardware.
# Give this file both to the driver, as controllers_yaml, and to robot.launch.py: each node reads its own section.
#
#   ros2 launch ecc_control robot.launch.py params_file:=fr3.yaml joint_states:=/franka/joint_states \
#     wrench:=/franka_robot_state_broadcaster/external_wrench_in_stiffness_frame commands:=/effort_controller/commands
/**/controller_manager:
  ros__parameters:
    update_rate: 1000
    thread_priority: 98
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    franka_robot_state_broadcaster:
      type: franka_robot_state_broadcaster/FrankaRobotStateBroadcaster
    effort_controller:  # the driver's own file has none
      type: forward_command_controller/ForwardCommandController

/**/franka_robot_state_broadcaster:
  ros__parameters:
    convenience_publish_rate: 1000  # of the wrench

/**/effort_controller:
  ros__parameters:
    joints: [fr3_joint1, fr3_joint2, fr3_joint3, fr3_joint4, fr3_joint5, fr3_joint6, fr3_joint7]
    interface_name: effort

/**/ecc_controller:
  ros__parameters:
    # What the driver does.
    joints: [fr3_joint1, fr3_joint2, fr3_joint3, fr3_joint4, fr3_joint5, fr3_joint6, fr3_joint7]
    update_rate: 1000.0
    kinematics: {base: fr3_link0, tip: fr3_hand_tcp}
    control: {frame: {id: fr3_hand_tcp}}
    ft_sensor:
      frame: {id: fr3_hand_tcp}
      compensated: true
    force: {invert: true}  # the wrench is the force by the robot
    gravity_compensation: {by_robot: true}

    # Guesses, which ecc identify replaces with measurements.
    delay_ticks: 2
    model:
      inertia: [0.15, 0.15, 0.15, 0.15, 0.05, 0.05, 0.05]  # of the rotors, at the joints

    # A start, for you to change.
    admittance:  # x, y, z, rx, ry, rz
      mass: [10.0, 10.0, 10.0, 0.3, 0.3, 0.3]
      damping: [100.0, 100.0, 100.0, 3.0, 3.0, 3.0]
      stiffness: [400.0, 400.0, 400.0, 12.0, 12.0, 12.0]
    gains:  # in 1/s² and 1/s. Higher ones would shake the first four joints, whose links outweigh their rotors
      position: [600.0, 600.0, 600.0, 600.0, 1600.0, 1600.0, 1600.0]
      velocity: [33.0, 33.0, 33.0, 33.0, 70.0, 70.0, 70.0]
    observer: {bandwidth: 5.0}
    limits:
      effort: [43.0, 43.0, 43.0, 43.0, 10.0, 10.0, 10.0]  # within the URDF's; the weight is not part of the commands
      effort_rate: 990.0  # the driver clips at just under 1000
      velocity: 1.5
      tool_speed: 0.25
    safety:
      max_force: [40.0, 40.0, 40.0, 6.0, 6.0, 6.0]
      max_tracking_error: [0.03, 0.03, 0.03, 0.15, 0.15, 0.15]
    realtime: {priority: 40}
    reference:
      amplitude: [0.02, 0.02, 0.02, 0.05, 0.05, 0.05]  # used once reference.source names a signal
      frequencies: [0.1, 0.3, 0.7, 1.2, 1.9]

/**/ecc_simulator:
  ros__parameters:
    initial_position: [0.0, -0.3, 0.0, -2.1, 0.0, 1.9, 0.8]
    environment:
      type: spring
      stiffness: [1000.0, 1000.0, 1000.0, 30.0, 30.0, 30.0]
