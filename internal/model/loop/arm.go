package loop

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

// ArmSetup is an arm with stiff joints and its controller.
type ArmSetup struct {
	Controller arm.Config
	Plant      sim.ArmConfig
}

// NominalArm puts a controller on a plant that equals its model, in free motion at the positions q.
func NominalArm(c arm.Config, q []float64) ArmSetup {
	s := ArmSetup{c, sim.ArmConfig{Mechanism: c.Mechanism, JointSensing: c.JointSensing, GravityCompensated: c.GravityCompensated}}
	for i, j := range c.Joints {
		s.Plant.Joints = append(s.Plant.Joints, sim.JointConfig{
			JointType: control.Stiff, Model: control.Model{Friction: j.Friction}, Period: c.Period, Delay: c.Delay, InitialPosition: q[i],
		})
	}
	return s
}

// Clone returns a copy that shares no slice with s.
func (s ArmSetup) Clone() ArmSetup {
	c, p := &s.Controller, &s.Plant
	c.Axes, c.Joints, p.Joints = slices.Clone(c.Axes), slices.Clone(c.Joints), slices.Clone(p.Joints)
	return s
}

// Linearised returns s as [Setup.Linearised] does. It also takes gravity away, so that a wrong model still rests at the start.
func (s ArmSetup) Linearised() ArmSetup {
	s = s.Clone()
	c, p := &s.Controller, &s.Plant
	c.Mechanism, p.Mechanism, p.Noise, p.Bias = c.Mechanism.Weightless(), p.Mechanism.Weightless(), nil, nil
	for i := range c.Joints {
		j, truth := &c.Joints[i], &p.Joints[i]
		j.Friction, j.Limits = control.Friction{Viscous: j.Friction.Viscous}, control.Limits{}
		truth.Model.Friction = control.Friction{Viscous: truth.Model.Friction.Viscous}
		truth.MaxEffort, truth.InitialVelocity, truth.EncoderStep = 0, 0, min(truth.EncoderStep, fineStep)
	}
	for i := range p.Environment {
		e := &p.Environment[i]
		if e.Position = 0; e.Kind == sim.Wall {
			e.Kind = sim.SpringDamper
		}
	}
	return s
}

// armNudge is the step of the differences: small against the arm's curvature, and large against rounding.
const armNudge = 1e-6

// LinearArm is the matrix of one tick of an arm at rest, found by running the real controller and plant from nudged states.
type LinearArm struct {
	setup      ArmSetup
	controller *arm.Controller
	plant      *sim.Arm
	reference  arm.Reference
	memory     []*float64
	rest       []float64
	a          *mat.Dense
}

// LineariseArm returns the model of s.Linearised() at the plant's starting pose.
func LineariseArm(s ArmSetup) (*LinearArm, error) {
	m := &LinearArm{setup: s.Linearised()}
	var err, plantErr error
	m.controller, err = arm.New(m.setup.Controller)
	m.plant, plantErr = sim.NewArm(m.setup.Plant)
	if err := errors.Join(err, plantErr); err != nil {
		return nil, err
	}
	for _, j := range s.Plant.Joints {
		m.reference.Joints = append(m.reference.Joints, &control.Reference{Position: j.InitialPosition})
	}
	m.tick(robot.Spatial{}, robot.Spatial{})
	m.memory = slices.Concat(m.plant.Memory(), m.controller.Memory())
	for _, p := range m.memory {
		m.rest = append(m.rest, *p)
	}
	n := len(m.memory)
	m.a = mat.NewDense(n, n, nil)
	for column, p := range m.memory {
		m.a.SetCol(column, m.slope(func(nudge float64) {
			*p += nudge
			m.tick(robot.Spatial{}, robot.Spatial{})
		}))
	}
	if !(mat.Norm(m.a, 1) < math.Inf(1)) {
		return nil, errors.New("the loop overflows within one tick; check the units of the parameters")
	}
	return m, nil
}

// tick runs the loop once. The sensor feels one push, and the plant moves under another.
func (m *LinearArm) tick(felt, acting robot.Spatial) {
	m.plant.Push(felt)
	command := m.controller.Step(&m.plant.Measure().Sample, &m.reference).Effort
	m.plant.Push(acting)
	m.plant.Step(command)
}

// slope returns the derivative of the state that run leaves from rest, by a central difference.
func (m *LinearArm) slope(run func(nudge float64)) []float64 {
	slope := make([]float64, len(m.memory))
	for _, nudge := range [2]float64{armNudge, -armNudge} {
		for i, p := range m.memory {
			*p = m.rest[i]
		}
		run(nudge)
		for i, p := range m.memory {
			slope[i] += (*p - m.rest[i]) / (2 * nudge)
		}
	}
	return slope
}

