package robot

// weigh moves the inertias to the bodies' poses, once for each Set.
func (s *State) weigh() {
	if s.weighed {
		return
	}
	s.weighed = true
	for i := 1; i < len(s.bodies); i++ {
		now := &s.bodies[i]
		now.own.set(&s.model.bodies[i].inertia, &now.pose)
		now.subtree = now.own
	}
	for i := len(s.bodies) - 1; i > 0; i-- {
		if parent := s.model.bodies[i].parent; parent > 0 {
			s.bodies[parent].subtree.add(&s.bodies[i].subtree)
		}
	}
}

// MassMatrix fills the row-major n × n matrix M(q), by composite rigid bodies.
func (s *State) MassMatrix(mass []float64) {
	s.weigh()
	bodies, n := s.model.bodies, len(s.model.joints)
	clear(mass)
	for i, rotor := range s.model.rotors {
		mass[i*n+i] = rotor
	}
	for i := 1; i < len(bodies); i++ {
		now, row := &s.bodies[i], bodies[i].coordinate
		linear, angular := now.subtree.momentum(&now.axis)
		mass[row*n+row] += now.axis.Linear.Dot(linear) + now.axis.Angular.Dot(angular)
		for j := bodies[i].parent; j > 0; j = bodies[j].parent {
			axis, column := &s.bodies[j].axis, bodies[j].coordinate
			coupling := axis.Linear.Dot(linear) + axis.Angular.Dot(angular)
			mass[row*n+column] += coupling
			mass[column*n+row] += coupling
		}
	}
}

// Gravity fills g(q), the efforts that hold the robot still.
func (s *State) Gravity(effort []float64) {
	s.weigh()
	clear(effort)
	up := s.model.gravity.Scale(-1)
	for i := 1; i < len(s.bodies); i++ {
		now := &s.bodies[i]
		effort[s.model.bodies[i].coordinate] += now.axis.Linear.Dot(up)*now.subtree.mass + now.axis.Angular.Dot(now.subtree.moment.Cross(up))
	}
}

// InverseDynamics fills effort with M(q) q″ + c(q, q') + g(q), by Newton and
// Euler's recursion. With a nil q″ that is the bias c + g. Friction is not included.
func (s *State) InverseDynamics(acceleration, effort []float64) {
	s.weigh()
	bodies := s.model.bodies
	s.bodies[0].acceleration.Linear = s.model.gravity.Scale(-1)
	for i := 1; i < len(bodies); i++ {
		now := &s.bodies[i]
		now.acceleration = s.bodies[bodies[i].parent].acceleration
		if acceleration != nil {
			now.acceleration = now.acceleration.Add(now.axis.Scale(acceleration[bodies[i].coordinate]))
		}
		now.setWrench()
	}
	clear(effort)
	for i, a := range acceleration {
		effort[i] = s.model.rotors[i] * a
	}
	for i := len(bodies) - 1; i > 0; i-- {
		now := &s.bodies[i]
		force, moment := now.wrench.Linear, now.wrench.Angular
		effort[bodies[i].coordinate] += now.axis.Linear.Dot(force) + now.axis.Angular.Dot(moment)
		if bodies[i].parent > 0 {
			parent := &s.bodies[bodies[i].parent].wrench
			parent.Linear, parent.Angular = parent.Linear.Add(force), parent.Angular.Add(moment)
		}
	}
}

// setWrench finds the rate of the body's own momentum.
func (now *bodyState) setWrench() {
	rate := Spatial{now.acceleration.Linear.Add(now.drift.Linear), now.acceleration.Angular.Add(now.drift.Angular)}
	force, moment := now.own.momentum(&rate)
	linear, angular := now.own.momentum(&now.twist)
	now.wrench.Linear = force.Add(now.twist.Angular.Cross(linear))
	now.wrench.Angular = moment.Add(now.twist.Angular.Cross(angular)).Add(now.twist.Linear.Cross(linear))
}

// ForwardDynamics fills acceleration with M⁻¹ (effort - c - g); the two may be one slice.
// It returns false, and fills nothing, if some motion of the joints moves no mass.
func (s *State) ForwardDynamics(effort, acceleration []float64) bool {
	s.MassMatrix(s.mass)
	if !s.factor.Set(s.mass) {
		return false
	}
	s.InverseDynamics(nil, s.bias)
	for i, bias := range s.bias {
		acceleration[i] = effort[i] - bias
	}
	s.factor.Solve(acceleration)
	return true
}
