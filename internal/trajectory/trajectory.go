// Package trajectory reads a trajectory_msgs/JointTrajectory as joint_trajectory_controller does.
//
// Between two points a joint follows the polynomial of the lowest order that meets what both give:
// a line for positions, a cubic with velocities, and a quintic with accelerations too.
package trajectory

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/msgs"
)

// MostPoints bounds the time that reading a trajectory takes from the control loop.
const MostPoints = 10000

// Joint is what a trajectory must keep to.
type Joint struct {
	Name                         string
	Continuous                   bool
	Lower, Upper                 float64 // m; equal ends mean no limit
	MaxVelocity, MaxAcceleration float64 // m/s, m/s²
}

// Trajectory is a checked trajectory, with its joints in the controller's order.
type Trajectory struct {
	joints []Joint
	points []point // the first is where the reference was when the trajectory came
}

type point struct {
	time   float64             // s from the trajectory's start
	order  int                 // of the highest derivative that is given
	joints []control.Reference // only position, velocity and acceleration
}

// New checks a message, and copies it. LeadIn must follow before Sample.
func New(m *msgs.JointTrajectory, joints []Joint) (*Trajectory, error) {
	if len(m.Points) == 0 || len(m.Points) > MostPoints {
		return nil, fmt.Errorf("it has %d points; give 1 to %d", len(m.Points), MostPoints)
	}
	columns := make([]int, len(joints))
	for i, joint := range joints {
		if columns[i] = slices.Index(m.JointNames, joint.Name); columns[i] < 0 {
			return nil, fmt.Errorf("it lacks the joint %s; name every joint of `joints`, in any order", joint.Name)
		}
	}
	if len(m.JointNames) != len(joints) {
		return nil, fmt.Errorf("it names %d joints, and the controller has %d; leave the others out", len(m.JointNames), len(joints))
	}
	t := &Trajectory{joints: joints, points: make([]point, len(m.Points)+1)}
	for k := range m.Points {
		p, err := readPoint(&m.Points[k], columns)
		if t.points[k+1] = p; err == nil {
			err = t.checkPoint(k + 1)
		}
		if err != nil {
			return nil, fmt.Errorf("points[%d] %w", k, err)
		}
	}
	return t, nil
}

func readPoint(m *msgs.JointTrajectoryPoint, columns []int) (point, error) {
	p := point{time: float64(m.TimeFromStart.Nanos()) / 1e9, order: -1, joints: make([]control.Reference, len(columns))}
	for order, values := range [...][]float64{m.Positions, m.Velocities, m.Accelerations} {
		switch {
		case len(values) == 0 && order > 0:
			continue
		case len(values) != len(columns):
			return p, fmt.Errorf("has %d %s for %d joints", len(values), [...]string{"positions", "velocities", "accelerations"}[order], len(columns))
		case slices.ContainsFunc(values, func(v float64) bool { return !num.Finite(v) }):
			return p, errors.New("holds NaN or Inf")
		case order != p.order+1:
			return p, errors.New("has accelerations without velocities")
		}
		p.order = order
		for i, column := range columns {
			r := &p.joints[i]
			*[...]*float64{&r.Position, &r.Velocity, &r.Acceleration}[order] = values[column]
		}
	}
	if slices.ContainsFunc(m.Effort, func(v float64) bool { return v != 0 }) {
		return p, errors.New("has efforts; leave them out, since the law carries the robot's dynamics itself")
	}
	return p, nil
}

func (t *Trajectory) checkPoint(k int) error {
	p := &t.points[k]
	if p.time < 0 || k > 1 && p.time <= t.points[k-1].time {
		return errors.New("is no later than the one before; time_from_start must increase from zero or more")
	}
	for i, joint := range t.joints {
		if q := p.joints[i].Position; joint.Lower < joint.Upper && (q < joint.Lower || q > joint.Upper) {
			return fmt.Errorf("puts %s at %.4g, outside its limits of %.4g to %.4g", joint.Name, q, joint.Lower, joint.Upper)
		}
	}
	if k == 1 {
		return nil
	}
	return t.checkSegment(k)
}

