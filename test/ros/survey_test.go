//go:build ros

package ros

import (
	"fmt"
	"math"
	"testing"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// It runs at 100 Hz, since every tick of the survey's minute is a round trip through the middleware.
func TestTheLaunchedSurveyStaysWithinItsTravelAndIdentifiesThePlant(t *testing.T) {
	const node, travel = "/surveyed/ecc_controller", 0.2
	folder := t.TempDir() + "/survey"
	robot, arguments := startRobot(t, "surveyed", "-p lock_step:=true -p duration:=58 -p update_rate:=100.0 -p plant.inertia:=0.3 -p plant.friction.coulomb:=0.2")
	launch := start(t, fmt.Sprintf("ros2 launch ecc_control excite.launch.py %s use_sim_time:=true 'set:=ecc_guard:timeout:=1 update_rate:=100.0 safety.timeout:=0.1' travel:=%g record:=%s",
		arguments, travel, folder))
	awaitMode(t, node, msgs.ModeInactive)
	transition(t, node, "activate", "active")
	robot.awaitOutput("finished after")
	launch.awaitOutput("the survey has ended")
	launch.interrupt(controller, guard)

	farthest := 0.0
	for _, s := range activeStates(t, folder, node) {
		farthest = max(farthest, math.Abs(s.JointPosition[0]))
	}
	if farthest > travel || farthest < travel/2 {
		t.Errorf("the joint went as far as %g, want up to %g", farthest, travel)
	}
	identified := t.TempDir() + "/identified.yaml"
	_, err := try(fmt.Sprintf("ecc identify %s --params-file %s --out %s", folder, example(t), identified))
	must(t, err)
	set, err := config.Load([]ros.ParameterArg{{File: identified}})
	must(t, err)
	must(t, near("the inertia", set.Controller.Model.Inertia, 0.3, 0.01))
	must(t, near("the friction", set.Controller.Model.Friction.Coulomb, 0.2, set.Controller.Measured.Margin.Coulomb.At(0)))
}
