# A rotary joint with a harmonic drive, which is no real robot. Tried in simulation only.
# The controller's section is a user's first guess; `ecc demo geared` surveys and tunes it.
/**/ecc_controller:
  ros__parameters:
    joints: [joint]
    joint_type: stiff
    update_rate: 1000.0
    delay_ticks: 2
    admittance: {mass: 2.0, damping: 40.0, stiffness: 200.0}  # kg·m², N·m·s/rad, N·m/rad
    gains: {position: 2000.0, velocity: 120.0}  # gentle: 1000 and 60 times the inertia
    model: {inertia: 2.0}
    limits: {effort: 100.0, velocity: 3.0}
    force: {source: wrench, axis: [tz]}
    safety: {max_tracking_error: 0.1}

# The truth, of which the controller knows nothing.
/**/ecc_simulator:
  ros__parameters:
    delay_ticks: 1
    plant:
      inertia: 2.2
      gear: {stiffness: 18000.0, damping: 8.0, link_inertia: 0.9}  # rings at 27 Hz
      friction: {coulomb: 4.0, static: 5.0, stribeck_velocity: 0.02, viscous: 9.0, presliding: 0.00025, load_share: 0.04}
      tool_inertia: 0.2
      weight: {cos: 6.0}
      tool_weight: {cos: 3.5}
      sensor_delay: 0.002
    actuator: {lag: 0.0012, gain_error: -0.08, cogging: 0.1, cogging_pitch: 0.05, max_effort_rate: 20000.0}
    sensors: {force_noise: 0.04, force_filter: 200.0, velocity_filter: 150.0, encoder_step: 5.0e-7}
    network: {loss: 0.001}
    environment: {type: free}
