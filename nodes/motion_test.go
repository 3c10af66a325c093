package nodes_test

import (
	"runtime"
	"testing"

	"github.com/ecc-control/ecc/msgs"
)

func (x *trial) plan(position float64, seconds int32) {
	must(x.t, x.Publish("/ecc_controller/joint_trajectory", &msgs.JointTrajectory{JointNames: x.Set.Controller.Joints, Points: []msgs.JointTrajectoryPoint{
		{Positions: []float64{position}, Velocities: []float64{0}, Accelerations: []float64{0}, TimeFromStart: msgs.Duration{Sec: seconds}},
	}}))
}

func TestEveryKindOfJointFollowsATrajectory(t *testing.T) {
	// A soft joint's load is accelerated by the rendered spring, so that has to be firm.
	for _, kind := range [][]string{{"stiff"}, {"soft", "admittance.stiffness:=800"}, {"position"}, {"position", "command_interface:=velocity"}} {
		x := &trial{t: t, Rig: start(t, kind[0], append(kind[1:], "reference.source:=topic", "environment.type:=free")...)}
		x.Run(200 * millisecond)
		x.plan(0.2, 2)
		for _, s := range []float64{0.25, 0.5, 0.75, 1, 1} {
			x.Run(500 * millisecond)
			x.wantNear(kind[len(kind)-1]+" on the minimum-jerk path", x.State.Position[0], 0.2*s*s*s*(10-15*s+6*s*s), 1e-3)
		}
	}
}

func TestATrajectoryAllocatesNothingInATick(t *testing.T) {
	x := &trial{t: t, Rig: start(t, "stiff", "reference.source:=topic")}
	x.Run(1100 * millisecond)
	x.plan(0.1, 2)
	x.Run(10 * millisecond)
	runtime.GC()
	if n := testing.AllocsPerRun(500, func() { x.Run(millisecond) }); n != 0 || x.State.ReferenceVelocity[0] <= 0 {
		t.Errorf("%g allocations a tick, at %g m/s", n, x.State.ReferenceVelocity[0])
	}
}