// Poles returns the loop's poles in continuous time, in 1/s, but for those that die within a tick.
func (m *LinearArm) Poles() (poles []complex128) {
	for _, z := range Eigenvalues(m.a) {
		if z != 0 {
			poles = append(poles, cmplx.Log(z)/complex(m.setup.Controller.Period, 0))
		}
	}
	return poles
}

// ArmPort is one axis of an arm's control frame, with the other axes free.
type ArmPort struct {
	*LinearArm
	// The system in a basis where its matrix is upper Hessenberg, so that each frequency costs n², not n³.
	hessenberg             *mat.Dense
	felt, acting, position mat.VecDense
}

// Ports returns the six axes of the control frame.
func (m *LinearArm) Ports() (ports [6]*ArmPort) {
	n, hessenberg := len(m.memory), mat.DenseCopyOf(m.a)
	tau, work := make([]float64, n-1), make([]float64, 64*n)
	gonum.Implementation{}.Dgehrd(n, 0, n-1, hessenberg.RawMatrix().Data, n, tau, work, len(work))
	basis := mat.DenseCopyOf(hessenberg)
	gonum.Implementation{}.Dorghr(n, 0, n-1, basis.RawMatrix().Data, n, tau, work, len(work))

	mechanism := m.setup.Plant.Mechanism
	state, columns := mechanism.Model.NewState(), make([]robot.Spatial, mechanism.Size())
	state.Set(m.rest[:len(columns)], nil) // the plant's memory starts with q
	state.Jacobian(mechanism.Point, columns)
	for axis := range ports {
		var unit [6]float64
		unit[axis] = 1
		along, position := state.Pose(mechanism.Control).Rotation.ApplySpatial(robot.SpatialOf(unit)), make([]float64, n)
		for i, column := range columns {
			position[i] = column.Dot(along)
		}
		p := &ArmPort{LinearArm: m, hessenberg: hessenberg}
		p.felt.MulVec(basis.T(), mat.NewVecDense(n, m.slope(func(nudge float64) { m.tick(along.Scale(nudge), robot.Spatial{}) })))
		p.acting.MulVec(basis.T(), mat.NewVecDense(n, m.slope(func(nudge float64) { m.tick(robot.Spatial{}, along.Scale(nudge)) })))
		p.position.MulVec(basis.T(), mat.NewVecDense(n, position))
		ports[axis] = p
	}
	return ports
}

// Impedance returns what the axis renders, as [Linear.Impedance] does.
func (p *ArmPort) Impedance(frequency float64) (complex128, error) {
	n, period := len(p.memory), p.setup.Controller.Period
	half := math.Pi * frequency * period
	z, meanForce := cmplx.Rect(1, 2*half), cmplx.Rect(math.Sin(half)/half, half)
	rows := make([][]complex128, n) // of (z I - H | input)
	for i := range rows {
		rows[i] = make([]complex128, n+1)
		for k := max(i-1, 0); k < n; k++ {
			rows[i][k] = complex(-p.hessenberg.At(i, k), 0)
		}
		rows[i][i] += z
		rows[i][n] = complex(p.felt.AtVec(i), 0) + meanForce*complex(p.acting.AtVec(i), 0)
	}
	var position complex128
	for i, x := range solveHessenberg(rows) {
		position += x * complex(p.position.AtVec(i), 0)
	}
	impedance := meanForce * complex(period, 0) / (position * (z - 1))
	if cmplx.IsNaN(impedance) {
		return 0, errors.New("the loop resonates without bound")
	}
	return impedance, nil
}

// solveHessenberg solves an upper Hessenberg system, whose right side is its last column, and overwrites it.
func solveHessenberg(rows [][]complex128) []complex128 {
	n := len(rows)
	for i := range n - 1 {
		if cmplx.Abs(rows[i+1][i]) > cmplx.Abs(rows[i][i]) {
			rows[i], rows[i+1] = rows[i+1], rows[i]
		}
		cmplxs.AddScaled(rows[i+1][i:], -rows[i+1][i]/rows[i][i], rows[i][i:])
	}
	x := make([]complex128, n)
	for i := n - 1; i >= 0; i-- {
		sum := rows[i][n]
		for k := i + 1; k < n; k++ {
			sum -= rows[i][k] * x[k]
		}
		x[i] = sum / rows[i][i]
	}
	return x
}
