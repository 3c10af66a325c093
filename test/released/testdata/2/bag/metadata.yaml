rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  duration:
    nanoseconds: 180000000
  starting_time:
    nanoseconds_since_epoch: 1735689600000000000
  message_count: 330
  topics_with_message_count:
    - topic_metadata:
        name: /ecc_controller/robot_description
        type: std_msgs/msg/String
        serialization_format: cdr
        offered_qos_profiles: ""
      message_count: 1
    - topic_metadata:
        name: /wrench
        type: geometry_msgs/msg/WrenchStamped
        serialization_format: cdr
        offered_qos_profiles: ""
      message_count: 90
    - topic_metadata:
        name: /ecc_controller/state
        type: ecc_control/msg/ControllerState
        serialization_format: cdr
        offered_qos_profiles: ""
      message_count: 90
    - topic_metadata:
        name: /joint_states
        type: sensor_msgs/msg/JointState
        serialization_format: cdr
        offered_qos_profiles: ""
      message_count: 90
    - topic_metadata:
        name: /commands
        type: std_msgs/msg/Float64MultiArray
        serialization_format: cdr
        offered_qos_profiles: ""
      message_count: 59
  compression_format: ""
  compression_mode: ""
  relative_file_paths:
    - bag_0.mcap
  files:
    - path: bag_0.mcap
      duration:
        nanoseconds: 180000000
      starting_time:
        nanoseconds_since_epoch: 1735689600000000000
      message_count: 330
