package fallback

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

// smallestArmLoad is the share of its effort limit below which an error in a joint's weight is left alone.
const smallestArmLoad = 0.001

// holder carries an arm's weight, and holds it softly where the fault found it.
type holder struct {
	*arm.Hold
	config   *config.Controller
	state    *robot.State
	columns  []robot.Spatial
	friction []control.Friction
}

// NewHold returns the fallback of an arm.
func NewHold(c *config.Controller) Fallback {
	h := &holder{Hold: arm.NewHold(c.ArmHold()), config: c, state: c.Mechanism().Model.NewState(), columns: make([]robot.Spatial, len(c.Joints))}
	for i := range c.Joints {
		h.friction = append(h.friction, c.Joint(i).Model.Friction)
	}
	return newEfforts(c, h, len(c.Joints), smallestArmLoad)
}

func (h *holder) release() { h.Release() }

func (h *holder) adopt(old law) { h.Adopt(old.(*holder).Hold) }

func (h *holder) loaded(int, []float64) bool { return true }

func (h *holder) efforts(position, velocity, _, out []float64) { copy(out, h.Step(position, velocity)) }

func (h *holder) weight(position, out []float64) { copy(out, h.Weight(position)) }

func (h *holder) feedback(_ []float64, plan *Plan) {
	plan.Reach = h.Feedback(plan.Stiffness, plan.Damping)
}

func (h *holder) explain(state *msgs.ControllerState, acceleration []float64, e *explanation) {
	m := h.config.Mechanism()
	h.state.Set(state.JointPosition, state.JointVelocity)
	h.state.InverseDynamics(acceleration, e.motion)
	h.state.Gravity(e.weight)
	floats.Sub(e.motion, e.weight)
	h.state.Jacobian(m.Point, h.columns)
	up := m.Model.Gravity().Scale(-1 / robot.StandardGravity)
	var wrench robot.Spatial
	if h.config.IsCartesian() {
		wrench = h.state.Pose(m.Control).Rotation.ApplySpatial(robot.SpatialOf([6]float64(state.Force)))
	}
	for i, column := range h.columns {
		f := &h.friction[i]
		e.motion[i] += f.Viscous * state.JointVelocity[i]
		e.friction[i], e.lifting[i] = max(f.Coulomb, f.Static), column.Linear.Dot(up)
		switch {
		case h.config.IsCartesian():
			e.contact[i] = column.Dot(wrench)
		case h.config.JointType == control.Soft: // the springs carry the weight too
			e.contact[i] = state.Force[i] - e.weight[i]
		default:
			e.contact[i] = state.Force[i]
		}
	}
	if floats.ScaleTo(e.mistake, -1, e.weight); h.config.GravityByRobot {
		copy(e.mistake, e.weight)
		clear(e.weight)
	}
}
