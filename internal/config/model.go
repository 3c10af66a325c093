package config

import "github.com/ecc-control/ecc/control"

// Model is the mechanics of the joints: the controller's belief under `model`,
// and the simulator's truth under `plant`.
type Model struct {
	Inertia, LoadInertia Numbers
	Spring               struct{ Stiffness, Damping Numbers }
	Friction             struct{ Coulomb, Static, StribeckVelocity, Viscous Numbers }
}

func (m *Model) fields(group string) []field {
	return []field{
		numbers(group+".inertia", &m.Inertia, "kg", "The joint's inertia; for a soft joint, the actuator's.").
			require(func(v float64) bool { return v > 0 }, "positive: every real joint has inertia"),
		numbers(group+".load_inertia", &m.LoadInertia, "kg", "The inertia beyond a soft joint's spring.").notNegative(),
		numbers(group+".spring.stiffness", &m.Spring.Stiffness, "N/m", "A soft joint's spring.").notNegative(),
		numbers(group+".spring.damping", &m.Spring.Damping, "N·s/m", "A soft joint's damper; may be zero.").notNegative(),
		numbers(group+".friction.coulomb", &m.Friction.Coulomb, "N", "Sliding friction.").notNegative(),
		numbers(group+".friction.static", &m.Friction.Static, "N", "Breakaway friction; zero means the sliding friction.").notNegative(),
		numbers(group+".friction.stribeck_velocity", &m.Friction.StribeckVelocity, "m/s",
			"The speed over which breakaway friction falls to sliding friction.").notNegative(),
		numbers(group+".friction.viscous", &m.Friction.Viscous, "N·s/m", "Viscous friction.").notNegative(),
	}
}

func (m *Model) joint(i int) control.Model {
	return control.Model{
		Inertia:     m.Inertia.At(i),
		LoadInertia: m.LoadInertia.At(i),
		Spring:      control.Spring{Stiffness: m.Spring.Stiffness.At(i), Damping: m.Spring.Damping.At(i)},
		Friction: control.Friction{
			Coulomb:          m.Friction.Coulomb.At(i),
			Static:           m.Friction.Static.At(i),
			StribeckVelocity: m.Friction.StribeckVelocity.At(i),
			Viscous:          m.Friction.Viscous.At(i),
		},
	}
}
