package control

// Sample is one reading of a joint's sensors.
type Sample struct {
	Position     float64 // m; the actuator's for a soft joint
	Velocity     float64 // m/s
	LoadPosition float64 // m; soft joints only
	LoadVelocity float64 // m/s; soft joints only
	Force        float64 // f_i, N: what the robot applies to the environment, or a soft joint's spring to its load
	Missed       int     // samples lost since the previous one
}

// Reference is where the virtual spring is anchored at one instant.
type Reference struct {
	Position     float64 // x_r, m
	Velocity     float64 // m/s
	Acceleration float64 // m/s²
	Jerk         float64 // m/s³
	Force        float64 // N that the joint applies to the environment when it is on the reference
}

// Trajectory gives the reference now (0) and up to Delay+1 ticks from now.
type Trajectory interface {
	Ahead(ticks int) Reference
}

// Ahead returns r itself, so that a reference at rest is a Trajectory.
func (r *Reference) Ahead(int) Reference { return *r }

// Motion is a position in m with its velocity in m/s.
type Motion struct {
	Position float64
	Velocity float64
}

// Output is the result of one step.
type Output struct {
	Effort       float64 // N, finite and within the limits
	Target       float64 // x̂ at the sample, m
	Velocity     float64 // m/s, measured or estimated
	LoadVelocity float64 // m/s, measured or estimated; soft joints only
	Force        float64 // f_i as the law used it, N
	Inertia      float64 // kg, the model's or the adapted estimate
	Disturbance  float64 // N, the observer's estimate
	Saturated    bool    // a limit changed the command or the target
	Rings        bool    // the contact force swings quickly by more than half of [Config.ChatterForce]
	Passive      bool    // that has lasted or grown, and the law has given way to a passive one
	Returning    bool    // it is taking over again, and Passive still holds
}
