package identify

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/identify/drivetrain"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
	"github.com/ecc-control/ecc/robot"
)

// surveyOfArm identifies the payload, and then all joints together. The links are the URDF's.
func surveyOfArm(ctx context.Context, path string, given *config.Set, o recording.Options) (*Survey, error) {
	s, err := readSurvey(ctx, path, &given.Controller, o)
	if err != nil {
		return nil, err
	}
	set := *given
	c := &set.Controller
	s.arm = true
	sensed := c.ForceSource() == config.ForceWrench && s.log.Wrench != nil
	if err := s.weighPayload(ctx, path, &set, o, sensed); err != nil {
		return nil, err
	}
	s.Rotary = map[string]bool{}
	for i, joint := range c.Mechanism().Model.Joints() {
		s.Rotary[c.Joints[i]] = joint.Kind != robot.Prismatic
	}
	bar := progress.Start(ctx, "fitting the arm", 2)
	defer bar.Clear()
	var known []drivetrain.Steady
	var pose []float64
	for _, j := range s.surveyed {
		if j.sensed = false; !j.fitSliding() {
			return s, nil
		}
		known, pose = append(known, drivetrain.Steady{Viscous: j.viscousPrior(), Spring: j.toldSpring}), append(pose, j.centre)
	}
	if sensed {
		s.projectWrench(c, pose)
	}
	_, data := s.responses(s.surveyed, sensed)
	if data == nil {
		return s, nil
	}
	bar.Add(1)
	fit := drivetrain.Coupled(data, linksAt(c, pose), float64(s.log.DelayTicks)*s.log.Period, known)
	s.take(s.surveyed, fit, data)
	creep := s.log.Longest(survey.Creeping)
	for i, inertial := range s.modelEfforts(c) {
		if j := s.surveyed[i]; j.Found() {
			j.fitPresliding(creep, inertial)
			j.remarkOnGain()
		}
	}
	return s, ctx.Err()
}

// weighPayload puts the payload into set if the wrench shows it, and builds the arm.
func (s *Survey) weighPayload(ctx context.Context, path string, set *config.Set, o recording.Options, sensed bool) (err error) {
	if c := &set.Controller; !sensed || c.SensorCompensated || c.SensorAxes != config.AxesOfSensor {
		s.Notes = append(s.Notes, "The payload stays as it was given, since only a wrist sensor shows it, whose wrench is not compensated and is along its own axes.")
		return set.BuildArm()
	}
	if s.Payload, err = ArmPayload(ctx, path, set, o); err != nil {
		return err
	}
	s.Warnings = append(s.Payload.Warnings, s.Warnings...)
	if s.Payload.allowForGears(); s.Payload.Apply(set) != nil {
		s.Notes = append(append(s.Notes, s.Payload.Notes...), "The payload stays as it was given.")
	}
	return set.BuildArm()
}

// allowForGears widens the intervals by what gears that twist, and a sensor that is late, do to a fit that knows of neither.
func (p *Payload) allowForGears() {
	const (
		share   = 0.005 // of the mass and of its weight
		offset  = 1e-3  // m
		ringing = 0.1   // of the inertia about the sensor
	)
	mass, lever := math.Abs(p.Mass.Value), math.Hypot(math.Hypot(p.Centre[0].Value, p.Centre[1].Value), p.Centre[2].Value)
	p.Mass.Margin += share * mass
	for i := range p.Centre {
		p.Centre[i].Margin += offset
		p.Bias[i].Margin += share * mass * robot.StandardGravity
		p.Bias[i+3].Margin += share * mass * robot.StandardGravity * num.FiniteOrZero(lever)
	}
	for i := range p.Inertia {
		p.Inertia[i].Margin += ringing * (mass*lever*lever + math.Abs(p.Inertia[i].Value))
	}
}

// sensorColumns is the Jacobian of the sensor, along the axes of its wrench.
func sensorColumns(c *config.Controller, state *robot.State) []robot.Spatial {
	m := c.Mechanism()
	columns := make([]robot.Spatial, m.Size())
	state.Jacobian(m.Sensor, columns)
	for i := 0; i < len(columns) && c.SensorAxes == config.AxesOfSensor; i++ {
		columns[i] = state.Pose(m.Sensor).Rotation.UnapplySpatial(columns[i])
	}
	return columns
}

