# The demo's arm with servos that take only positions. It is no real robot. Tried in simulation only.
/**/ecc_controller:
  ros__parameters:
    robot_description: "shipped:arm.urdf"  # arm.urdf of this folder, built into the program
    joints: [joint1, joint2, joint3, joint4, joint5, joint6, joint7]
    kinematics: {base: base_link, tip: tool}
    ft_sensor: {frame: {id: sensor}}
    control: {frame: {id: tool}}
    command_interface: position  # or velocity
    update_rate: 500.0
    delay_ticks: 1
    admittance:  # x, y, z, rx, ry, rz
      mass: [6.0, 7.0, 8.0, 0.2, 0.25, 0.3]
      damping: [120.0, 140.0, 160.0, 4.0, 5.0, 6.0]
      stiffness: [400.0, 500.0, 600.0, 15.0, 20.0, 25.0]
    servo: {bandwidth: 15.0, damping_ratio: 0.9, dead_time: 0.004, resonance: 0.0}  # ecc identify measures these
    limits: {acceleration: 20.0}
    reference:
      amplitude: [0.05, 0.05, 0.04, 0.1, 0.1, 0.1]  # used once reference.source names a signal
      frequencies: [0.1, 0.3, 0.7, 1.2, 1.9]

/**/ecc_simulator:
  ros__parameters:
    initial_position: [0.0, 0.4, 0.0, 1.5, 0.0, 0.9, 0.0]
    environment:
      type: spring
      stiffness: [1000.0, 1000.0, 1000.0, 30.0, 30.0, 30.0]
