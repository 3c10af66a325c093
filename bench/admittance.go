//go:build dds

package main

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
)

// settings are what a user of admittance_controller may turn. The factors multiply the target's mass and
// damping: a servo's lag adds to both, so asking for less can render them more truly.
type settings struct {
	filter, jointDamping, alpha float64
	massFactor, dampingFactor   float64
}

// stock holds the controller's defaults.
var stock = settings{filter: 0.05, jointDamping: 5, alpha: 0.01, massFactor: 1, dampingFactor: 1}

func (s settings) String() string {
	return fmt.Sprintf("filter_coefficient %g, joint_damping %g, alpha %g, mass × %.2f, damping × %.2f", s.filter, s.jointDamping, s.alpha, s.massFactor, s.dampingFactor)
}

// admittance is the real admittance_controller on the scene's position servos.
func (sc *scene) admittance(s settings, feedForward bool) entry {
	ratio := func(z control.Impedance) float64 {
		return s.dampingFactor * z.Damping / (2 * math.Sqrt(s.massFactor*z.Mass*z.Stiffness))
	}
	e := entry{robot: sc.robot, controller: "admittance_controller/AdmittanceController"}
	e.robot.Servo.FeedForward = feedForward
	e.parameters = fmt.Sprintf(`joints: [%s]
command_interfaces: [position]
state_interfaces: [position, velocity]
kinematics: {plugin_name: kinematics_interface_kdl/KinematicsInterfaceKDL, plugin_package: kinematics_interface, base: %[2]s, tip: %[3]s, alpha: %[4]f}
ft_sensor: {name: ft_sensor, frame: {id: %[3]s}, filter_coefficient: %[5]f}
control: {frame: {id: %[3]s}}
fixed_world_frame: {frame: {id: %[2]s}}
gravity_compensation: {frame: {id: %[3]s}, CoG: {pos: [0.0, 0.0, 0.0], force: 0.0}}
admittance: {selected_axes: %[6]s, mass: %[7]s, damping_ratio: %[8]s, stiffness: %[9]s, joint_damping: %[10]f}`,
		strings.Join(sc.robot.Names(), ", "), sc.base, sc.robot.Tool, s.alpha, s.filter, sc.selected,
		perAxis(s.massFactor*sc.linear.Mass, s.massFactor*sc.turn.Mass), perAxis(ratio(sc.linear), ratio(sc.turn)),
		perAxis(sc.linear.Stiffness, sc.turn.Stiffness), s.jointDamping)
	return e
}

// search finds the settings with the least error under a hand. It tries each switch in turn, and then
// fits a paraboloid to the squared error over the two factors, twice, and tries its lowest point.
func (b *bench) search(sc *scene, feedForward bool) (best settings, err error) {
	least := math.Inf(1)
	try := func(s settings) (share float64) {
		if err == nil {
			if share, err = b.handError(sc, sc.admittance(s, feedForward), searchPath, 4); share < least {
				best, least = s, share
			}
		}
		return share
	}
	try(stock)
	for _, change := range []func(*settings){
		func(s *settings) { s.filter = 1 }, func(s *settings) { s.filter = 0.3 },
		func(s *settings) { s.jointDamping = 0 }, func(s *settings) { s.jointDamping = 1 },
		func(s *settings) { s.alpha = 1e-5 },
	} {
		s := best
		change(&s)
		try(s)
	}
	for _, span := range []float64{0.2, 0.05} {
		centre, terms, squares := best, []float64{1, 0, 0, 0, 0, 0}, []float64{least * least}
		at := func(m, d float64) settings {
			s := centre
			s.massFactor, s.dampingFactor = max(0.1, s.massFactor+m), max(0.1, s.dampingFactor+d)
			return s
		}
		for _, p := range [][2]float64{{-span, 0}, {span, 0}, {0, -span}, {0, span}, {-span, -span}} {
			m, d := p[0], p[1]
			terms, squares = append(terms, 1, m, d, m*m/2, m*d, d*d/2), append(squares, math.Pow(try(at(m, d)), 2))
		}
		var c, step mat.VecDense
		if c.SolveVec(mat.NewDense(6, 6, terms), mat.NewVecDense(6, squares)) == nil &&
			step.SolveVec(mat.NewDense(2, 2, []float64{c.AtVec(3), c.AtVec(4), c.AtVec(4), c.AtVec(5)}), c.SliceVec(1, 3)) == nil {
			try(at(-step.AtVec(0), -step.AtVec(1)))
		}
	}
	return best, err
}
