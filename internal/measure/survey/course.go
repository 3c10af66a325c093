package survey

import (
	"math"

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
