package importer

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/robot"
)

// What admittance_controller and controller_manager assume where a file is silent.
const (
	theirJointDamping = 5.0 // 1/s
	theirFilter       = 0.05
	theirRate         = 100.0 // Hz
)

// withoutEqual says why a parameter is not needed, or what takes its place.
var withoutEqual = map[string]string{
	"command_joints":                               "commands follow the order of joints",
	"state_interfaces":                             "positions, and velocities if there are any, come from the joint_states topic",
	"chainable_command_interfaces":                 "nothing is chained; set reference.source to topic, and publish on ~/joint_references or ~/pose_reference",
	"kinematics.plugin_name":                       "the kinematics are built in",
	"kinematics.plugin_package":                    "the kinematics are built in",
	"kinematics.group_name":                        "the kinematics are built in",
	"kinematics.alpha":                             "the Jacobian is damped only near a singularity, within kinematics.singularity_margin",
	"ft_sensor.name":                               "the wrench comes from the wrench topic; run a force_torque_sensor_broadcaster for this sensor, and remap",
	"enable_parameter_update_without_reactivation": "a live change is always checked for stability, and then blended in",
}

// explain remarks on a parameter that does not keep its name.
func (r *Result) explain(p config.Foreign) {
	value := strings.Join(p.Items, ", ")
	reason, known := withoutEqual[p.Name]
	switch {
	case p.Name == "admittance.joint_damping" || p.Name == "ft_sensor.filter_coefficient" || p.Name == "command_interfaces":
		return // these act even when absent, so they always get a remark
	case strings.HasSuffix(p.Name, ".frame.external") && strings.EqualFold(value, "true"):
		r.remark(ToDo, "%s is true, but every frame must be a link of the URDF; add that one with a fixed joint.", p.Name)
		return
	case strings.HasSuffix(p.Name, ".frame.external"):
		reason = "every frame is a link of the URDF"
	case !known:
		reason = "it is not known as a parameter of admittance_controller"
	}
	r.remark(NoEqual, "%s (%.80s): %s.", p.Name, value, reason)
}

// number returns one of the controller's parameters, or its default.
func (r *Result) number(name string, absent float64) (float64, error) {
	p, given := lookup(r.source, name)
	if !given {
		return absent, nil
	}
	value, err := strconv.ParseFloat(strings.Join(p.Items, " "), 64)
	if err != nil || !(value >= 0 && value < 1e9) {
		return 0, fmt.Errorf("%s: %s must be one number, zero or more", p.Where, name)
	}
	return value, nil
}

// convertRate takes the controller's own rate, or else its manager's.
func (r *Result) convertRate() error {
	if p, own := lookup(r.source, "update_rate"); own && !isZero(p) {
		return nil
	}
	if p, given := lookup(r.of(r.manager()), "update_rate"); given && !isZero(p) {
		return r.Set.Adopt(p)
	}
	r.remark(ToDo, "The file has no update_rate for it, so %g Hz is assumed. Set it to the rate of the joint states; controller_manager's default is %g Hz.",
		r.Set.Controller.UpdateRate, theirRate)
	return nil
}

// manager names the controller_manager in the controller's namespace, or else the file's only one.
func (r *Result) manager() string {
	const name = "controller_manager"
	var managers []string
	for _, p := range r.all {
		if path.Base(p.Node) == name && !slices.Contains(managers, p.Node) {
			managers = append(managers, p.Node)
		}
	}
	if len(managers) == 1 {
		return managers[0]
	}
	return config.Sibling(r.Node, name)
}

func isZero(p config.Foreign) bool {
	value, err := strconv.ParseFloat(strings.Join(p.Items, " "), 64)
	return err == nil && value == 0
}

