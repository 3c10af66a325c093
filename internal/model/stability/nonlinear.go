package stability

import (
	"cmp"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
)

// What is taken for friction near rest, which a survey shows only roughly.
const (
	usualPresliding  = 2e-4 // m or rad
	gripDampingRatio = 0.1
	// harmlessCreep, in 1/s, bounds the slow motions that may grow while friction holds the motor. They end as soon as it slides.
	harmlessCreep = 2 * math.Pi
)

func presliding(d *nyquist.Drive) float64 { return cmp.Or(d.Presliding, usualPresliding) }

// grip makes a drive's dry friction hold it like a spring.
func grip(_ int, d *nyquist.Drive) {
	d.Grip = d.Coulomb / presliding(d)
	d.Viscous += 2 * gripDampingRatio * math.Sqrt(d.Grip*d.MotorInertia)
}

// asModelledFriction has the friction that is fed forward hold the motors of an arm that has had no survey.
func (s *system) asModelledFriction() variation {
	friction := &s.config.Model.Friction
	v := ofDrives("friction holding the motors while model.friction.coulomb is fed forward", func(i int, d *nyquist.Drive) {
		d.Coulomb, d.Presliding = friction.Coulomb.At(i), friction.Presliding.At(i)
		grip(i, d)
	})
	v.grips = true
	return v
}

const (
	clippedSize = 0.05 // of limits.effort: the oscillation that must die out under limits.effort_rate
	clippedName = "limits.effort_rate clipping the command"
)

// rateOnset is the frequency in rad/s from which that oscillation is clipped, or zero.
func rateOnset(effort, effortRate float64) float64 {
	if effort == 0 {
		return 0
	}
	return effortRate / (clippedSize * effort)
}

// nyquistPlant is s's plant, for what the poles of its loop leave out.
func (s Subject) nyquistPlant() nyquist.Plant {
	m, soft := s.Plant.Model, s.Controller.JointType == control.Soft
	d := config.Drivetrain[float64]{
		Gain: 1, MotorInertia: m.Inertia, Viscous: m.Friction.Viscous, LinkInertia: m.ToolInertia, ToolInertia: m.ToolInertia,
		CommandDelay: float64(s.Plant.Delay) * s.Plant.Period, CommandLag: s.Plant.ActuatorLag, SensorDelay: m.SensorDelay,
		Coulomb: max(m.Friction.Coulomb, s.Controller.Model.Friction.Coulomb), Presliding: cmp.Or(m.Friction.Presliding, s.Controller.Model.Friction.Presliding),
	}
	if s.Plant.EncoderStep > 0 {
		d.VelocityDelay = s.Plant.Period / 2
	}
	if soft {
		d.GearStiffness, d.GearDamping, d.LinkInertia = m.Spring.Stiffness, m.Spring.Damping, s.load()
	}
	return nyquist.JointPlant(d, soft)
}

func stiffestContact(c control.Config, r regime, plant nyquist.Plant) (stiffness float64) {
	if r == sliding {
		c.Model.Friction.Coulomb, c.Model.Friction.Static = 0, 0
	}
	law, err := nyquist.JointLaw(c)
	if err != nil {
		return 0
	}
	if r == gripped {
		law.AllowCreep(harmlessCreep)
		plant = plant.With(grip)
	}
	stiffness, _ = nyquist.Close(law, plant).StiffestContact([]float64{1})
	return stiffness
}

// clippedStiffness is the stiffest contact in N/m on which an oscillation that limits.effort_rate clips dies out.
func (s Subject) clippedStiffness() float64 {
	onset := rateOnset(s.Controller.Limits.Effort, s.Controller.Limits.EffortRate)
	if onset == 0 || s.Continuous {
		return math.Inf(1)
	}
	return stiffestContact(s.Controller, sliding, s.nyquistPlant().With(func(_ int, d *nyquist.Drive) { d.RateOnset = onset }))
}

const (
	grippedCause = " (while friction holds the motor, and model.friction.coulomb is fed forward)"
	grippedCure  = "set model.friction.presliding, which a survey measures, or lower model.friction.coulomb"
)

// grippedStiffness is the stiffest contact in N/m on which friction's feed-forward keeps no small oscillation going.
func (s Subject) grippedStiffness() float64 {
	if c := &s.Controller; c.Law != control.Predictive || c.Model.Friction.Coulomb == 0 || s.Continuous {
		return math.Inf(1)
	}
	return stiffestContact(s.Controller, gripped, s.nyquistPlant())
}
