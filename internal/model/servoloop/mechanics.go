package servoloop

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/robot"
)

// mechanics is an independent joint, or an arm in a pose, with its admittance. A port is an axis of the tool.
type mechanics struct {
	joints   []int       // their indices in the parameters
	jacobian [][]float64 // J: for each port, its travel for each joint's
	sensing  [][]float64 // S: for each port, the force on each joint's target for a unit of its own
	load     [][]float64 // M, kg: for each port, its force for each port's acceleration
	elements []element   // whose sum is Z
}

// element is an impedance along a combination of the joints.
type element struct {
	control.Impedance
	lever []float64
}

func jointMechanics(c *config.Controller, i int) *mechanics {
	one := [][]float64{{1}}
	return &mechanics{[]int{i}, one, one, [][]float64{{c.Model.ToolInertia.At(i)}}, []element{{c.Impedance(i), one[0]}}}
}

// armMechanics is along the control frame's axes.
func armMechanics(c *config.Controller, pose []float64) *mechanics {
	const ports = 6
	mechanism, n := c.Mechanism(), len(pose)
	state, columns := mechanism.Model.NewState(), make([]robot.Spatial, n)
	state.Set(pose, nil)
	state.Jacobian(mechanism.Point, columns)
	R_BC, X_BS := state.Pose(mechanism.Control).Rotation, state.Pose(mechanism.Sensor)
	p_SP := state.Pose(mechanism.Point).Position.Sub(X_BS.Position)
	m := &mechanics{jacobian: matrix[float64](ports, n), sensing: matrix[float64](ports, n), load: matrix[float64](ports, ports)}
	for i, column := range columns {
		m.joints = append(m.joints, i)
		for port, lever := range R_BC.UnapplySpatial(column).Array() {
			if m.jacobian[port][i] = lever; c.IsCartesian() && c.Selected(port) || !c.IsCartesian() && c.Selected(i) {
				m.sensing[port][i] = lever
			}
		}
	}
	for port := 0; port < ports && c.ForceSource() == config.ForceWrench; port++ {
		var unit [ports]float64
		unit[port] = 1
		a := R_BC.ApplySpatial(robot.SpatialOf(unit))
		a.Linear = a.Linear.Sub(a.Angular.Cross(p_SP))
		carrying := mechanism.Load.Wrench(&robot.Motion{Pose: X_BS, Acceleration: a}, robot.Vec3{}).ShiftWrench(p_SP)
		for row, force := range R_BC.UnapplySpatial(carrying).Array() {
			m.load[row][port] = force
		}
	}
	m.addElements(c)
	return m
}

// addElements follows package arm's virtual arm: its axes, its rigid ones, and the drag that bounds it near a singularity.
func (m *mechanics) addElements(c *config.Controller) {
	const rigidPole, rigidWeight, leastDrag = 50, 10, 1e-8
	n, heavy := len(m.joints), 0.0
	for i := range c.AxisNames() {
		heavy = max(heavy, c.Impedance(i).Mass)
	}
	if heavy == 0 {
		heavy = 1
	}
	scaled := func(mass, damping, stiffness float64) control.Impedance {
		return control.Impedance{Mass: mass, Damping: mass * damping, Stiffness: mass * stiffness}
	}
	pole, own := min(rigidPole, 0.2*c.UpdateRate), matrix[float64](n, n)
	for i := range own {
		own[i][i] = 1
	}
	levers := own
	if c.IsCartesian() {
		levers = m.jacobian
	}
	var used []float64
	for i, lever := range levers {
		switch {
		case c.Selected(i):
			m.elements, used = append(m.elements, element{c.Impedance(i), lever}), append(used, lever...)
		case n >= len(levers):
			m.elements, used = append(m.elements, element{scaled(rigidWeight*heavy, 2*pole, pole*pole), lever}), append(used, lever...)
		}
	}
	if !c.IsCartesian() {
		return
	}
	var svd mat.SVD
	svd.Factorize(mat.NewDense(len(used)/n, n, used), mat.SVDNone)
	margin := c.Kinematics.SingularityMargin
	nearness := max(0, 1-math.Pow(slices.Min(svd.Values(nil))/margin, 2))
	for _, lever := range own {
		m.elements = append(m.elements, element{scaled(heavy*(leastDrag+nearness*nearness*margin*margin), c.Nullspace.Damping, c.Nullspace.Stiffness), lever})
	}
}

// posesAround returns a start, and some more poses within a radian of it and within the limits. They are always the same.
func posesAround(c *config.Controller, start []float64, more int) [][]float64 {
	random, poses := rand.New(rand.NewPCG(1, 1)), [][]float64{start}
	for range more {
		q := slices.Clone(start)
		for i := range q {
			low, high := q[i]-1, q[i]+1
			if l := c.CommandLimits(i); l.MinPosition < l.MaxPosition {
				low, high = max(low, l.MinPosition), min(high, l.MaxPosition)
			}
			q[i] = low + random.Float64()*(high-low)
		}
		poses = append(poses, q)
	}
	return poses
}

func matrix[T float64 | complex128](rows, columns int) [][]T {
	all, m := make([]T, rows*columns), make([][]T, rows)
	for i := range m {
		m[i] = all[i*columns : (i+1)*columns]
	}
	return m
}