// checkSegment refuses a way to point k on which the reference would lag, and so leave the planned path.
func (t *Trajectory) checkSegment(k int) error {
	const slack, spacing, mostSamples = 1.02, 0.05, 16 // planners round; s
	from, to := &t.points[k-1], &t.points[k]
	span := to.time - from.time
	samples := math.Ceil(num.Clamp(span/spacing, 1, mostSamples))
	for i, joint := range t.joints {
		for n := 0.0; n <= samples; n++ {
			switch r := between(from, to, i, span*n/samples); {
			case !(math.Abs(r.Velocity) <= slack*joint.MaxVelocity):
				return fmt.Errorf("needs %s at a speed of %.3g; plan more slowly, or raise reference.max_velocity (%g)", joint.Name, math.Abs(r.Velocity), joint.MaxVelocity)
			case !(math.Abs(r.Acceleration) <= slack*joint.MaxAcceleration):
				return fmt.Errorf("needs %s at an acceleration of %.3g; plan more slowly, or raise reference.max_acceleration (%g)", joint.Name, math.Abs(r.Acceleration), joint.MaxAcceleration)
			}
		}
	}
	return nil
}

// LeadIn starts the trajectory from the joints' present state, at a time on its own clock.
// A continuous joint goes to the first point the short way round.
func (t *Trajectory) LeadIn(now float64, present []control.Reference) {
	t.points[0] = point{time: now, order: 2, joints: slices.Clone(present)}
	for i, joint := range t.joints {
		if first := t.points[1].joints[i].Position; joint.Continuous {
			turns := num.NearestTurn(first, present[i].Position) - first
			for _, p := range t.points[1:] {
				p.joints[i].Position += turns
			}
		}
	}
}

// CheckLeadIn says whether the way to the first point keeps to the limits of speed and acceleration.
func (t *Trajectory) CheckLeadIn() error {
	if t.points[1].time <= t.points[0].time { // the planner has said where the robot is
		return nil
	}
	if err := t.checkSegment(1); err != nil {
		return fmt.Errorf("the way to its first point %w", err)
	}
	return nil
}

// End is the last point's time, in s.
func (t *Trajectory) End() float64 { return t.points[len(t.points)-1].time }

// Sample sets each joint's reference at a time. From the end on they rest at the last point.
func (t *Trajectory) Sample(time float64, out []control.Reference) {
	k := 1 + sort.Search(len(t.points)-1, func(k int) bool { return t.points[k+1].time > time })
	for i := range out {
		if k == len(t.points) {
			out[i] = control.Reference{Position: t.points[k-1].joints[i].Position}
		} else {
			out[i] = between(&t.points[k-1], &t.points[k], i, time-t.points[k-1].time)
		}
	}
}

// between evaluates joint i's polynomial, a time after the point from.
func between(from, to *point, i int, time float64) control.Reference {
	a, b, span := from.joints[i], to.joints[i], to.time-from.time
	// In s = time / span the coefficients are c.
	gap, v0, v1, a0, a1 := b.Position-a.Position, a.Velocity*span, b.Velocity*span, a.Acceleration*span*span, b.Acceleration*span*span
	c := [6]float64{a.Position, gap}
	switch min(from.order, to.order) {
	case 1:
		c = [6]float64{a.Position, v0, 3*gap - 2*v0 - v1, -2*gap + v0 + v1}
	case 2:
		c = [6]float64{a.Position, v0, a0 / 2, 10*gap - 6*v0 - 4*v1 - 1.5*a0 + a1/2, -15*gap + 8*v0 + 7*v1 + 1.5*a0 - a1, 6*gap - 3*v0 - 3*v1 - a0/2 + a1/2}
	}
	s := time / span
	var x, slope, halfCurvature float64
	for _, coefficient := range slices.Backward(c[:]) {
		x, slope, halfCurvature = x*s+coefficient, slope*s+x, halfCurvature*s+slope
	}
	return control.Reference{Position: x, Velocity: slope / span, Acceleration: 2 * halfCurvature / (span * span)}
}
