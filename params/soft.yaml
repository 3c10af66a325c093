# Table 2 of Cruz Neto, Shime and Boaventura, "Impedance Control via Generalized Output Regulation".
# Tried in simulation only. For a real joint, start from `ecc identify` and `ecc tune`.
/**/ecc_controller:
  ros__parameters:
    joints: [joint]
    load_joints: [joint_load]
    joint_type: soft
    update_rate: 1000.0
    delay_ticks: 1
    admittance: {mass: 0.0, damping: 10.0, stiffness: 100.0}
    gains: {position: 10000.0, velocity: 1000.0}
    model:
      inertia: 1.0
      load_inertia: 1.0
      spring: {stiffness: 5000.0, damping: 500.0}
    limits: {effort: 5000.0}
    reference: {amplitude: 0.2}  # used once reference.source names a signal

/**/ecc_simulator:
  ros__parameters:
    environment: {type: spring, stiffness: 1000.0}
