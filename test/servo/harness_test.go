// Package servo_test runs the nodes on simulated robots that take positions or velocities.
package servo_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
)

const (
	millisecond = time.Millisecond
	second      = time.Second
)

// trial is a rig that ends its test if the commands on the wire ever break a limit.
type trial struct {
	*rig.Rig
	t *testing.T

	commands []servo.Motion // the last of each joint, with its differences
	count    int
	// excused is how many commands may still break the limits of acceleration and jerk, as after the controller's death.
	excused int
}

// forRobots runs a test on a joint and an arm, with each interface.
func forRobots(t *testing.T, test func(x *trial), overrides ...string) {
	for _, shipped := range []string{"position", "arm_position"} {
		for _, kind := range []string{"position", "velocity"} {
			t.Run(shipped+"/"+kind, func(t *testing.T) {
				test(start(t, shipped, append([]string{"command_interface:=" + kind, "environment.type:=free"}, overrides...)...))
			})
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start returns once the controller is active.
func start(t *testing.T, shipped string, overrides ...string) *trial {
	t.Helper()
	set, err := rig.Load(shipped, overrides...)
	must(t, err)
	r, err := rig.New(set)
	must(t, err)
	x := &trial{Rig: r, t: t}
	for i := range set.Controller.Joints {
		x.commands = append(x.commands, servo.Motion{Position: set.Simulator.InitialPosition.At(i)})
	}
	var command msgs.Float64MultiArray
	r.Bus.Tap(func(topic, _ string, cdr []byte) {
		if topic == "/commands" {
			must(t, command.UnmarshalCDR(cdr))
			x.judge(command.Data)
		}
	})
	for range 300 {
		if x.Run(10 * millisecond); x.State.Mode != msgs.ModeWaiting && x.State.Mode != msgs.ModeInactive {
			break
		}
	}
	return x
}

func (x *trial) judge(command []float64) {
	c := &x.Set.Controller
	h := c.Period()
	x.count++
	x.excused--
	for i, before := range x.commands {
		limits, now := c.CommandLimits(i), before.Then(command[i], h)
		if c.CommandInterface == config.VelocityInterface {
			now = servo.Motion{Position: before.Position + h*command[i], Velocity: command[i], Acceleration: (command[i] - before.Velocity) / h}
		}
		const rounding = 1.0001
		jerk := (now.Acceleration - before.Acceleration) / h
		smooth := math.Abs(now.Acceleration) <= rounding*limits.Acceleration && math.Abs(jerk) <= rounding*limits.Jerk
		if !(math.Abs(now.Velocity) <= rounding*limits.Velocity && (smooth || x.excused >= 0)) {
			x.t.Fatalf("command %d of %s has %+v and a jerk of %g, beyond %+v; log:\n%s", x.count, c.Joints[i], now, jerk, limits, x.log())
		}
		x.commands[i] = now
	}
}

// push applies a force in N to a joint, or along the base's x to an arm's tool.
func (x *trial) push(force float64) {
	forces := []float64{force}
	if x.Set.Controller.IsArm() {
		forces = append(forces, 0, 0)
	}
	must(x.t, x.Publish("/ecc_simulator/push", &msgs.Float64MultiArray{Data: forces}))
}

// plan sends a trajectory that takes the joints to a goal in a second.
func (x *trial) plan(goal []float64) {
	point := msgs.JointTrajectoryPoint{Positions: goal, Velocities: make([]float64, len(goal)), TimeFromStart: msgs.Duration{Sec: 1}}
	must(x.t, x.Publish("/ecc_controller/joint_trajectory", &msgs.JointTrajectory{JointNames: x.Set.Controller.Joints, Points: []msgs.JointTrajectoryPoint{point}}))
}

// speed is that of the fastest command.
func (x *trial) speed() (fastest float64) {
	for _, m := range x.commands {
		fastest = max(fastest, math.Abs(m.Velocity))
	}
	return fastest
}

func (x *trial) lifecycle(transition string) {
	var response msgs.ChangeStateResponse
	must(x.t, x.Call("/ecc_controller/change_state", &msgs.ChangeStateRequest{Transition: msgs.Transition{Label: transition}}, &response))
	if !response.Success {
		x.t.Fatalf("%s was refused", transition)
	}
}

// drop loses the messages of a topic while lose says so.
func (x *trial) drop(topic string, lose func() bool) {
	x.Bus.Intercept(topic, func(cdr []byte, deliver func([]byte)) {
		if !lose() {
			deliver(cdr)
		}
	})
}

func numbers(name string, values ...float64) msgs.Parameter {
	if len(values) == 1 {
		return msgs.Parameter{Name: name, Value: msgs.ParameterValue{Type: msgs.ParameterDouble, DoubleValue: values[0]}}
	}
	return msgs.Parameter{Name: name, Value: msgs.ParameterValue{Type: msgs.ParameterDoubleArray, DoubleArrayValue: slices.Clone(values)}}
}

func (x *trial) log() string {
	var all strings.Builder
	for _, entry := range x.Bus.Logs() {
		all.WriteString(entry.Node + ": " + entry.Text + "\n")
	}
	return all.String()
}

func (x *trial) wantMode(mode uint8) {
	x.t.Helper()
	if x.State.Mode != mode {
		x.t.Fatalf("mode %d (%s), want %d; log:\n%s", x.State.Mode, x.State.Fault, mode, x.log())
	}
}

func (x *trial) wantFault(text string) {
	x.t.Helper()
	if x.wantMode(msgs.ModeFault); !strings.Contains(x.State.Fault, text) {
		x.t.Errorf("the fault is %q, want %q", x.State.Fault, text)
	}
}

func (x *trial) wantNear(what string, got, want, tolerance float64) {
	x.t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		x.t.Errorf("%s: got %g, want %g ± %g", what, got, want, tolerance)
	}
}

// swing sets the robot in motion.
func (x *trial) swing() {
	x.t.Helper()
	x.Run(300 * millisecond)
	x.push(40)
	x.Run(100 * millisecond)
	if x.wantMode(msgs.ModeActive); x.speed() < 0.1 {
		x.t.Fatalf("the commands move at only %g", x.speed())
	}
}

func (x *trial) wantRest() {
	x.t.Helper()
	x.wantNear("the commanded speed", x.speed(), 0, 0)
}
