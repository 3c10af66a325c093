package stability

import (
	"fmt"
	"math"
	"strings"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/sim"
)

// armDrift, in 1/s, is the growth below which an arm counts as stable. An axis
// with no stiffness has a pole at zero, which the differences place only roughly.
const armDrift = 0.005

// Arm is an arm with stiff joints to analyse, at its plant's starting pose and with all its axes coupled.
type Arm loop.ArmSetup

// VerifyArm is [Verify] for an arm, at a pose near the middle of its joints' travel, with contacts along x, y and z.
func VerifyArm(c arm.Config, contact float64) error {
	if err := c.Validate(); err != nil {
		return err
	}
	free := Arm(loop.NominalArm(c, OrdinaryPose(c.Mechanism)))
	for _, stiffness := range contactsUpTo(contact) {
		for axis := 0; axis < 3 && (axis == 0 || stiffness > 0); axis++ {
			if a := free.against(axis, stiffness); !a.settles() {
				return &UnstableError{a.problem()}
			}
		}
	}
	return nil
}

// contactsUpTo lists free motion, and then stiffnesses that halve, since a softer contact is not always the safer one.
func contactsUpTo(stiffest float64) []float64 {
	const halvings = 8
	all := []float64{0}
	for i := 0; i <= halvings && stiffest > 0; i++ {
		all = append(all, math.Ldexp(stiffest, -i))
	}
	return all
}

func (a Arm) clone() Arm { return Arm(loop.ArmSetup(a).Clone()) }

func (a Arm) dominant() complex128 {
	m, err := loop.LineariseArm(loop.ArmSetup(a))
	if err != nil {
		return complex(math.Inf(1), 0)
	}
	return loop.Dominant(m.Poles())
}

func (a Arm) settles() bool { return real(a.dominant()) < armDrift }

// contact returns the stiffest of the environment's axes.
func (a Arm) contact() (stiffness float64) {
	for _, e := range a.Plant.Environment {
		if e.Kind != "" && e.Kind != sim.Free {
			stiffness = max(stiffness, e.Stiffness)
		}
	}
	return stiffness
}

func (a Arm) stable() bool { return (a.contact() == 0 || a.settles()) && a.free().settles() }

func (a Arm) free() Arm {
	a.Plant.Environment = [6]sim.Environment{}
	return a
}

// against puts the arm against an undamped contact along one axis.
func (a Arm) against(axis int, stiffness float64) Arm {
	a = a.free()
	a.Plant.Environment[axis] = sim.Environment{Kind: sim.Spring, Stiffness: stiffness}
	return a
}

func (a Arm) withContactTimes(factor float64) Arm {
	for i := range a.Plant.Environment {
		a.Plant.Environment[i].Stiffness *= factor
	}
	return a
}

func (a Arm) withTrueDelay(ticks int) Arm {
	a = a.clone()
	for i := range a.Plant.Joints {
		a.Plant.Joints[i].Delay = ticks
	}
	return a
}

func (a Arm) withDelay(ticks int) Arm {
	a.Controller.Delay = ticks
	return a.withTrueDelay(ticks)
}

func (a Arm) trueDelay() int { return a.Plant.Joints[0].Delay }

// heavier scales the true links and rotors, but not what the sensor carries.
func (a Arm) heavier(factor float64) Arm {
	a.Plant.Mechanism = a.Plant.Mechanism.Heavier(factor)
	return a
}

func (a Arm) withJoints(change func(*arm.Joint)) Arm {
	a = a.clone()
	for i := range a.Controller.Joints {
		change(&a.Controller.Joints[i])
	}
	return a
}

func (a Arm) withAxes(change func(*arm.Axis)) Arm {
	a = a.clone()
	for i := range a.Controller.Axes {
		change(&a.Controller.Axes[i])
	}
	return a
}

// problem says how an unstable arm fails, and lists changes that have been found to cure it.
func (a Arm) problem() string {
	c := a.Controller
	where, failing := "in free motion", a.free()
	if failing.settles() {
		where, failing = fmt.Sprintf("against %s N/m", plain(a.contact())), a
	}
	text := fmt.Sprintf("law %s is unstable on the arm %s at %g Hz with delay_ticks %d%s", c.Law, where, 1/c.Period, c.Delay, describeGrowth(failing.dominant()))
	if cures := a.cures(); len(cures) > 0 {
		text += "; " + strings.Join(cures, ", or ")
	}
	return text + "; ecc tune proposes gains with margin"
}

func (a Arm) cures() (cures []string) {
	if other := a; a.Controller.Law != control.Predictive {
		if other.Controller.Law = control.Predictive; other.stable() {
			cures = append(cures, "set law to predictive")
		}
	}
	if truth := a.trueDelay(); truth != a.Controller.Delay && a.withDelay(truth).stable() {
		cures = append(cures, fmt.Sprintf("set delay_ticks to %d", truth))
	}
	for _, knob := range []struct {
		advice string
		turn   func(factor float64) Arm
	}{
		{"divide gains.velocity by %[1]g and gains.position by its square", func(factor float64) Arm {
			return a.withJoints(func(j *arm.Joint) {
				j.Gains = control.Gains{Position: j.Gains.Position / (factor * factor), Velocity: j.Gains.Velocity / factor}
			})
		}},
		{"divide gains.position by %g", func(factor float64) Arm { return a.withJoints(func(j *arm.Joint) { j.Gains.Position /= factor }) }},
		{"multiply admittance.damping by %g", func(factor float64) Arm { return a.withAxes(func(x *arm.Axis) { x.Damping *= factor }) }},
		{"multiply admittance.mass by %g", func(factor float64) Arm { return a.withAxes(func(x *arm.Axis) { x.Mass *= factor }) }},
	} {
		for _, factor := range []float64{2, 5, 20} {
			if knob.turn(factor).stable() {
				cures = append(cures, fmt.Sprintf(knob.advice, factor))
				break
			}
		}
	}
	return cures
}
