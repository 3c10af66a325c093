package doctor

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

const (
	likeness   = 0.25 // share of a weight that an explanation may leave over
	heavyShare = 0.05 // of its effort limit; friction could hold a joint that carries less
)

// carryingDrivers add the arm's weight to every effort command. docs/ur.md and docs/franka.md give the sources.
var carryingDrivers = []string{"ur_robot_driver/URPositionHardwareInterface", "franka_hardware/FrankaHardwareInterface"}

// resembles says whether efforts are a share of the weight's.
func resembles(efforts, weight []float64, share float64) bool {
	return len(efforts) == len(weight) && floats.Distance(efforts, floats.ScaleTo(slices.Clone(weight), share, weight), 2) < likeness*floats.Norm(weight, 2)
}

// gravity returns the efforts that carry the arm, and whether they are too large for friction to supply.
func (g *armGauge) gravity(r reading) (efforts []float64, heavy bool) {
	efforts = make([]float64, len(g.config.Joints))
	if q := g.links(r); q != nil {
		g.state.Set(q, nil)
		g.state.Gravity(efforts)
	}
	for i, effort := range efforts {
		heavy = heavy || math.Abs(effort) > heavyShare*g.config.Limits.Effort.At(i)
	}
	return efforts, heavy
}

// checkEfforts recognises joint efforts that are the motors' whole torques, and so no contact forces.
func (g *armGauge) checkEfforts(r reading, report *Report) (trusted bool) {
	weight, heavy := g.gravity(r)
	felt := g.gauge.forces(r)
	if !heavy || g.config.JointType == control.Soft || !resembles(felt, weight, 1) && !resembles(felt, weight, -1) {
		return true
	}
	const message = "the joints' efforts hold the arm's own weight, so they are no contact forces"
	if g.config.Force.Source == config.ForceExternal {
		report.fail("payload", message, "give external_torques the topic on which the driver has taken the weight out")
	} else {
		report.fail("payload", message, "use the driver's external torques, with --ros-args -r external_torques:=NAME; or a wrist sensor", "force.source: external")
	}
	return false
}

// checkGravity asks who carries an arm that takes efforts: the robot, or the commands.
func (g *armGauge) checkGravity(r reading, drive drive, report *Report) {
	weight, heavy := g.gravity(r)
	if !g.config.TakesEfforts() || g.links(r) == nil {
		return
	}
	if g.massless() {
		report.fail("gravity", "the URDF gives the arm's links no mass, so its weight and inertia are unknown", "add the links' <inertial> elements")
		return
	}
	byRobot, evidence := g.carrier(weight, heavy, drive)
	line := fmt.Sprint("gravity_compensation.by_robot: ", byRobot)
	switch {
	case evidence == "" && heavy && drive.floats && !g.config.GravityByRobot:
		report.fail("gravity", "the arm stays up while nothing commands its active effort controller, so the commands would carry it twice",
			"unless its brakes are on or an earlier command still stands, set gravity_compensation.by_robot: true", "gravity_compensation.by_robot: true")
	case evidence == "" && heavy && drive.floats:
		report.ok("gravity", "the arm stays up while nothing commands its active effort controller, so it carries itself, unless its brakes are on or an earlier command stands")
	case evidence == "":
		report.warn("gravity", fmt.Sprint("nothing shows whether the robot carries its own weight, and gravity_compensation.by_robot is ", g.config.GravityByRobot),
			"check that against the driver's manual; the controller trips soon after its start if it is wrong")
	case byRobot == g.config.GravityByRobot:
		report.ok("gravity", evidence+", as the file says")
	case byRobot:
		report.fail("gravity", evidence+", so the commands would carry it twice", "set "+line, line)
	default:
		report.fail("gravity", evidence+", but the file leaves that to the robot, so it would fall", "set "+line, line)
	}
}

// carrier says whether the robot carries itself, and what shows that. Without evidence it cannot tell.
func (g *armGauge) carrier(weight []float64, heavy bool, d drive) (byRobot bool, evidence string) {
	switch driver := g.config.Mechanism().Model.Joints()[0].Driver; {
	case heavy && resembles(d.holding, weight, 0):
		return true, "the arm stays up under commands that leave its weight out"
	case heavy && resembles(d.holding, weight, 1):
		return false, "the arm needs its whole weight from the commands"
	case slices.Contains(carryingDrivers, driver):
		return true, driver + " carries the arm's weight"
	}
	return false, ""
}

// massless says whether no inertia couples any joint to another, and nothing weighs.
func (g *armGauge) massless() bool {
	n := len(g.config.Joints)
	mass := make([]float64, n*n)
	g.state.MassMatrix(mass)
	for i := range n {
		if g.config.JointType == control.Stiff {
			mass[i*n+i] -= g.config.Model.Inertia.At(i)
		}
	}
	return floats.Norm(mass, 1) < 1e-12
}

// drive is what is known of the commands under which a robot stands still.
type drive struct {
	holding []float64 // the efforts of a running controller, if they act
	floats  bool      // ros2_control passes efforts on, and nothing sends any
}

func (e *exam) drive(acts bool) (d drive) {
	switch mode := e.state.last.Mode; {
	case !acts || len(e.moving()) > 0:
	case e.state.heard && (mode == msgs.ModeActive || mode == msgs.ModeFault):
		d.holding = e.state.last.Effort
	default:
		d.floats = e.managed && e.node.Publishers(e.topics.commands) == 0
	}
	return d
}
