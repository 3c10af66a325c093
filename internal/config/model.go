package config

import (
	"slices"

	"github.com/ecc-control/ecc/control"
)

// Model is the mechanics of the joints: the controller's belief under `model`,
// and the simulator's truth under `plant`.
type Model struct {
	Inertia, LoadInertia Numbers
	Spring               struct{ Stiffness, Damping, Backlash Numbers }
	Friction             struct{ Coulomb, Static, StribeckVelocity, Viscous, Presliding Numbers }

	ToolInertia, SensorDelay Numbers
	Weight, ToolWeight       Weight
}

// Weight is a load that depends on a joint's position q: Constant + Cos · cos q + Sin · sin q.
type Weight struct{ Constant, Cos, Sin Numbers }

func (w *Weight) fields(group, meaning string) []field {
	return []field{
		numbers(group+".constant", &w.Constant, "N", meaning+" is constant + cos · cos q + sin · sin q."),
		numbers(group+".cos", &w.Cos, "N", "Its part that goes with the cosine of the joint's angle."),
		numbers(group+".sin", &w.Sin, "N", "Its part that goes with the sine."),
	}
}

func (w *Weight) joint(i int) control.Weight {
	return control.Weight{Constant: w.Constant.At(i), Cos: w.Cos.At(i), Sin: w.Sin.At(i)}
}

func (m *Model) fields(group string) []field {
	return slices.Concat([]field{
		numbers(group+".inertia", &m.Inertia, "kg", "The joint's inertia up to the force sensor; for a soft joint, the actuator's.").
			require(func(v float64) bool { return v > 0 }, "positive: every real joint has inertia"),
		numbers(group+".load_inertia", &m.LoadInertia, "kg", "The inertia beyond a soft joint's spring.").notNegative(),
		numbers(group+".spring.stiffness", &m.Spring.Stiffness, "N/m", "A soft joint's spring.").notNegative(),
		numbers(group+".spring.damping", &m.Spring.Damping, "N·s/m", "A soft joint's damper; may be zero.").notNegative(),
		numbers(group+".spring.backlash", &m.Spring.Backlash, "m", "The play in a soft joint's spring, from flank to flank.").notNegative(),
		numbers(group+".friction.coulomb", &m.Friction.Coulomb, "N", "Sliding friction.").notNegative(),
		numbers(group+".friction.static", &m.Friction.Static, "N", "Breakaway friction; zero means the sliding friction.").notNegative(),
		numbers(group+".friction.stribeck_velocity", &m.Friction.StribeckVelocity, "m/s",
			"The speed over which breakaway friction falls to sliding friction.").notNegative(),
		numbers(group+".friction.viscous", &m.Friction.Viscous, "N·s/m", "Viscous friction.").notNegative(),
		numbers(group+".friction.presliding", &m.Friction.Presliding, "m", "The travel over which dry friction builds up from zero.").notNegative(),
		numbers(group+".tool_inertia", &m.ToolInertia, "kg", "The inertia beyond a single stiff joint's force sensor.").notNegative(),
		numbers(group+".sensor_delay", &m.SensorDelay, "s", "How much later the force is than the position, beyond what the stamps show.").notNegative(),
	},
		m.Weight.fields(group+".weight", "The effort that holds up a single joint and its tool"),
		m.ToolWeight.fields(group+".tool_weight", "What a single stiff joint's force sensor reads of that"),
	)
}

func (m *Model) joint(i int) control.Model {
	return control.Model{
		Inertia:     m.Inertia.At(i),
		LoadInertia: m.LoadInertia.At(i),
		Spring:      control.Spring{Stiffness: m.Spring.Stiffness.At(i), Damping: m.Spring.Damping.At(i), Backlash: m.Spring.Backlash.At(i)},
		Friction: control.Friction{
			Coulomb:          m.Friction.Coulomb.At(i),
			Static:           m.Friction.Static.At(i),
			StribeckVelocity: m.Friction.StribeckVelocity.At(i),
			Viscous:          m.Friction.Viscous.At(i),
			Presliding:       m.Friction.Presliding.At(i),
		},
		ToolInertia: m.ToolInertia.At(i),
		SensorDelay: m.SensorDelay.At(i),
		Weight:      m.Weight.joint(i),
		ToolWeight:  m.ToolWeight.joint(i),
	}
}
