package arm_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

// bench is a rig with a user at it, who notes the extremes of the plant's motion.
type bench struct {
	*rig.Rig
	t         *testing.T
	robot     armtest.Robot
	overrides []string
	goals     byte       // sent so far
	start     robot.Pose // of the tip

	fastest, steepest float64   // rad/s of any joint; N·m by which any effort changed in a tick
	lowest, highest   []float64 // rad, of each joint
	effort            []float64

	farthest, toolSpeed float64    // m from the start and m/s, of the tip
	last                robot.Vec3 // where it was a tick ago
}

// newBench starts an arm in free motion that listens to references.
func newBench(t *testing.T, r armtest.Robot, overrides ...string) *bench {
	t.Helper()
	b := openBench(t, r, overrides...)
	b.run(50 * b.Set.Controller.Period())
	return b
}

// openBench is newBench before any time has passed.
func openBench(t *testing.T, r armtest.Robot, overrides ...string) *bench {
	t.Helper()
	overrides = slices.Concat([]string{"environment.type:=free", "reference.source:=topic"}, overrides)
	b := &bench{t: t, Rig: r.Start(t, overrides...), robot: r, overrides: overrides}
	q, _ := b.truth()
	b.start, b.lowest, b.highest = b.tip(), slices.Clone(q), slices.Clone(q)
	b.last, b.Simulator.OnStep = b.start.Position, b.note
	return b
}

// misdescribe gives the controller, and a later guard, other parameters than the simulated arm has.
func (b *bench) misdescribe(overrides ...string) {
	b.t.Helper()
	b.Set = b.robot.Load(b.t, slices.Concat(b.overrides, overrides)...)
	armtest.Must(b.t, errors.Join(b.Set.ValidateNode(), b.ControllerNode.Close()))
	armtest.Must(b.t, b.StartController())
}

func (b *bench) note() {
	q, v := b.truth()
	for i, effort := range b.commanded() {
		b.fastest, b.lowest[i], b.highest[i] = max(b.fastest, math.Abs(v[i])), min(b.lowest[i], q[i]), max(b.highest[i], q[i])
		if b.effort != nil {
			b.steepest = max(b.steepest, math.Abs(effort-b.effort[i]))
		}
	}
	b.effort = append(b.effort[:0], b.commanded()...)
	tip := b.tip().Position
	b.farthest = max(b.farthest, tip.Sub(b.start.Position).Norm())
	b.toolSpeed, b.last = max(b.toolSpeed, tip.Sub(b.last).Norm()*b.Set.Controller.UpdateRate), tip
}

func (b *bench) run(seconds float64) {
	b.t.Helper()
	armtest.Run(b.t, b.Rig, seconds)
}

// truth returns the plant's joint positions and velocities.
func (b *bench) truth() (q, v []float64) {
	return b.Simulator.Plant.(interface{ Joints() (q, v []float64) }).Joints()
}

// commanded returns the efforts that the plant applies, or else the last command.
func (b *bench) commanded() []float64 {
	if b.Set.Controller.TakesEfforts() {
		return b.Arm().Effort()
	}
	return b.State.Effort
}

func (b *bench) tip() robot.Pose { return b.tipAt(b.joints()) }

func (b *bench) tipAt(q []float64) robot.Pose {
	m := b.Set.Controller.Mechanism()
	state := m.Model.NewState()
	state.Set(q, nil)
	return state.Pose(m.Tip)
}

func (b *bench) joints() []float64 {
	q, _ := b.truth()
	return slices.Clone(q)
}

// travel is the tip's displacement along the tool's axes at the start.
func (b *bench) travel() robot.Spatial {
	return b.start.Rotation.UnapplySpatial(b.tip().Minus(b.start))
}

func (b *bench) send(topic string, m msgs.Message) {
	b.t.Helper()
	armtest.Must(b.t, b.Publish(topic, m))
}

func poseMessage(frame string, x robot.Pose) *msgs.PoseStamped {
	q := x.Rotation.Quaternion()
	return &msgs.PoseStamped{
		Header: msgs.Header{FrameID: frame},
		Pose:   msgs.Pose{Position: msgs.Point(x.Position), Orientation: msgs.Quaternion{X: q.Imag, Y: q.Jmag, Z: q.Kmag, W: q.Real}},
	}
}

func (b *bench) goTo(x robot.Pose) { b.send("/ecc_controller/pose_reference", poseMessage("", x)) }

func (b *bench) goToJoints(q []float64) {
	b.send("/ecc_controller/joint_references", &msgs.JointTrajectoryPoint{Positions: q})
}

// push applies a wrench that is given along the tool's axes at the start.
func (b *bench) push(wrench robot.Spatial) {
	inBase := b.start.Rotation.ApplySpatial(wrench).Array()
	b.send("/ecc_simulator/push", &msgs.Float64MultiArray{Data: inBase[:]})
}

// expectAt checks the tip's pose, to a tolerance in m and in rad.
func (b *bench) expectAt(when string, want robot.Pose, tolerance float64) {
	b.t.Helper()
	if off := b.tip().Minus(want); !(off.Linear.Norm() <= tolerance && off.Angular.Norm() <= tolerance) {
		b.t.Errorf("%s the tip is %.3g m and %.3g rad off, want at most %g", when, off.Linear.Norm(), off.Angular.Norm(), tolerance)
	}
}

// expectWithinLimits checks all the motion so far against the URDF's position and velocity limits.
func (b *bench) expectWithinLimits() {
	b.t.Helper()
	speedLimit := 0.0
	for i, j := range b.Set.Controller.Mechanism().Model.Joints() {
		if speedLimit = max(speedLimit, j.Velocity); j.Lower < j.Upper && (b.lowest[i] < j.Lower || b.highest[i] > j.Upper) {
			b.t.Errorf("%s went from %.4g to %.4g, beyond %g to %g", j.Name, b.lowest[i], b.highest[i], j.Lower, j.Upper)
		}
	}
	if !(b.fastest <= 1.05*speedLimit) {
		b.t.Errorf("a joint reached %.3g rad/s, above %g", b.fastest, speedLimit)
	}
}

func (b *bench) expectLog(text string) {
	b.t.Helper()
	for _, entry := range b.Bus.Logs() {
		if strings.Contains(entry.Text, text) {
			return
		}
	}
	b.t.Errorf("no log has %q: %v", text, b.Bus.Logs())
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g within %g", what, got, want, tolerance)
	}
}

func force(x, y, z float64) robot.Spatial { return robot.Spatial{Linear: robot.Vec3{X: x, Y: y, Z: z}} }

func torque(x, y, z float64) robot.Spatial {
	return robot.Spatial{Angular: robot.Vec3{X: x, Y: y, Z: z}}
}

// pushOf is a push in the base's axes.
func pushOf(values ...float64) *msgs.Float64MultiArray { return &msgs.Float64MultiArray{Data: values} }

func (b *bench) set(name string, values ...float64) {
	b.t.Helper()
	value := msgs.ParameterValue{Type: msgs.ParameterDoubleArray, DoubleArrayValue: values}
	if len(values) == 1 {
		value = msgs.ParameterValue{Type: msgs.ParameterDouble, DoubleValue: values[0]}
	}
	armtest.Must(b.t, b.SetParameters(msgs.Parameter{Name: name, Value: value}))
}
