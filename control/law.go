package control

// law is the paper's. The laws differ in the instant from which its arguments
// come, and PD keeps the feedback alone.
func (c *Config) law(target, joint Motion, fi, m, targetAcceleration float64) float64 {
	k1, k2 := c.Gains.Position, c.Gains.Velocity
	e, de := target.Position-joint.Position, target.Velocity-joint.Velocity
	if c.Law == PD {
		return k1*e + k2*de
	}
	return k1*e + k2*de + fi + m*targetAcceleration
}

// Terms are the parts of a command, in N.
type Terms struct {
	Feedback float64 // k1 ê + k2 ê'
	Force    float64 // f_i
	Inertia  float64 // m x̂''
}

// Sum returns the command.
func (t Terms) Sum() float64 { return t.Feedback + t.Force + t.Inertia }

// terms takes the law apart, which is linear.
func (c *Config) terms(target, joint Motion, fi, m, targetAcceleration float64) Terms {
	var rest Motion
	return Terms{c.law(target, joint, 0, m, 0), c.law(rest, rest, fi, m, 0), c.law(rest, rest, 0, m, targetAcceleration)}
}
