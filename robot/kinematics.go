package robot

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/base/cholesky"
)

// State is a robot at one position and velocity, and the workspace of all
// algorithms. Slices that hold a value for each joint must have that length.
type State struct {
	model   *Model
	bodies  []bodyState
	weighed bool // the bodies' inertias match their poses

	mass, bias []float64 // for ForwardDynamics
	factor     *cholesky.Factor
}

// bodyState is in the base's axes and about its origin, so no pass transforms between bodies.
type bodyState struct {
	pose         Pose
	axis         Spatial // the twist against the parent for a unit rate of the coordinate
	twist        Spatial
	drift        Spatial // the twist's rate while q'' = 0
	own, subtree originInertia
	acceleration Spatial // scratch: what q'' and gravity add to drift
	wrench       Spatial // scratch
}

// NewState returns the robot at rest, with every joint at zero.
func (m *Model) NewState() *State {
	n := len(m.joints)
	s := &State{
		model: m, bodies: make([]bodyState, len(m.bodies)),
		mass: make([]float64, n*n), bias: make([]float64, n), factor: cholesky.New(n),
	}
	s.bodies[0].pose = Identity()
	s.Set(s.bias, nil)
	return s
}

// Set moves the robot to positions q with velocities v. A nil v means rest.
func (s *State) Set(q, v []float64) {
	s.weighed = false
	for i := 1; i < len(s.bodies); i++ {
		b, now := &s.model.bodies[i], &s.bodies[i]
		parent := &s.bodies[b.parent]
		now.place(b, &parent.pose, b.ratio*q[b.coordinate])
		rate := 0.0
		if v != nil {
			rate = v[b.coordinate]
		}
		slide, spin := now.axis.Linear.Scale(rate), now.axis.Angular.Scale(rate)
		linear, angular := parent.twist.Linear, parent.twist.Angular
		now.twist.Linear, now.twist.Angular = linear.Add(slide), angular.Add(spin)
		now.drift.Linear = parent.drift.Linear.Add(angular.Cross(slide)).Add(linear.Cross(spin))
		now.drift.Angular = parent.drift.Angular.Add(angular.Cross(spin))
	}
}

func (now *bodyState) place(b *body, X_BP *Pose, position float64) {
	R_BP, R_BF := &X_BP.Rotation, &now.pose.Rotation
	x, y, z := R_BP.Apply(b.X_PF.Rotation.X), R_BP.Apply(b.X_PF.Rotation.Y), R_BP.Apply(b.X_PF.Rotation.Z)
	origin, axis := X_BP.Position.Add(R_BP.Apply(b.X_PF.Position)), z.Scale(b.ratio)
	if b.prismatic {
		R_BF.X, R_BF.Y, R_BF.Z, now.pose.Position = x, y, z, origin.Add(z.Scale(position))
		now.axis.Linear = axis
		return
	}
	sin, cos := math.Sincos(position)
	R_BF.X, R_BF.Y, R_BF.Z, now.pose.Position = x.Scale(cos).Add(y.Scale(sin)), y.Scale(cos).Sub(x.Scale(sin)), z, origin
	now.axis.Linear, now.axis.Angular = origin.Cross(axis), axis
}

// Pose returns X_BF.
func (s *State) Pose(f Frame) Pose { return s.bodies[f.body].pose.Mul(f.pose) }

// Motion returns the frame's pose, its twist J q', and its acceleration
// J q″ + J' q'. With a nil q″ that is the Jacobian's rate term alone.
func (s *State) Motion(f Frame, acceleration []float64) Motion {
	now := &s.bodies[f.body]
	rate := now.drift
	for i := f.body; i > 0 && acceleration != nil; i = s.model.bodies[i].parent {
		rate = rate.Add(s.bodies[i].axis.Scale(acceleration[s.model.bodies[i].coordinate]))
	}
	m := Motion{Pose: now.pose.Mul(f.pose)}
	m.Twist, m.Acceleration = now.twist.ShiftTwist(m.Pose.Position), rate.ShiftTwist(m.Pose.Position)
	m.Acceleration.Linear = m.Acceleration.Linear.Add(m.Twist.Angular.Cross(m.Twist.Linear))
	return m
}

// Jacobian fills one column for each joint: the frame's twist when that joint alone moves at unit rate.
func (s *State) Jacobian(f Frame, columns []Spatial) {
	clear(columns)
	origin := s.bodies[f.body].pose.Apply(f.pose.Position)
	for i := f.body; i > 0; i = s.model.bodies[i].parent {
		axis, column := &s.bodies[i].axis, &columns[s.model.bodies[i].coordinate]
		column.Linear = column.Linear.Add(axis.Linear).Add(axis.Angular.Cross(origin))
		column.Angular = column.Angular.Add(axis.Angular)
	}
}

// Skeleton appends the origins of the base, of each joint that carries the frame, and of the frame.
func (s *State) Skeleton(points []Vec3, f Frame) []Vec3 {
	start := len(points)
	points = append(points, s.Pose(f).Position)
	for i := f.body; i > 0; i = s.model.bodies[i].parent {
		points = append(points, s.bodies[i].pose.Position)
	}
	points = append(points, Vec3{})
	slices.Reverse(points[start:])
	return points
}
