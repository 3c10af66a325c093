package rig

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/kind/plant"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

// Arm returns the simulated arm.
func (r *Rig) Arm() *plant.Arm { return r.Simulator.Plant.(*plant.Arm) }

// ArmTruth returns what no sensor reads of a simulated arm of any kind.
func (r *Rig) ArmTruth() plant.ArmTruth { return r.Simulator.Plant.(plant.ArmTruth) }

// ArmState returns the arm's kinematics at the plant's true positions and velocities.
func (r *Rig) ArmState() *robot.State {
	state := r.Set.Controller.Mechanism().Model.NewState()
	state.Set(r.ArmTruth().Joints())
	return state
}

// ArmMeter measures how well an arm renders its impedance, from
// the plant's true motion and contact and the reference that the controller reports.
// It uses none of the controller's estimates.
type ArmMeter struct {
	rig      *Rig
	state    *robot.State
	origin   robot.Pose
	columns  []robot.Spatial
	previous *armPoint
	ticks    [][][4]float64 // for each axis, each tick's means of e″, e′, e and f_i - F_r
}

// armPoint is one tick's e, e′ and force on each axis; for Cartesian axes, in the base's.
type armPoint struct {
	gap, rate, force []float64
	axes             robot.Rotation
	stamp            int64 // ns
}

// ArmMeter returns a meter. It takes over OnState, and must be made before the controller starts.
func (r *Rig) ArmMeter() *ArmMeter {
	mechanism := r.Set.Controller.Mechanism()
	m := &ArmMeter{rig: r, state: r.ArmState(), columns: make([]robot.Spatial, mechanism.Size())}
	m.origin = m.state.Pose(mechanism.Point)
	m.Clear()
	r.OnState = m.Add
	return m
}

// Clear forgets the ticks so far.
func (m *ArmMeter) Clear() { m.ticks = make([][][4]float64, len(m.rig.Set.Controller.AxisNames())) }

func spatial(values []float64) robot.Spatial { return robot.SpatialOf([6]float64(values)) }

func numbers(s robot.Spatial) []float64 {
	array := s.Array()
	return array[:]
}

func (m *ArmMeter) point() *armPoint {
	s, c, plant := &m.rig.State, &m.rig.Set.Controller, m.rig.ArmTruth()
	q, v := plant.Joints()
	m.state.Set(q, v)
	if c.IsCartesian() {
		tool, R_BC := m.state.Motion(c.Mechanism().Point, nil), m.state.Pose(c.Mechanism().Control).Rotation
		inBase := func(values []float64) robot.Spatial { return R_BC.ApplySpatial(spatial(values)) }
		return &armPoint{
			gap:   numbers(m.origin.Plus(inBase(s.ReferencePosition)).Minus(tool.Pose)),
			rate:  numbers(inBase(s.ReferenceVelocity).Sub(tool.Twist)),
			force: numbers(plant.Contact().Sub(inBase(s.ReferenceForce))), axes: R_BC,
		}
	}
	p, contact := &armPoint{}, plant.Contact()
	m.state.Jacobian(c.Mechanism().Point, m.columns)
	for i, column := range m.columns {
		p.gap, p.rate = append(p.gap, s.ReferencePosition[i]-q[i]), append(p.rate, s.ReferenceVelocity[i]-v[i])
		force := column.Dot(contact)
		if c.JointType == control.Soft {
			force = m.rig.Arm().ArmPhysics.(*sim.Arm).SpringForce(i)
		}
		p.force = append(p.force, force-s.ReferenceForce[i])
	}
	return p
}

// Add takes in the tick that ends at the controller's latest state.
func (m *ArmMeter) Add() {
	from, to := m.previous, m.point()
	to.stamp = m.rig.State.Header.Stamp.Nanos()
	if m.previous = to; from == nil || to.stamp <= from.stamp {
		return
	}
	c, span := &m.rig.Set.Controller, float64(to.stamp-from.stamp)/1e9
	var means [4][]float64
	for i := range to.gap {
		for k, mean := range [4]float64{
			(to.rate[i] - from.rate[i]) / span, (from.rate[i] + to.rate[i]) / 2, (from.gap[i] + to.gap[i]) / 2, (from.force[i] + to.force[i]) / 2,
		} {
			means[k] = append(means[k], mean)
		}
	}
	for k := 0; k < len(means) && c.IsCartesian(); k++ {
		means[k] = numbers(from.axes.UnapplySpatial(spatial(means[k])).Add(to.axes.UnapplySpatial(spatial(means[k]))).Scale(0.5))
	}
	for range int(math.Round(span / c.Period())) { // more than one if joint states were lost
		for i := range m.ticks {
			m.ticks[i] = append(m.ticks[i], [4]float64{means[0][i], means[1][i], means[2][i], means[3][i]})
		}
	}
}

// Errors returns f_r - f_i on an axis for each tick since the last Clear, in N or N·m. A rigid axis has none.
func (m *ArmMeter) Errors(axis int) []float64 {
	c, misses := &m.rig.Set.Controller, make([]float64, len(m.ticks[axis]))
	if z := c.Impedance(axis); c.Selected(axis) {
		for i, tick := range m.ticks[axis] {
			misses[i] = z.Force(control.Motion{Position: tick[2], Velocity: tick[1]}, tick[0]) - tick[3]
		}
	}
	return misses
}

// RMSE returns the RMS of Errors.
func (m *ArmMeter) RMSE(axis int) float64 {
	return floats.Norm(m.Errors(axis), 2) / math.Sqrt(float64(len(m.ticks[axis])))
}

// fitWindow is the ticks over which Rendered averages. The impedance is linear, so averaging
// keeps it, and takes out the jitter in the acceleration that would bias the mass.
const fitWindow = 50

// Rendered returns the impedance that fits an axis best since the last Clear, by least squares.
func (m *ArmMeter) Rendered(axis int) (control.Impedance, error) {
	rows := len(m.ticks[axis]) - fitWindow + 1
	if rows < fitWindow {
		return control.Impedance{}, errors.New("too short a run to fit an impedance")
	}
	sums := mat.NewDense(rows, 4, nil)
	for row := range rows {
		for i, tick := range m.ticks[axis][row:][:fitWindow] {
			floats.AddScaled(sums.RawRowView(row), float64(min(i+1, fitWindow-i)), tick[:])
		}
	}
	var fit mat.VecDense
	if err := fit.SolveVec(sums.Slice(0, rows, 0, 3), sums.ColView(3)); err != nil {
		return control.Impedance{}, err
	}
	return control.Impedance{Mass: fit.AtVec(0), Damping: fit.AtVec(1), Stiffness: fit.AtVec(2)}, nil
}
