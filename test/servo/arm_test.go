package servo_test

import (
	"context"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/kind/tools"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/survey"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/model/servoloop"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/internal/testing/realplants"
	"github.com/ecc-control/ecc/msgs"
)

// unequalServos are the simulator's truth, and differ from joint to joint so that a mix-up cannot cancel out.
var unequalServos = []string{
	"update_rate:=125.0", "plant.servo.bandwidth:=[8.0,7.0,9.0,10.0,16.0,18.0,20.0]", "plant.servo.damping_ratio:=[0.7,0.8,0.9,1.0,1.1,0.8,0.9]",
	"plant.servo.dead_time:=[0.012,0.012,0.01,0.01,0.004,0.004,0.004]", "plant.sensor_delay:=0.003",
}

func TestASurveyMeasuresAnArmsServos(t *testing.T) {
	for _, kind := range []string{"position", "velocity"} {
		x := start(t, "arm_position", append(unequalServos, "command_interface:="+kind, "reference.source:=survey", "environment.type:=free",
			"plant.payload.CoG.force:=20.0", "plant.payload.CoG.pos:=[0.0,0.01,0.06]", "sensors.force_noise:=[0.1,0.1,0.1,0.005,0.005,0.005]", "sensors.encoder_step:=1e-6")...)
		folder := filepath.Join(t.TempDir(), "survey")
		writer, err := bag.Create(folder)
		must(t, err)
		x.Bus.Tap(func(topic, typeName string, cdr []byte) {
			must(t, writer.Write(topic, typeName, x.Bus.Now().UnixNano(), cdr))
		})
		for seconds := 0; seconds < 180 && survey.Stage(x.State.Law) != survey.Ended; seconds++ {
			x.watch(1, func() {
				for i, q := range x.State.JointPosition {
					x.wantNear("the travel", q, x.Set.Simulator.InitialPosition[i], 0.35)
				}
			})
		}
		must(t, writer.Close())
		found, err := tools.For(&x.Set.Controller).Identify(context.Background(), folder, x.Set, recording.Options{})
		must(t, err)
		must(t, found.Apply(x.Set))
		c := &x.Set.Controller
		for i, name := range c.Joints {
			got := c.ServoJoint(i)
			truth, timing := x.Set.PlantServo(i)
			x.wantNear(name+"'s lag", got.Model.Lag(got.Timing), truth.Lag(timing), 5e-4)
			x.wantNear(name+"'s bandwidth", got.Model.Bandwidth, truth.Bandwidth, 0.05*truth.Bandwidth)
			x.wantNear(name+"'s resonance", got.Model.Resonance, 0, 0)
		}
		x.wantNear("the sensor's delay", c.Model.SensorDelay.At(0), 0.003, 5e-4)
		x.wantNear("the payload's weight", c.Payload.Weight, 20, 0.2)
	}
}

func TestASurveyStopsAtATouch(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.watch(4, func() {})
		x.push(25)
		x.Run(500 * millisecond)
		x.wantFault("something touches the robot")
		x.wantRest()
	}, "reference.source:=survey", "update_rate:=125.0")
}

// TestCheckFindsWhereAnArmTurnsUnstable compares the linear analysis with the nodes on a spring just either side of its limit.
func TestCheckFindsWhereAnArmTurnsUnstable(t *testing.T) {
	for _, variant := range [][]string{
		{"law:=predictive"}, {"law:=pd", "command_interface:=velocity", "ft_sensor.filter_coefficient:=0.5"},
		{"admittance.space:=joint", "admittance.mass:=1.0", "admittance.damping:=20.0", "admittance.stiffness:=100.0", "reference.amplitude:=0.0"},
	} {
		overrides := append(append(variant, unequalServos...), "servo.bandwidth:=11.0", "servo.dead_time:=0.008", "safety.oscillation:=false")
		set, err := rig.Load("arm_position", overrides...)
		must(t, err)
		limit, err := servoloop.StiffestContactAtStart(set, 1)
		must(t, err)
		for share, grows := range map[float64]bool{0.9: false, 1.1: true} {
			x := start(t, "arm_position", append(overrides, realplants.Override("environment.stiffness", 0, share*limit, 0, 0, 0, 0))...)
			x.Run(300 * millisecond)
			must(t, x.Publish("/ecc_simulator/push", &msgs.Float64MultiArray{Data: []float64{0, 0.01, 0}}))
			var swings [3]float64
			for k := range swings {
				x.watch(1.5, func() { swings[k] = max(swings[k], x.speed()) })
			}
			if swings[2] > swings[1] != grows {
				t.Errorf("%v on %g times the limit of %.0f N/m: the swings are %v", variant, share, limit, swings)
			}
		}
	}
}

func TestTheNodeRefusesWhatIsUnstable(t *testing.T) {
	for want, overrides := range map[string][]string{
		"raise admittance.damping about": {"safety.contact_stiffness:=50000.0"},
		"unstable in free motion":        {"model.tool_inertia:=6.0", "servo.resonance:=15.0", "servo.resonance_damping:=0.01", "law:=pd"},
	} {
		set, err := rig.Load("position", overrides...)
		must(t, err)
		if _, err := rig.New(set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		verdict, err := servoloop.Check(context.Background(), set, stability.Options{})
		if must(t, err); !strings.Contains(verdict.Problems(), want) {
			t.Errorf("check says %q, want %q", verdict.Problems(), want)
		}
	}
}

func TestAnArmCalmsItsHammering(t *testing.T) {
	x := start(t, "arm_position", "environment.type:=wall", "environment.position:=0.01", "environment.stiffness:=[0.0,0.0,35000.0,0.0,0.0,0.0]",
		"reference.source:=step", "reference.amplitude:=[0.0,0.0,0.045,0.0,0.0,0.0]", "reference.max_velocity:=0.05")
	x.watch(4, func() {})
	low, high := math.Inf(1), math.Inf(-1)
	x.watch(2, func() { low, high = min(low, x.State.Force[2]), max(high, x.State.Force[2]) })
	if low < 15 || high > 26 {
		t.Errorf("the force swings from %g to %g N, want about 21 N", low, high)
	}
}