// convertDamping keeps the ratio, unless an axis would be left with no damping.
func (r *Result) convertDamping() error {
	jointDamping, err := r.number("admittance.joint_damping", theirJointDamping)
	if err != nil {
		return err
	}
	c := &r.Set.Controller
	var felt config.Numbers
	var undamped []string
	for i, name := range arm.AxisNames {
		mass := c.Admittance.Mass.At(i)
		damping := 2 * c.Admittance.DampingRatio.At(i) * math.Sqrt(mass*c.Admittance.Stiffness.At(i))
		if damping == 0 && c.Selected(i) {
			undamped = append(undamped, name)
		}
		if damping += jointDamping * mass; damping == 0 {
			damping = theirJointDamping * math.Max(mass, 1e-3)
			r.remark(ToDo, "%s had no damping at all, and would never settle; its %g is an offer.", name, damping)
		}
		felt = append(felt, math.Round(damping*1e4)/1e4)
	}
	switch {
	case len(undamped) > 0 || len(c.Admittance.DampingRatio) == 0:
		c.Admittance.DampingRatio, c.Admittance.Damping = nil, felt
		r.remark(Differs, "admittance.damping_ratio gives no damping without stiffness (%s), so admittance.damping takes its place. "+
			"It includes admittance.joint_damping (%g), which acted like that many times the mass.", strings.Join(undamped, ", "), jointDamping)
	case jointDamping > 0:
		r.remark(Differs, "admittance.joint_damping (%g) added that many times the mass to the damping. Here the damping is exactly 2 ζ √(mass · stiffness); "+
			"for the old feel, replace damping_ratio by damping: %s.", jointDamping, strings.ReplaceAll(fmt.Sprintf("%.4g", []float64(felt)), " ", ", "))
	}
	return nil
}

func (r *Result) compareFilter() (err error) {
	if r.filter, err = r.number("ft_sensor.filter_coefficient", theirFilter); r.filter > 0 && r.filter < 1 {
		r.remark(Differs, "ft_sensor.filter_coefficient (%g) is per sample: at %g Hz it delays the force by %.3g ms. "+
			"It is left out unless the arm is unstable without it, since that lag spoils the impedance and the stability in contact.",
			r.filter, r.Set.Controller.UpdateRate, 1e3*r.Set.Controller.Period()*(1-r.filter)/r.filter)
	}
	return err
}

func (r *Result) compareFrames() {
	c := &r.Set.Controller
	if c.SensorCompensated = c.Payload.Weight == 0; c.SensorCompensated {
		r.remark(Differs, "gravity_compensation.CoG.force is 0, so the wrench was taken to hold no weight, and ft_sensor.compensated now says so. "+
			"If the sensor is only zeroed in one pose, remove that and run ecc identify.")
	} else {
		r.remark(Differs, "gravity_compensation.CoG.force is still a weight in N. Its mass of %.4g kg now also replaces the URDF's links beyond the sensor, "+
			"and its inertia is compensated.", c.Payload.Weight/robot.StandardGravity)
	}
	if c.ControlLink() != c.SensorLink() {
		r.remark(Differs, "The centre of compliance was the sensor's origin (%s), and control.frame.id gave only axes. It is now the origin of %s, or the tip's if that "+
			"is not fixed to the tip, so a push there no longer turns the tool. For the old feel, set control.frame.id to %[1]s.", c.SensorLink(), c.ControlLink())
	}
	if m := c.Admittance.Mass; m.At(0) != m.At(1) || m.At(1) != m.At(2) || m.At(3) != m.At(4) || m.At(4) != m.At(5) {
		r.remark(Differs, "admittance.mass was along the base's axes. It is now along the control frame's, like the damping and the stiffness.")
	}
}

// movesPayload says whether CoG.pos may mean another point here. There it is a lever from the sensor, along its own frame's axes.
func (r *Result) movesPayload() bool {
	c := &r.Set.Controller
	return c.Payload.Weight > 0 && c.PayloadFrame != "" && c.PayloadFrame != c.SensorLink()
}

// convertPayload restates the centre of mass in the sensor's frame, once the arm is built.
func (r *Result) convertPayload() {
	if !r.movesPayload() {
		return
	}
	c, given := &r.Set.Controller, config.Numbers(r.Set.Controller.Payload.Centre)
	frame, _ := c.Mechanism().Model.Frame(c.PayloadFrame) // building the arm has found it, and that it is fixed to the sensor
	X_SP, _ := frame.In(c.Mechanism().Sensor)
	r.remark(Differs, "gravity_compensation.CoG.pos was a lever from the sensor's origin along the axes of %s. It is now given in the sensor's frame.", c.PayloadFrame)
	c.PayloadFrame, c.Payload.Centre = "", nil
	for _, x := range X_SP.Rotation.Apply(robot.Vec3{X: given.At(0), Y: given.At(1), Z: given.At(2)}).Array() {
		c.Payload.Centre = append(c.Payload.Centre, math.Round(x*1e6)/1e6+0) // adding zero drops the sign of -0
	}
}
