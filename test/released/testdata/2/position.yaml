# A linear axis that takes only positions, which is no real robot. Tried in simulation only.
/**/ecc_controller:
  ros__parameters:
    joints: [joint]
    command_interface: position  # or velocity
    update_rate: 250.0
    delay_ticks: 1
    admittance: {mass: 8.0, damping: 160.0, stiffness: 800.0}
    servo: {bandwidth: 12.0, damping_ratio: 0.8, dead_time: 0.009, resonance: 0.0}  # ecc identify measures these
    model: {tool_inertia: 0.5, sensor_delay: 0.003}
    limits: {velocity: 1.0, acceleration: 10.0, jerk: 5000.0}
    reference:
      amplitude: 0.05  # used once reference.source names a signal
      frequencies: [0.1, 0.3, 0.7, 1.2, 1.9]

/**/ecc_simulator:
  ros__parameters:
    environment: {type: spring, stiffness: 1000.0}
