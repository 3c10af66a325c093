package doctor

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/sensing"
)

// lever, in m, turns a threshold on forces into one on torques.
const lever = 0.1

// scale gives a threshold in N for this axis.
func (a axis) scale(force float64) float64 {
	if a.torque {
		return force * lever
	}
	return force
}

// amount prints a force with its unit, where that is known.
func (a axis) amount(force float64) string {
	switch {
	case a.torque:
		return fmt.Sprintf("%.3g N·m", force)
	case a.component == none && a.joint != none:
		return fmt.Sprintf("%.3g N or N·m", force)
	}
	return fmt.Sprintf("%.3g N", force)
}

func (e *exam) checkForces() {
	switch e.config.ForceSource() {
	case config.ForceWrench:
		if len(e.wrench.arrivals) < minArrivals {
			return
		}
		e.checkWrench()
	case config.ForceEffort:
		for _, j := range e.efforts().joints[:len(e.config.Joints)] {
			e.checkFrozen("the effort of "+j.name, j.effort.values)
		}
	}
	if !e.gauge.check(e.reading(), &e.report) {
		return // a bias would hide the mistake
	}
	if moving := e.moving(); len(moving) > 0 {
		e.report.warn("bias", list(moving)+" moved, so the force's bias cannot be measured", "run again with the robot at rest, touching nothing")
		return
	}
	var biases []string
	before := e.report.Errors
	for i, a := range e.gauge.axes() {
		if values := e.forces[i].values; len(values) >= minArrivals {
			biases = append(biases, decimal(e.config.Force.Bias.At(i)+e.checkBias(a, values), 4))
		}
	}
	if e.report.Errors > before && len(biases) == len(e.forces) && e.configured() {
		e.report.Lines = append(e.report.Lines, "force.bias: ["+strings.Join(biases, ", ")+"]")
	}
}

// usedComponents lists the parts of the wrench that the controller would read.
func (e *exam) usedComponents() (used []int) {
	for _, a := range e.gauge.axes() {
		used = append(used, a.component)
	}
	return slices.Compact(slices.Sorted(slices.Values(used)))
}

func (e *exam) checkWrench() {
	var absent, broken []string
	var sum []float64 // changes whenever any component does
	for _, i := range e.usedComponents() {
		switch c := e.wrench.components[i]; {
		case len(c.values) == 0 && !e.configured():
			absent = append(absent, config.WrenchAxes[i])
		case c.missing > 0:
			broken = append(broken, config.WrenchAxes[i])
		case sum == nil:
			sum = slices.Clone(c.values)
		default:
			for k, v := range c.values {
				sum[k] += v
			}
		}
	}
	if len(absent) == len(config.WrenchAxes) {
		absent, broken = nil, absent
	}
	if len(absent) > 0 {
		e.report.warn("fields", "the wrench's "+list(absent)+" is always NaN", "if the sensor has fewer than six axes, name those that it has in force.axis")
	}
	if len(broken) > 0 {
		e.report.fail("fields", "the wrench's "+list(broken)+" is NaN or infinite", "check the sensor's driver, and that force.axis names an axis that it measures")
	}
	e.checkFrozen("the wrench", sum)
}

// checkFrozen relies on noise: a real force sensor never repeats a value for long.
func (e *exam) checkFrozen(sensor string, values []float64) {
	if len(values) < minArrivals {
		return
	}
	const fix = "restart the sensor's driver and check its cable; a broadcaster restamps old values"
	var frozen sensing.Frozen
	patience := float64(len(values)) / 10
	switch low, high := slices.Min(values), slices.Max(values); {
	case low == 0 && high == 0:
		e.report.warn("frozen", sensor+" is exactly zero throughout", "unless this is a simulation without noise, "+fix+"; --push tells which")
	case low == high:
		e.report.fail("frozen", sensor+" never changes, though a real sensor is noisy", fix)
	case slices.ContainsFunc(values, func(v float64) bool { return frozen.Next(v, patience) }):
		e.report.fail("frozen", sensor+" was noisy and then stopped changing", fix)
	default:
		e.report.ok("frozen", sensor+" is live")
	}
}

func (e *exam) checkBias(a axis, forces []float64) (bias float64) {
	const sureness = 4 // standard errors
	bias, noise := stat.MeanStdDev(forces, nil)
	message := fmt.Sprintf("the force on %s is %s at rest, with noise of %s", a.name, a.amount(bias), a.amount(noise))
	if math.Abs(bias) <= max(a.scale(e.MaxBias), sureness*noise/math.Sqrt(float64(len(forces)))) {
		e.report.ok("bias", message)
		return bias
	}
	if a.stiffness > 0 {
		message += fmt.Sprintf("; that would move it by %.3g m or rad", -bias/a.stiffness)
	} else if a.stiffness == 0 && e.configured() {
		message += "; with no stiffness it would drift for ever"
	}
	e.report.fail("bias", message, fmt.Sprintf("if nothing touches the robot, call the controller's ~/tare service, or add %.4g to its entry of force.bias", bias))
	return bias
}
