package importer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/servoloop"
)

// convertInterface keeps what the controller commanded, unless another interface is wanted.
func (r *Result) convertInterface(wanted config.CommandInterface) error {
	c, kinds := &r.Set.Controller, []config.CommandInterface{config.PositionInterface, config.VelocityInterface, config.EffortInterface}
	p, _ := lookup(r.source, "command_interfaces")
	switch first := slices.IndexFunc(kinds, func(kind config.CommandInterface) bool { return slices.Contains(p.Items, string(kind)) }); {
	case wanted != "" && !slices.Contains(kinds, wanted):
		return fmt.Errorf("--command-interface must be position, velocity or effort, not %q", wanted)
	case wanted != "":
		c.CommandInterface = wanted
	case first < 0:
		c.CommandInterface = config.PositionInterface
		r.remark(ToDo, "The file has no command_interfaces that this controller can command, so position is assumed; --command-interface chooses another.")
	default:
		if c.CommandInterface = kinds[first]; len(p.Items) > 1 {
			r.remark(Differs, "command_interfaces (%.80s): only %s is commanded now, so a servo that fed the others forward will lag more. The survey measures that.",
				strings.Join(p.Items, ", "), c.CommandInterface)
		}
	}
	r.remark(ToDo, "In place of the admittance_controller, load an ecc_control/Bridge or a forward_command_controller with interface_name: %s for these joints.", c.CommandInterface)
	if c.TakesEfforts() {
		r.offerGains()
		return nil
	}
	r.remark(ToDo, "The commands now keep within the URDF's speeds and ranges, and within limits.acceleration (%g) and limits.jerk. Set those two to the robot's own.",
		c.CommandLimits(0).Acceleration)
	return nil
}

// remarkOnLag says what the servos' lag does to the first compliant axis until a survey has measured it.
func (r *Result) remarkOnLag() {
	const usualLag = 0.03 // s
	c, example := &r.Set.Controller, ""
	for i, name := range arm.AxisNames[:3] {
		if z := c.Impedance(i); c.Selected(i) && example == "" {
			example = fmt.Sprintf(" A usual lag of %g ms makes the %.3g kg along %s feel like %.3g kg.", 1e3*usualLag, z.Mass, name, z.Mass+usualLag*z.Damping)
		}
	}
	r.remark(ToDo, "This is plain admittance until the servos are measured: their lag times the damping adds to the mass that you feel, and stiff contacts bounce sooner.%s "+
		"A survey takes up to three minutes and lets the law make up for that lag, which in simulation typically cut the error to a sixth. "+
		"Record excite.launch.py, and run ecc identify, ecc tune and ecc check.", example)
}

// offerGains sets critically damped gains that suit the rate at one tick of delay.
func (r *Result) offerGains() {
	c := &r.Set.Controller
	velocity := min(100, c.UpdateRate/10)
	c.Gains.Position, c.Gains.Velocity = config.Numbers{velocity * velocity / 4}, config.Numbers{velocity}
	r.remark(ToDo, "Many drivers take no effort, such as those of Kinova, xArm, ABB, Fanuc, Doosan, KUKA KR and older URs. For those, import without --command-interface.")
	r.remark(ToDo, "The gains and delay_ticks are offers, as a position-controlled robot needed none. Run ecc doctor, ecc tune and ecc check.")
	r.remark(ToDo, "The URDF's inertias now matter. If the robot carries its own weight in effort mode, set gravity_compensation.by_robot.")
}

func (r *Result) takeEffortLimits() {
	c := &r.Set.Controller
	for _, j := range c.Mechanism().Model.Joints() {
		c.Limits.Effort = append(c.Limits.Effort, j.Effort)
	}
	if slices.Contains(c.Limits.Effort, 0) {
		c.Limits.Effort = nil
		r.remark(ToDo, "Add limits.effort, which the URDF lacks: the node commands nothing without it.")
	} else {
		r.remark(ToDo, "limits.effort is the URDF's. Lower it for first contact.")
	}
}

// keepFilterIfNeeded puts the filter back if the node would refuse the file without it, as it does for a payload that outweighs the admittance.
func (r *Result) keepFilterIfNeeded() {
	c := &r.Set.Controller
	problem := servoloop.Verify(c)
	if problem == nil {
		return
	}
	if c.SensorFilter = min(max(r.filter, 0.001), 1); servoloop.Verify(c) == nil {
		r.remark(Differs, "ft_sensor.filter_coefficient is kept, since the payload is too heavy for admittance.mass without it. Try to remove it once the servos are measured.")
		return
	}
	c.SensorFilter = 1
	r.remark(ToDo, "The node will refuse this file: %v.", problem)
}