// projectWrench makes each joint's force what the wrench amounts to at that joint, in a pose.
func (s *Survey) projectWrench(c *config.Controller, pose []float64) {
	state := c.Mechanism().Model.NewState()
	state.Set(pose, nil)
	for i, column := range sensorColumns(c, state) {
		force := make(signal, len(s.log.Wrench[0]))
		for k, lever := range column.Array() {
			floats.AddScaled(force, c.ForceSign()*lever, s.log.Wrench[k])
		}
		s.surveyed[i].Force = force
	}
}

// rotor is the inertia that the arm's model adds to joint i.
func rotor(c *config.Controller, i int) float64 {
	if c.JointType == control.Soft {
		return 0
	}
	return c.Model.Inertia.At(i)
}

// linksAt linearises the arm in a pose.
func linksAt(c *config.Controller, pose []float64) *drivetrain.Links {
	const nudge = 1e-5 // rad
	m, n := c.Mechanism(), len(pose)
	square := func() [][]float64 { return survey.Matrix[float64](n, n) }
	l := &drivetrain.Links{Mass: square(), Stiffness: square(), ToolMass: square(), ToolStiffness: square()}
	state, mass, weight, moved, world := m.Model.NewState(), make([]float64, n*n), make([]float64, n), make([]float64, n), make([]robot.Spatial, n)
	state.Set(pose, nil)
	state.MassMatrix(mass)
	state.Gravity(weight)
	state.Jacobian(m.Sensor, world)
	columns, resting, sensor := sensorColumns(c, state), c.RestingWrench(state), state.Pose(m.Sensor)
	for k := range n {
		there := slices.Clone(pose)
		there[k] += nudge
		state.Set(there, nil)
		state.Gravity(moved)
		carrying := m.Load.Wrench(&robot.Motion{Pose: sensor, Acceleration: world[k]}, robot.Vec3{})
		for i := range n {
			l.Mass[i][k], l.ToolMass[i][k] = mass[i*n+k], world[i].Dot(carrying)
			l.ToolStiffness[i][k] = columns[i].Dot(c.RestingWrench(state).Sub(resting)) / nudge
			if !c.GravityByRobot {
				l.Stiffness[i][k] = (moved[i] - weight[i]) / nudge
			}
		}
		l.Mass[k][k] -= rotor(c, k)
	}
	return l
}

// modelEfforts returns, for each joint, the command that the rigid arm needs in the smoothing window from a tick.
func (s *Survey) modelEfforts(c *config.Controller) (efforts []func(w *regress.Window, k int) float64) {
	n, state, rows := len(s.surveyed), c.Mechanism().Model.NewState(), map[int][]float64{}
	q, a, weight := make([]float64, n), make([]float64, n), make([]float64, n)
	row := func(w *regress.Window, k int) []float64 {
		effort := make([]float64, n)
		for i, j := range s.surveyed {
			q[i], a[i] = w.Value(j.Position[k:]), w.Curvature(j.Position[k:])
		}
		state.Set(q, nil)
		if state.InverseDynamics(a, effort); c.GravityByRobot {
			state.Gravity(weight)
			floats.Sub(effort, weight)
		}
		for i, j := range s.surveyed {
			effort[i] = (effort[i] + (j.value.MotorInertia-rotor(c, i))*a[i]) / j.value.Gain
		}
		return effort
	}
	for i := range n {
		efforts = append(efforts, func(w *regress.Window, k int) float64 {
			if rows[k] == nil {
				rows[k] = row(w, k)
			}
			return rows[k][i]
		})
	}
	return efforts
}

func (j *surveyed) remarkOnGain() {
	const notable = 0.05
	if off := j.value.Gain - 1; max(off, -off) > j.margin.Gain+notable {
		j.note("The links move as if the effort were %.2f times the command. The drive's torque constant or the URDF's masses are off.", j.value.Gain)
	}
}
