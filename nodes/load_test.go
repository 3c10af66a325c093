package nodes_test

import (
	"fmt"
	"testing"

	"github.com/ecc-control/ecc/msgs"
)

// The joint carries 20 N·m · cos q. Without a model of that, its observer does.
func TestEveryStopHoldsALoadedJoint(t *testing.T) {
	for name, stop := range map[string]func(*trial){
		"deactivate": func(x *trial) { x.lifecycle("deactivate") },
		"fault":      func(x *trial) { x.drop("/wrench", always) },
		"kill":       func(x *trial) { must(x.t, x.ControllerNode.Close()) },
	} {
		for _, modelled := range []float64{20, 0} {
			t.Run(fmt.Sprint(name, modelled), func(t *testing.T) {
				x := newTrial(t, "stiff", "environment.type:=free", "reference.source:=topic", "limits.effort:=100", "observer.bandwidth:=5",
					"plant.weight.cos:=20", fmt.Sprint("model.weight.cos:=", modelled))
				must(t, x.StartGuard())
				x.Run(second)
				x.refer(msgs.JointTrajectoryPoint{Positions: []float64{0.8}})
				x.Run(3 * second)
				x.wantMode(msgs.ModeActive)
				stop(x)
				x.Run(second)
				x.wantNear("the position", x.joint().Truth().Position, 0.8, 0.02)
			})
		}
	}
}

func TestALoadIsLearntWhenTheRobotTakesTheCommandsLate(t *testing.T) {
	x := newTrial(t, "stiff", "environment.type:=free", "limits.effort:=100", "plant.weight.cos:=30")
	switched := false
	x.drop("/commands", func() bool { return !switched })
	x.Run(2 * second)
	switched = true
	x.Run(2 * second)
	x.lifecycle("deactivate")
	x.Run(second)
	x.wantNear("the position", x.joint().Truth().Position, 0, 0.02)
}
