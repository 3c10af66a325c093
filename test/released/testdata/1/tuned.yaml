# Gains and filters from ecc tune. Check them again with ecc check after any change.
# joint is stable up to 7500 N/m, and up to 5000 N/m with the inertia 20% off and the delay a tick off.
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
      position: 2600.0
      velocity: 280.0
    filters:
      force_slope: 20.0
    model:
      inertia: 2.2999
      friction:
        coulomb: 1.0025
    limits:
      effort: 5000.0
    reference:
      amplitude: 0.2
    safety:
      contact_stiffness: 5000.0
/**/ecc_simulator:
  ros__parameters:
    plant:
      friction:
        coulomb: 1.0025
    environment:
      stiffness: 5000.0
    sensors:
      force_noise: 0.1002
