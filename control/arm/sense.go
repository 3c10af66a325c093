package arm

import (
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/cholesky"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

// idleObserver is the observer's bandwidth over the sample rate where it only
// serves to estimate the load's acceleration.
const idleObserver = 0.01

func observerBandwidth(unit *control.Config) float64 {
	if unit.ObserverBandwidth > 0 {
		return unit.ObserverBandwidth
	}
	return idleObserver / unit.Period
}

// sensing is what is known about the arm at the last sample.
type sensing struct {
	position, velocity []float64
	contact            robot.Spatial // f_i at the control point, in the base's axes
	readings           readings
	torque             []float64 // Jᵀ f_i
	past               pastCommands
	disturbance        []float64 // N·m on each joint that the model does not explain

	bare         *robot.State
	columns      []robot.Spatial
	mass         []float64 // M without the load
	factor, gram *cholesky.Factor

	before, acceleration, scratch []float64
}

func newSensing(m *Mechanism) sensing {
	n := m.Size()
	s := sensing{bare: m.bare.NewState(), columns: make([]robot.Spatial, n), mass: make([]float64, n*n), factor: cholesky.New(n), gram: cholesky.New(6), past: newPastCommands(n)}
	vectors(n, &s.position, &s.velocity, &s.torque, &s.disturbance, &s.before, &s.acceleration, &s.scratch)
	return s
}

func (c *Controller) sense(s *Sample, missed int) {
	copy(c.before, c.velocity)
	if c.config.EstimateVelocity {
		c.estimateVelocity(s.Position, missed)
	} else {
		copy(c.velocity, s.Velocity)
	}
	copy(c.position, s.Position)
	c.estimateContact(s, &c.sent[0])
	if missed == 0 {
		c.observe()
	}
}

// estimateVelocity predicts from the commands and corrects by the position, so it does not lag behind them.
func (c *Controller) estimateVelocity(position []float64, missed int) {
	span, expected := float64(missed+1)*c.config.Period, c.scratch
	for i := range expected {
		expected[i] = c.disturbance[i] - c.torques[i].Over(0)
	}
	c.sent[0].accelerate(expected)
	for i, a := range expected {
		innovation := (position[i]-c.position[i])/span - c.velocity[i] - a*span/2
		c.velocity[i] += a*span + c.filterGains[i].velocity*innovation
	}
}

// observe moves the disturbance by the part of the last tick's acceleration that
// was not expected. It weighs that by M without the load, because the load's
// share of a wrong estimate has already been taken for contact.
func (c *Controller) observe() {
	innovation := c.acceleration
	for i := range innovation {
		innovation[i] = c.disturbance[i] - (c.torques[i].Latest()+c.torque[i])/2
	}
	c.sent[0].accelerate(innovation)
	for i, expected := range innovation {
		innovation[i] = c.filterGains[i].observer * ((c.velocity[i]-c.before[i])/c.config.Period - expected)
	}
	multiply(c.scratch, c.mass, innovation)
	for i, step := range c.scratch {
		c.disturbance[i] += step
	}
}

// estimateContact finds the contact at the sample. held is the command that acted up to it, or nil for an arm that was held.
func (c *Controller) estimateContact(s *Sample, held *command) {
	m := c.config.Mechanism
	c.bare.Set(c.position, c.velocity)
	c.bare.Jacobian(m.Point, c.columns)
	c.bare.MassMatrix(c.mass)
	if c.config.JointSensing {
		copy(c.torque, s.Force)
		c.contact = c.wrenchOf(c.torque)
	} else {
		c.contact = c.readWrench(s, held)
		project(c.torque, c.columns, c.contact)
	}
	if c.config.Space == JointSpace {
		project(c.generator.referenceTorque, c.columns, c.bare.Pose(m.Control).Rotation.ApplySpatial(robot.SpatialOf(c.preview.wrench)))
	}
}

// readings follows the contact from one reading of the wrist sensor to the next.
type readings struct {
	latest, slope robot.Spatial // filtered, and its change in a tick
	age, gap      float64       // ticks since the latest was read, and between the last two
}

// readWrench extrapolates the contact between a slow sensor's readings. It must not
// reuse an old reading, whose share of the load's inertia belongs to an old command.
func (c *Controller) readWrench(s *Sample, held *command) robot.Spatial {
	r := &c.readings
	if held == nil {
		*r = readings{latest: c.contactOf(s.Wrench, nil)}
		return r.latest
	}
	if r.age += float64(1 + clampTicks(s.Missed)); s.OldWrench {
		return r.latest.Add(r.slope.Scale(min(r.age, r.gap)))
	}
	age, total := num.Clamp(num.FiniteOrZero(s.WrenchAge), 0, longestWrenchAge), held.total
	if late := min(age+c.config.SensorDelay/c.config.Period, longestWrenchAge); late >= 1 {
		total = c.past.ago(int(late))
	}
	change, gap := c.contactOf(s.Wrench, total).Sub(r.latest).Scale(1-c.config.WrenchLag), max(r.age-age, 1)
	*r = readings{latest: r.latest.Add(change), slope: change.Scale(1 / gap), age: age, gap: gap}
	return r.latest.Add(r.slope.Scale(min(age, gap-1))) // a slope over a single tick is mostly noise
}

// contactOf takes the load's weight and inertia out of the sensor's reading. The
// load's acceleration comes from the arm's equation of motion up to the sensor,
// which needs no derivative of a measurement and has no lag. total is what the joints
// exerted when the sensor was read, or nil for an arm that was held.
func (c *Controller) contactOf(reading robot.Spatial, total []float64) robot.Spatial {
	m := c.config.Mechanism
	X_BS := c.bare.Pose(m.Sensor)
	p_SP := c.bare.Pose(m.Point).Position.Sub(X_BS.Position)
	if !c.config.WrenchInBase {
		reading = X_BS.Rotation.ApplySpatial(reading)
	}
	if c.config.WrenchCompensated {
		reading = reading.Add(m.Load.Wrench(&robot.Motion{Pose: X_BS}, m.Model.Gravity()))
	}
	through := reading.ShiftWrench(p_SP)
	if m.Load == (robot.Inertia{}) {
		return through
	}
	clear(c.acceleration)
	if total != nil && c.factor.Set(c.mass) {
		c.bare.InverseDynamics(nil, c.scratch)
		for i, bias := range c.scratch {
			viscous := c.config.Joints[i].Friction.Viscous * c.velocity[i]
			c.acceleration[i] = total[i] + c.disturbance[i] - bias - viscous - c.columns[i].Dot(through)
		}
		c.factor.Solve(c.acceleration)
	}
	motion := c.bare.Motion(m.Sensor, c.acceleration)
	return through.Sub(m.Load.Wrench(&motion, m.Model.Gravity()).ShiftWrench(p_SP))
}

// wrenchOf returns the wrench at the control point that best explains the joints' torques.
func (c *Controller) wrenchOf(torque []float64) robot.Spatial {
	if c.config.Space == JointSpace {
		return robot.Spatial{}
	}
	var gram [36]float64
	var wrench [6]float64
	for i := range c.columns {
		column := c.columns[i].Array()
		for row, entry := range column {
			wrench[row] += entry * torque[i]
			for k := range row + 1 {
				gram[6*row+k] += entry * column[k]
			}
		}
	}
	damping := c.generator.solver.singularity * c.config.SingularityMargin
	for row := range wrench {
		gram[7*row] += leastRegularisation + damping*damping
	}
	if !c.gram.Set(gram[:]) {
		return robot.Spatial{}
	}
	c.gram.Solve(wrench[:])
	return robot.SpatialOf(wrench)
}

// project sets torque to Jᵀ wrench.
func project(torque []float64, columns []robot.Spatial, wrench robot.Spatial) {
	for i := range columns {
		torque[i] = columns[i].Linear.Dot(wrench.Linear) + columns[i].Angular.Dot(wrench.Angular)
	}
}
