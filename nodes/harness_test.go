package nodes_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/kind/plant"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/sim"
)

const (
	millisecond = time.Millisecond
	second      = time.Second
)

// trial is a rig that records the commands on the wire and the true motion.
type trial struct {
	*rig.Rig
	t *testing.T

	commands []float64 // of the first joint
	farthest float64   // m from the origin
	fastest  float64   // m/s
	ticks    int
}

func newTrial(t *testing.T, shipped string, overrides ...string) *trial {
	t.Helper()
	x := &trial{Rig: start(t, shipped, overrides...), t: t}
	var command msgs.Float64MultiArray
	x.Bus.Tap(func(topic, typeName string, cdr []byte) {
		if topic != "/commands" || typeName != command.TypeName() {
			return
		}
		must(t, command.UnmarshalCDR(cdr))
		for i, effort := range command.Data {
			if limit := x.Set.Controller.Limits.Effort.At(i); !(math.Abs(effort) <= limit) {
				t.Fatalf("commanded %g N, beyond the limit of %g N", effort, limit)
			}
		}
		x.commands = append(x.commands, command.Data[0])
	})
	x.watchPlant()
	return x
}

func (x *trial) watchPlant() {
	x.Simulator.OnStep = func() {
		x.ticks++
		for _, joint := range x.Simulator.Plant.(*plant.Joints).Each {
			truth := joint.Truth()
			x.farthest, x.fastest = max(x.farthest, math.Abs(truth.Position)), max(x.fastest, math.Abs(truth.Velocity))
		}
	}
}

func (x *trial) joint() *sim.Joint { return x.Simulator.Plant.(*plant.Joints).Each[0] }

// jointStates passes each joint state through change, which sends it on any number of times.
func (x *trial) jointStates(change func(m *msgs.JointState, send func(*msgs.JointState))) {
	x.Bus.Intercept("/joint_states", func(cdr []byte, deliver func([]byte)) {
		var m msgs.JointState
		must(x.t, m.UnmarshalCDR(cdr))
		change(&m, func(out *msgs.JointState) { deliver(out.AppendCDR(nil)) })
	})
}

func (x *trial) editJointStates(edit func(*msgs.JointState)) {
	x.jointStates(func(m *msgs.JointState, send func(*msgs.JointState)) { edit(m); send(m) })
}

func (x *trial) editWrenches(edit func(*msgs.WrenchStamped)) {
	x.Bus.Intercept("/wrench", func(cdr []byte, deliver func([]byte)) {
		var m msgs.WrenchStamped
		must(x.t, m.UnmarshalCDR(cdr))
		edit(&m)
		deliver(m.AppendCDR(nil))
	})
}

// drop loses the messages of a topic while lose says so.
func (x *trial) drop(topic string, lose func() bool) {
	x.Bus.Intercept(topic, func(cdr []byte, deliver func([]byte)) {
		if !lose() {
			deliver(cdr)
		}
	})
}

func always() bool { return true }

func shift(stamp *msgs.Time, by time.Duration) {
	*stamp = msgs.TimeFromNanos(stamp.Nanos() + int64(by))
}

func (x *trial) push(force float64) {
	must(x.t, x.Publish("/ecc_simulator/push", &msgs.Float64MultiArray{Data: []float64{force}}))
}

func (x *trial) refer(point msgs.JointTrajectoryPoint) {
	must(x.t, x.Publish("/ecc_controller/joint_references", &point))
}

func (x *trial) lifecycle(transition string) {
	var response msgs.ChangeStateResponse
	must(x.t, x.Call("/ecc_controller/change_state", &msgs.ChangeStateRequest{Transition: msgs.Transition{Label: transition}}, &response))
	if !response.Success {
		x.t.Fatalf("%s was refused", transition)
	}
}

func double(name string, v float64) msgs.Parameter {
	return msgs.Parameter{Name: name, Value: msgs.ParameterValue{Type: msgs.ParameterDouble, DoubleValue: v}}
}

func word(name, v string) msgs.Parameter {
	return msgs.Parameter{Name: name, Value: msgs.ParameterValue{Type: msgs.ParameterString, StringValue: v}}
}

// largestStep is the biggest change between the commands from index from on.
func (x *trial) largestStep(from int) (step float64) {
	for k := max(from, 1); k < len(x.commands); k++ {
		step = max(step, math.Abs(x.commands[k]-x.commands[k-1]))
	}
	return step
}

func (x *trial) lastCommand() float64 { return x.commands[len(x.commands)-1] }

func (x *trial) log() string {
	var all strings.Builder
	for _, entry := range x.Bus.Logs() {
		all.WriteString(entry.Node + ": " + entry.Text + "\n")
	}
	return all.String()
}

func (x *trial) wantLog(text string) {
	x.t.Helper()
	if !strings.Contains(x.log(), text) {
		x.t.Errorf("nothing says %q in:\n%s", text, x.log())
	}
}

func (x *trial) wantMode(mode uint8) {
	x.t.Helper()
	if x.State.Mode != mode {
		x.t.Errorf("mode %d (%s), want %d; log:\n%s", x.State.Mode, x.State.Fault, mode, x.log())
	}
}

func (x *trial) wantNear(what string, got, want, tolerance float64) {
	x.t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		x.t.Errorf("%s: got %g, want %g ± %g", what, got, want, tolerance)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error that says %q", err, text)
	}
}
