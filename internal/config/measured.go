package config

import (
	"errors"
	"fmt"
	"slices"
)

// Drivetrain is the linear model of a joint that slides. With u the command, θ the motor and q the link:
//
//	effort = Gain · exp(-s CommandDelay) / (1 + s CommandLag) · u, with u held for a period
//	MotorInertia θ'' + Viscous θ' = effort - gear
//	gear = GearStiffness (θ - q) + GearDamping (θ - q)'
//	LinkInertia q'' + LinkStiffness q = gear
//	position = θ
//	velocity = exp(-s VelocityDelay) / (1 + s VelocityLag) · θ'
//	force = exp(-s SensorDelay) / (1 + s SensorLag) · (ToolInertia q'' + ToolStiffness q)
//
// A soft joint's gear is its spring. In an arm, the URDF and the payload take the place of the link's equation and of the tool.
// T is a number for one joint, or [Numbers] for all.
type Drivetrain[T float64 | Numbers] struct {
	Gain                          T // true over commanded effort; 1 for a single joint, whose other values are in the command's units
	MotorInertia, Viscous         T // kg, N·s/m
	GearStiffness, GearDamping    T // N/m, N·s/m
	LinkInertia, LinkStiffness    T // kg, with the tool; N/m, from weight
	ToolInertia, ToolStiffness    T // their shares beyond the force sensor
	CommandDelay, CommandLag      T // s
	VelocityDelay, VelocityLag    T // s
	SensorDelay, SensorLag        T // s
	Coulomb, Presliding, Backlash T // N; m over which friction builds up; m from flank to flank
}

// HiddenGearShare is the share of the update rate below which the softest gear that could hide in an arm's joint counts.
// It is the top of the band to which an arm is fitted, less the reserve in such a gear's interval. Of faster ones a survey says nothing.
const HiddenGearShare = 0.16

// Term is one of a drivetrain's values.
type Term[T float64 | Numbers] struct {
	Name, Unit, Meaning string
	Value               *T
}

// Terms lists a drivetrain's values, always in the same order.
func (d *Drivetrain[T]) Terms() []Term[T] {
	return []Term[T]{
		{"gain", "", "The true effort over the command; 1 unless an arm's URDF shows it.", &d.Gain},
		{"motor_inertia", "kg", "The inertia before the gear's spring.", &d.MotorInertia},
		{"viscous", "N·s/m", "The motor's viscous friction.", &d.Viscous},
		{"gear_stiffness", "N/m", "The gear's spring, or a soft joint's.", &d.GearStiffness},
		{"gear_damping", "N·s/m", "Its damper.", &d.GearDamping},
		{"link_inertia", "kg", "The inertia beyond that spring, with the tool's.", &d.LinkInertia},
		{"link_stiffness", "N/m", "How the link's load changes with its position.", &d.LinkStiffness},
		{"tool_inertia", "kg", "The inertia beyond the force sensor.", &d.ToolInertia},
		{"tool_stiffness", "N/m", "How the sensor's load changes with the position.", &d.ToolStiffness},
		{"command_delay", "s", "From a joint state until its command acts, without the hold.", &d.CommandDelay},
		{"command_lag", "s", "The time constant of the drive.", &d.CommandLag},
		{"velocity_delay", "s", "How much later the velocity is than the position.", &d.VelocityDelay},
		{"velocity_lag", "s", "The time constant of the velocity's filter.", &d.VelocityLag},
		{"sensor_delay", "s", "How much later the force is than the position.", &d.SensorDelay},
		{"sensor_lag", "s", "The time constant of the force's filter.", &d.SensorLag},
		{"coulomb", "N", "Sliding friction.", &d.Coulomb},
		{"presliding", "m", "The travel over which friction builds up from zero.", &d.Presliding},
		{"backlash", "m", "The play of a soft joint's spring, from flank to flank.", &d.Backlash},
	}
}

// Curve is a frequency response: for each joint in turn, one value at each of the frequencies.
type Curve struct {
	Real, Imaginary []float64
	Error           []float64 // the standard error, as a distance in the complex plane
}

// Measured is what a survey has shown of the robot. `ecc identify` writes it, and `ecc check` and `ecc tune` read it.
type Measured struct {
	Drivetrain[Numbers]
	// Margin holds the half-widths of the 99% intervals. A lag and its delay trade against each other, so the
	// delay's margin is that of their sum, and the lag's says how much of that sum may belong to either.
	Margin Drivetrain[Numbers]

	// Misfit is the RMS of the response's relative distance from the model that noise does not explain.
	Misfit Numbers
	Noise  struct{ Position, Velocity, Force, Load Numbers } // the deviation of one sample; an arm's force is that at each joint
	Period float64                                           // s, of the loop that was measured
	Pose   Numbers                                           // where the survey took place

	// The responses go from a joint's command to its own readings, with no feedback on any joint.
	// A curve is empty if the robot has no such reading.
	Frequencies                     []float64 // Hz
	Position, Velocity, Force, Load Curve
}

