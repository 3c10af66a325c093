package survey

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/robot"
)

// Shares of a joint's room either side of its centre.
const (
	goalShare  = 0.8  // that the goal uses
	boundShare = 0.95 // beyond which the survey stops
)

// Course is one joint's part in a [Plan].
type Course struct {
	Start     float64        // m
	Weights   [Modes]float64 // m
	Low, High float64        // m, between which the joint must stay
}

// NewCourse keeps a joint within travel of its start, and within its limits of position and speed.
func NewCourse(start, travel float64, limits *control.Limits) Course {
	low, high := start-travel, start+travel
	if limits.MinPosition < limits.MaxPosition {
		low, high = max(low, limits.MinPosition), min(high, limits.MaxPosition)
	}
	centre, room := (low+high)/2, max(high-low, 0)/2
	const sag = 0.1 // of the travel, which a joint that starts at its limit may go the wrong way
	c := Course{Start: start, Low: min(centre-boundShare*room, start-sag*travel), High: max(centre+boundShare*room, start+sag*travel)}
	c.Weights[Centre], c.Weights[Slide] = centre-start, goalShare*room
	if limits.Velocity > 0 {
		const peak = 2 // the first leg and the shake each add to the speed
		c.Weights[Slide] = min(c.Weights[Slide], limits.Velocity/(peak*LegSpeed))
		if most := limits.Velocity / LegSpeed; math.Abs(c.Weights[Centre]) > most {
			c.Weights[Centre] = math.Copysign(most, c.Weights[Centre])
			c.Weights[Slide] = min(c.Weights[Slide], goalShare*min(start+c.Weights[Centre]-low, high-start-c.Weights[Centre]))
		}
	}
	return c
}

// Size is how far the goal goes from its centre, in m.
func (c *Course) Size() float64 { return math.Abs(c.Weights[Slide]) }

// Speed is that of the faster legs, in m/s.
func (c *Course) Speed() float64 { return c.Size() * LegSpeed }

// SetCreep chooses the amplitude of the Creep mode, in m, within what keeps it slower than the legs.
func (c *Course) SetCreep(amplitude float64) {
	c.Weights[Creep] = min(amplitude, c.Speed()*creepCycle/(2*math.Pi))
}

// Goal is where the joint should be.
func (c *Course) Goal(m *Moment) Jet {
	goal := Jet{Position: c.Start}
	for k, w := range c.Weights {
		goal.Position += w * m.Modes[k].Position
		goal.Velocity += w * m.Modes[k].Velocity
		goal.Acceleration += w * m.Modes[k].Acceleration
	}
	return goal
}

// Coordinate adapts the courses of an arm's joints, given their columns of the tool's Jacobian. A joint with a long
// lever moves less, and each slides the way that undoes most of the tool's motion so far. A toolSpeed above zero limits the tool, in m/s.
func Coordinate(courses []Course, columns []robot.Spatial, toolSpeed float64) {
	const shortLever = 0.35 // m, up to which a joint uses all its room
	var moved robot.Vec3
	reach := 0.0 // m, if all joints moved the tool the same way
	for i := range courses {
		w, lever := &courses[i].Weights, columns[i].Linear
		if w[Slide] *= min(1, shortLever/lever.Norm()); lever.Dot(moved) > 0 {
			w[Slide] = -w[Slide]
		}
		moved, reach = moved.Add(lever.Scale(w[Slide])), reach+lever.Norm()*courses[i].Size()
	}
	for i := range courses {
		w := &courses[i].Weights
		if toolSpeed > 0 {
			w[Slide] *= min(1, toolSpeed/(reach*LegSpeed))
		}
		w[Tilt+i%(Modes-Tilt)] = w[Slide]
	}
}

// Confine shrinks an arm's coordinated courses until its tool, which starts at a position, stays between the corners of a
// box even if all joints push it the same way. An axis whose ends are equal is free, and so are all without corners.
func Confine(courses []Course, columns []robot.Spatial, start robot.Vec3, low, high []float64) {
	const slack = 1.3 // for the joints' errors
	share, turned := 1.0, 0.0
	for i := range courses {
		turned += courses[i].reach() * columns[i].Angular.Norm()
	}
	for axis, at := range []float64{start.X, start.Y, start.Z}[:len(low)] {
		reach := 0.0 // m; the second term is for the levers' turning
		for i := range courses {
			lever := columns[i].Linear
			reach += slack * courses[i].reach() * (math.Abs([...]float64{lever.X, lever.Y, lever.Z}[axis]) + lever.Norm()*min(turned/2, 1))
		}
		if room := max(0, min(at-low[axis], high[axis]-at)); low[axis] < high[axis] && room < share*reach {
			share = room / reach
		}
	}
	for i := range courses {
		floats.Scale(share, courses[i].Weights[:])
	}
}

// reach is the farthest that the goal goes from the start, in m.
func (c *Course) reach() float64 { return math.Abs(c.Weights[Centre]) + c.Size() }
