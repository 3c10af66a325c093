package fallback

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

const (
	relaxedShare              = 0.25     // of safety.max_force, below which a contact is harmless
	pressingShare             = 0.5      // and above which a fault must not leave it
	settlingTime              = 0.2      // s that a servo gets to catch up with its resting command
	retreatSpeed              = 0.1      // rad/s or m/s, the mean of the fastest joint, as far as the next two allow
	shortestTime, longestTime = 0.5, 1.4 // s
	longestRetreat            = 0.05     // rad or m of any joint, from where the fault found it
	farther                   = 1.25     // times the way back, since a ringing tool was not where its encoder said
	forceAge                  = 0.01     // s by which a force may be late, beyond model.sensor_delay
)

// retreat takes a robot that has stopped while it presses on something back to where it last pressed little.
// A stiff servo would otherwise keep up, for ever, the force of its whole braking distance.
type retreat struct {
	config *config.Controller
	retreatState
	joints, axes []float64 // m, where the contact was last harmless
	goal         []float64 // m, as far towards there as the joints may go
	way          []float64 // m that each joint goes
}

type retreatState struct {
	relaxed bool    // the law has felt a harmless contact
	due     bool    // the last that it felt was not, and going back would yield to it
	elapsed float64 // s since the commands came to rest
}

func newRetreat(c *config.Controller) retreat {
	n := len(c.Joints)
	return retreat{config: c, joints: make([]float64, n), axes: make([]float64, len(c.AxisNames())), goal: make([]float64, n), way: make([]float64, n)}
}

func (r *retreat) adopt(old *retreat) {
	r.retreatState = old.retreatState
	copy(r.joints, old.joints)
	copy(r.axes, old.axes)
	copy(r.goal, old.goal)
	copy(r.way, old.way)
}

func (r *retreat) feel(s *msgs.ControllerState) {
	c, share, work := r.config, 0.0, 0.0
	for i, force := range s.Force {
		share, work = max(share, math.Abs(force)/c.ForceLimit(i)), work+force*(s.Position[i]-r.axes[i])
	}
	if r.due, r.elapsed = r.relaxed && share > pressingShare && work > 0, 0; share < relaxedShare {
		age := forceAge + c.Model.SensorDelay.At(0)
		floats.AddScaledTo(r.joints, s.JointPosition, -age, s.JointVelocity)
		floats.AddScaledTo(r.axes, s.Position, -age, s.Velocity)
		r.relaxed = true
	}
	if r.due {
		floats.SubTo(r.way, r.joints, s.JointPosition)
		floats.AddScaledTo(r.goal, s.JointPosition, min(farther, longestRetreat/floats.Norm(r.way, math.Inf(1))), r.way)
		for i, position := range s.JointPosition {
			if l := c.CommandLimits(i); l.MinPosition < l.MaxPosition {
				r.goal[i] = num.Clamp(r.goal[i], min(l.MinPosition, position), max(l.MaxPosition, position))
			}
		}
	}
}

// next moves on by a tick, from the measured position. It returns the share of the way that has been gone.
func (r *retreat) next(position []float64) float64 {
	if r.elapsed += r.config.Period(); r.elapsed <= settlingTime {
		floats.SubTo(r.way, r.goal, position)
		return 0
	}
	x := min((r.elapsed-settlingTime)/num.Clamp(floats.Norm(r.way, math.Inf(1))/retreatSpeed, shortestTime, longestTime), 1)
	r.due = x < 1
	return x * x * x * (10 + x*(6*x-15))
}
