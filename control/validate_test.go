package control_test

import (
	"errors"
	"math"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/testing/looptest"
)

func TestValidateNamesTheParameter(t *testing.T) {
	soft := func(c *control.Config) *control.Config { *c = looptest.Soft(control.ECC, 1); return c }
	for _, test := range []struct {
		parameter string
		spoil     func(*control.Config)
	}{
		{"law", func(c *control.Config) { c.Law = "pid" }},
		{"joint_type", func(c *control.Config) { c.JointType = "" }},
		{"update_rate", func(c *control.Config) { c.Period = 0 }},
		{"update_rate", func(c *control.Config) { c.Period = math.NaN() }},
		{"update_rate", func(c *control.Config) { c.Period = math.Inf(1) }},
		{"delay_ticks", func(c *control.Config) { c.Delay = control.MaxDelay + 1 }},
		{"admittance.mass", func(c *control.Config) { c.Impedance.Mass = -1 }},
		{"admittance.mass", func(c *control.Config) { soft(c).Impedance.Mass = 1 }},
		{"admittance.damping", func(c *control.Config) { c.Impedance.Damping = 0 }},
		{"admittance.stiffness", func(c *control.Config) { c.Impedance.Stiffness = 1e300 }},
		{"gains.position", func(c *control.Config) { c.Gains.Position = 0 }},
		{"gains.position", func(c *control.Config) { soft(c).Gains.Position, c.Impedance.Stiffness = 0, 0 }},
		{"gains.velocity", func(c *control.Config) { c.Gains.Velocity = math.NaN() }},
		{"model.inertia", func(c *control.Config) { c.Model.Inertia = 0 }},
		{"model.spring.stiffness", func(c *control.Config) { soft(c).Model.Spring.Stiffness = 0 }},
		{"model.friction.static", func(c *control.Config) { c.Model.Friction = control.Friction{Coulomb: 2, Static: 1} }},
		{"model.friction.stribeck_velocity", func(c *control.Config) { c.Model.Friction.Static = 1 }},
		{"filters.velocity", func(c *control.Config) { c.Filters.Velocity = math.Inf(1) }},
		{"adaptation.min_inertia", func(c *control.Config) { c.Adaptation.MaxInertia = 3 }},
		{"adaptation.max_inertia", func(c *control.Config) { c.Adaptation = control.Adaptation{MinInertia: 1, MaxInertia: 1.5} }},
		{"limits.effort", func(c *control.Config) { c.Limits.Effort = -5 }},
		{"limits.min_position", func(c *control.Config) { c.Limits.MinPosition = 1 }},
		{"force.source", func(c *control.Config) { c.ForceFromDeflection = true }},
	} {
		c := looptest.Stiff(control.ECC, 1)
		test.spoil(&c)
		_, err := control.NewJoint(c)
		if got := new(control.ConfigError); !errors.As(err, &got) || got.Parameter != test.parameter {
			t.Errorf("got %v, want an error about %s", err, test.parameter)
		}
	}
}