// Surveyed says whether the parameters hold a survey's results.
func (m *Measured) Surveyed() bool { return len(m.MotorInertia) > 0 }

// Joint returns joint i's model and its margins.
func (m *Measured) Joint(i int) (value, margin Drivetrain[float64]) {
	pick := func(all *Drivetrain[Numbers], one *Drivetrain[float64]) {
		from := all.Terms()
		for k, term := range one.Terms() {
			*term.Value = from[k].Value.At(i)
		}
	}
	pick(&m.Drivetrain, &value)
	pick(&m.Margin, &margin)
	return value, margin
}

// Response returns joint i's part of one of the curves, and its standard errors. Both are empty if the curve is.
func (m *Measured) Response(c *Curve, i int) (values []complex128, errs []float64) {
	if len(c.Real) == 0 {
		return nil, nil
	}
	n := len(m.Frequencies)
	for k := i * n; k < (i+1)*n; k++ {
		values = append(values, complex(c.Real[k], c.Imaginary[k]))
	}
	return values, c.Error[i*n : (i+1)*n]
}

type namedCurve struct {
	name, unit, reading string
	*Curve
}

func (m *Measured) curves() []namedCurve {
	return []namedCurve{
		{"measured.response.position", "m/N", "the actuator's position", &m.Position},
		{"measured.response.velocity", "m/(N·s)", "its velocity as the robot gives it", &m.Velocity},
		{"measured.response.force", "", "the force that the robot applies, with the tool's inertia in it", &m.Force},
		{"measured.response.load", "m/N", "the position of a soft joint's load", &m.Load},
	}
}

func (m *Measured) fields() (all []field) {
	for _, t := range m.Terms() {
		f := numbers("measured."+t.Name, t.Value, t.Unit, t.Meaning)
		if t.Value != &m.LinkStiffness && t.Value != &m.ToolStiffness && t.Value != &m.SensorDelay && t.Value != &m.VelocityDelay {
			f = f.notNegative()
		}
		all = append(all, f)
	}
	for _, t := range m.Margin.Terms() {
		all = append(all, numbers("measured.margin."+t.Name, t.Value, t.Unit, "Half of its 99% interval.").notNegative())
	}
	all = append(all,
		numbers("measured.misfit", &m.Misfit, "", "The share by which the measured response differs from this model, beyond its noise.").notNegative(),
		numbers("measured.noise.position", &m.Noise.Position, "m", "The deviation of one position.").notNegative(),
		numbers("measured.noise.velocity", &m.Noise.Velocity, "m/s", "The deviation of one velocity.").notNegative(),
		numbers("measured.noise.force", &m.Noise.Force, "N", "The deviation of one force.").notNegative(),
		numbers("measured.noise.load", &m.Noise.Load, "m", "The deviation of one position of a soft joint's load.").notNegative(),
		number("measured.period", &m.Period, "s", "The loop's period during the survey.").notNegative(),
		numbers("measured.pose", &m.Pose, "m", "The middle of the survey's travel."),
		list(reals, "measured.response.frequencies", &m.Frequencies, "Hz", "The frequencies of the measured responses.").positive(),
	)
	for _, c := range m.curves() {
		all = append(all,
			list(reals, c.name+".real", &c.Real, c.unit, "From a joint's command to "+c.reading+": all frequencies of each joint in turn."),
			list(reals, c.name+".imaginary", &c.Imaginary, c.unit, "The imaginary parts."),
			list(reals, c.name+".error", &c.Error, c.unit, "The standard errors.").notNegative(),
		)
	}
	return all
}

func (m *Measured) validate(joints int) error {
	const fix = "run ecc identify again, or remove all of `measured`"
	if !slices.IsSorted(m.Frequencies) {
		return invalid("measured.response.frequencies", errors.New("must rise; "+fix))
	}
	for _, c := range m.curves() {
		want := joints * len(m.Frequencies)
		if len(c.Real)+len(c.Imaginary)+len(c.Error) > 0 && (len(c.Real) != want || len(c.Imaginary) != want || len(c.Error) != want) {
			return invalid(c.name+".real", fmt.Errorf("and its imaginary parts and errors need %d values each, one for each joint and frequency; %s", want, fix))
		}
	}
	if !m.Surveyed() {
		return nil
	}
	for _, t := range m.Terms() {
		needed := t.Value == &m.Gain || t.Value == &m.MotorInertia || t.Value == &m.LinkInertia || t.Value == &m.GearStiffness
		if needed && (len(*t.Value) == 0 || slices.Min(*t.Value) <= 0) {
			return invalid("measured."+t.Name, errors.New("must be positive for each joint; "+fix))
		}
	}
	return nil
}
