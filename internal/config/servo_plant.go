package config

import "github.com/ecc-control/ecc/control/servo"

// unknownServo is the bandwidth, in Hz, that is simulated where no section gives one.
const unknownServo = 12

// PlantServo is the true servo of joint i. What the simulator's section leaves out is the controller's.
func (s *Set) PlantServo(i int) (servo.Model, servo.Timing) {
	c, truth := &s.Controller, s.Simulator.Servo
	belief := &c.ServoModel
	truth.Bandwidth = truth.Bandwidth.Or(belief.Bandwidth).Or(Numbers{unknownServo})
	truth.DampingRatio, truth.Feedforward = truth.DampingRatio.Or(belief.DampingRatio), truth.Feedforward.Or(belief.Feedforward)
	truth.DeadTime, truth.Ripple = truth.DeadTime.Or(belief.DeadTime), truth.Ripple.Or(belief.Ripple)
	truth.Resonance, truth.ResonanceDamping = truth.Resonance.Or(belief.Resonance), truth.ResonanceDamping.Or(belief.ResonanceDamping)
	timing := c.ServoJoint(i).Timing
	timing.Delay = s.PlantDelay()
	return truth.joint(i, s.Simulator.Plant.SensorDelay.Or(c.Model.SensorDelay).At(i)), timing
}
