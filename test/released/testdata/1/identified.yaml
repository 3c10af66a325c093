# The model, delay, sensors and environment are from ecc identify. Run ecc tune on this file for gains.
/**/ecc_controller:
  ros__parameters:
    joints: [joint]
    joint_type: stiff
    update_rate: 1000.0
    delay_ticks: 1
    law: predictive
    admittance:
      mass: 1.0
      damping: 10.0
      stiffness: 100.0
    gains:
      position: 10000.0
      velocity: 1000.0
    model:
      inertia: 2.2999
      friction:
        coulomb: 1.0025
    limits:
      effort: 5000.0
    reference:
      amplitude: 0.2
/**/ecc_simulator:
  ros__parameters:
    plant:
      friction:
        coulomb: 1.0025
    environment:
      stiffness: 999.96
    sensors:
      force_noise: 0.1002
