package simulator_test

import (
	"math"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/internal/testing/looptest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

func start(t *testing.T, shipped string, overrides ...string) *rig.Rig {
	t.Helper()
	set, err := rig.Load(shipped, overrides...)
	armtest.Must(t, err)
	r, err := rig.New(set)
	armtest.Must(t, err)
	return r
}

// Whatever form the force takes, a push of 8 N must move the tool by what the stiffness of 400 N/m asks for.
func TestAnArmYieldsAlikeWithEveryFormOfItsForce(t *testing.T) {
	for _, form := range [][]string{
		{"force.source:=external"}, {"ft_sensor.compensated:=true"}, {"ft_sensor.frame.axes:=base"}, {"ft_sensor.compensated:=true", "ft_sensor.frame.axes:=base"},
	} {
		r := start(t, "arm", append(form, "environment.type:=free")...)
		point := r.Set.Controller.Mechanism().Point
		before := r.ArmState().Pose(point)
		r.Run(500 * time.Millisecond)
		r.Arm().ArmPhysics.Push(robot.Spatial{Linear: before.Rotation.X.Scale(8)})
		r.Run(2 * time.Second)
		if miss := r.ArmState().Pose(point).Position.Sub(before.Position).Sub(before.Rotation.X.Scale(0.02)); !(math.Sqrt(miss.Dot(miss)) < 2e-4) {
			t.Errorf("%v: the tool is %v from its place; fault %q", form, miss, r.State.Fault)
		}
	}
}

func TestExternalTorquesLeaveTheJointStatesTheirEfforts(t *testing.T) {
	r := start(t, "stiff", "force.source:=external", "environment.type:=free", "plant.weight.constant:=7.0", "model.weight.constant:=7.0")
	latest := map[string]*msgs.JointState{"/joint_states": {}, "/external_torques": {}}
	r.Bus.Tap(func(topic, _ string, cdr []byte) {
		if m := latest[topic]; m != nil {
			armtest.Must(t, m.UnmarshalCDR(cdr))
		}
	})
	r.Run(500 * time.Millisecond)
	armtest.Must(t, r.Simulator.Plant.Push([]float64{5}))
	r.Run(3 * time.Second)
	looptest.Near(t, "external torque", latest["/external_torques"].Effort[0], -5, 1e-9)
	looptest.Near(t, "the actuator's effort", latest["/joint_states"].Effort[0], 2, 1e-3)
}

func TestJointStatesAreLostAtTheAskedShare(t *testing.T) {
	for _, pace := range []string{"lock_step:=false", "lock_step:=true"} {
		r := start(t, "stiff", pace, "network.loss:=0.05", "network.jitter:=1", "gains.velocity:=300.0", "duration:=4.0")
		r.Bus.AdvanceUntil(10*time.Second, r.Simulator.Done)
		if lost := r.State.MissedTicks; lost < 150 || lost > 250 || r.State.Mode != msgs.ModeActive {
			t.Errorf("%s: %d of 4000 were lost, want about 200; fault %q", pace, lost, r.State.Fault)
		}
	}
}
