package control

// Memory returns every number that one Step hands to the next and that enters
// the command linearly. By setting and reading them, an analysis can take the
// matrices of the loop from the code that really runs. It ends any blend, and
// the pointers stay valid for the joint's life.
func (j *Joint) Memory() []*float64 {
	j.started, j.blend = true, blend{}
	memory := []*float64{
		&j.actuator.Position, &j.actuator.Velocity, &j.actuator.disturbance,
		&j.target.Position, &j.target.Velocity, &j.target.anchor.Position, &j.target.anchor.Velocity, &j.target.drive,
		&j.rate.level, &j.rate.slope, &j.applied, &j.friction,
	}
	if j.config.Model.Friction.Presliding > 0 {
		memory = append(memory, &j.bristle)
	}
	if j.config.Model.Weight != (Weight{}) {
		memory = append(memory, &j.weight)
	}
	if j.config.JointType == Soft {
		memory = append(memory, &j.load.Position, &j.load.Velocity, &j.load.disturbance, &j.load.drift)
	} else {
		memory = append(memory, &j.force, &j.forceTrend.level, &j.forceTrend.slope, &j.forceTrend.curvature)
	}
	for i := 1; i < len(j.sent); i++ {
		memory = append(memory, &j.sent[i])
	}
	return memory
}
