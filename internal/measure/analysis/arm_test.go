package analysis

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/params"
	body "github.com/ecc-control/ecc/robot"
)

var armSines = []string{multiSine, "update_rate:=500", "reference.frequencies:=[0.3,0.7,1.2,1.9]", "reference.amplitude:=[0.04,0.04,0.03,0.1,0.1,0.1]"}

// wantAxes allows for a sensor that samples the payload's acceleration at the end of a held command, which adds about 1% at 500 Hz.
func wantAxes(t *testing.T, r *Result, c *config.Controller, tolerance float64) {
	t.Helper()
	if len(r.Axes) != len(c.AxisNames()) {
		t.Fatalf("%d axes: %q", len(r.Axes), r.Remarks())
	}
	for k, a := range r.Axes {
		for i, want := range terms(c.Impedance(k)) {
			if got := a.Main.Rendered[i]; !(math.Abs(got.Value/want-1) <= tolerance) {
				t.Errorf("%s: the %s is %v, want %g. %q", a.Name, termNames[i], got, want, a.Notes)
			}
		}
	}
}

// asAnothers leaves of a rig's bag what any arm's would hold, with the controller's reference as a pose topic.
func asAnothers(t *testing.T, dir string, c *config.Controller) string {
	urdf, err := params.Files.ReadFile("arm.urdf")
	bagtest.Must(t, err)
	var state msgs.ControllerState
	kinematics, described := c.Mechanism().Model.NewState(), false
	return bagtest.Rewrite(t, dir, func(w *bagtest.Writer, m bag.Message) {
		if !described {
			w.Write("/robot_description", m.Received, &msgs.String{Data: string(urdf)})
		}
		if described = true; m.Topic.Name == "/joint_states" || m.Topic.Name == "/wrench" {
			w.Copy(m)
		}
		if m.Topic.Name != rig.StateTopic || state.UnmarshalCDR(m.CDR) != nil || state.Mode != msgs.ModeActive {
			return
		}
		var gap [6]float64
		for i := range gap {
			gap[i] = state.ReferencePosition[i] - state.Position[i]
		}
		kinematics.Set(state.JointPosition, nil)
		tool := kinematics.Pose(c.Mechanism().Tip)
		goal := tool.Plus(tool.Rotation.ApplySpatial(body.SpatialOf(gap)))
		q := goal.Rotation.Quaternion()
		w.Write("/target_frame", m.Received, &msgs.PoseStamped{
			Header: msgs.Header{Stamp: state.Header.Stamp, FrameID: "base_link"},
			Pose:   msgs.Pose{Position: msgs.Point(goal.Position), Orientation: msgs.Quaternion{X: q.Imag, Y: q.Jmag, Z: q.Kmag, W: q.Real}},
		})
	})
}

func TestAnArmsToolFromJointStatesAndAWrench(t *testing.T) {
	r := bagtest.Rig(t, "arm", armSines...)
	c, own := &r.Set.Controller, bagtest.Record(t, r, 8*time.Second)
	wantAxes(t, analyse(t, own, recording.Options{Wrench: "/wrench", Parameters: r.Set}), c, 0.02)
	wantRemark(t, analyse(t, own, recording.Options{Wrench: "/wrench"}), "--urdf")

	theirs, tipOnly := asAnothers(t, own, c), config.NewSet()
	tipOnly.Controller.Kinematics.Tip = "tool"
	result := analyse(t, theirs, recording.Options{Parameters: tipOnly})
	wantAxes(t, result, c, 0.02)
	if caption := Table(result).Caption; !strings.Contains(caption, "N·m/rad and N·m for rx, ry, rz") {
		t.Error(caption)
	}
	ours, described := analyse(t, own, recording.Options{Joints: []string{"z"}}), analyse(t, theirs, recording.Options{Joints: []string{"z"}, Parameters: r.Set})
	if verdict := Verdict(ours, described); verdict.Level != report.Good || len(described.Axes) != 1 || !(described.Axes[0].RMSE < 0.05) {
		t.Errorf("%+v, with an rmse of %v against %v", verdict, described.Axes[0].RMSE, ours.Axes[0].RMSE)
	}
}

func TestAWrenchAsDriversGiveIt(t *testing.T) {
	for _, driver := range [][]string{{"ft_sensor.compensated:=true"}, {"ft_sensor.frame.axes:=base"}} {
		r := bagtest.Rig(t, "arm", append(append(driver, "gravity_compensation.CoG.force:=20", "gravity_compensation.CoG.pos:=[0.02,0,0.05]"), armSines...)...)
		var wrench msgs.WrenchStamped
		dir := bagtest.Rewrite(t, bagtest.Record(t, r, 7*time.Second), func(w *bagtest.Writer, m bag.Message) {
			if m.Topic.Name != "/wrench" {
				w.Copy(m)
				return
			}
			bagtest.Must(t, wrench.UnmarshalCDR(m.CDR))
			wrench.Header.FrameID = "tool0_controller"
			w.Write(m.Topic.Name, m.Received, &wrench)
		})
		options := recording.Options{Wrench: "/wrench", Parameters: r.Set}
		if _, err := Bag(t.Context(), dir, Options{Options: options}); err == nil || !strings.Contains(err.Error(), "ft_sensor.frame.alias:=tool0_controller") {
			t.Errorf("%v: %v", driver, err)
		}
		r.Set.Controller.SensorAlias = "tool0_controller"
		result := analyse(t, dir, options)
		if wantAxes(t, result, &r.Set.Controller, 0.025); !(result.Axes[2].RMSE < 0.05) {
			t.Errorf("%v: the rmse is %v", driver, result.Axes[2].RMSE)
		}
	}
}

func TestAnAxisThatNothingPushedGetsNoNumber(t *testing.T) {
	for name, c := range map[string]struct {
		overrides []string
		pushed    string
		level     report.Level
	}{
		"in free space":         {[]string{"environment.type:=free"}, "", report.Warning},
		"with a wrong payload":  {[]string{"environment.type:=free", "plant.payload.CoG.force:=11", "plant.payload.CoG.pos:=[0,0,0.05]", "law:=pd"}, "", report.Warning},
		"touching along z only": {[]string{"environment.stiffness:=[0,0,2000,0,0,0]", "environment.damping:=0", "reference.amplitude:=[0,0,0.02,0,0,0]"}, "z", report.Good},
	} {
		r := bagtest.Rig(t, "arm", slices.Concat(armSines, c.overrides)...)
		result := analyse(t, bagtest.Record(t, r, 7*time.Second), recording.Options{})
		for _, a := range result.Axes {
			for _, e := range a.Main.Rendered {
				if e.Known() != (a.Name == c.pushed) {
					t.Errorf("%s: %s gets %v: %+v", name, a.Name, e, a.Main.excitation)
				}
			}
		}
		wantRemark(t, result, "Push it back and forth")
		if verdict := Verdict(result); verdict.Level != c.level || strings.Contains(strings.Join(result.Remarks(), ""), "sign") {
			t.Errorf("%s: %+v, %q", name, verdict, result.Remarks())
		}
	}
}

// A servo's lag keeps such a robot from its target, so the measure is the error of the plant's true signals.
func TestRobotsThatTakePositionsOrVelocities(t *testing.T) {
	for _, commands := range []string{"position", "velocity"} {
		r := bagtest.Rig(t, "position", multiSine, "command_interface:="+commands, "model.sensor_delay:=0", "model.tool_inertia:=0", "law:=pd")
		w := bagtest.Tap(t, r)
		r.Run(DefaultSkip * time.Second)
		meter := r.Meter(0)
		r.Run(10 * time.Second)
		result := analyse(t, w.Close(), recording.Options{Parameters: r.Set})
		if a := result.Axes[0]; !(math.Abs(a.wholeError()/meter.RMSE()-1) < 0.03) || a.Main.judge(Mass, closeEnough) != off {
			t.Errorf("%s: rmse %v, want %v; %v", commands, a.wholeError(), meter.RMSE(), a.Main.Rendered)
		}
		if page, err := Page(result).HTML(); err != nil || !strings.Contains(string(page), "Commanded "+commands) {
			t.Errorf("the page does not say that a %s was commanded; %v", commands, err)
		}
	}
	r := bagtest.Rig(t, "arm_position", multiSine)
	dir := bagtest.Record(t, r, 9*time.Second)
	own := analyse(t, dir, recording.Options{})
	for i, a := range analyse(t, dir, recording.Options{Wrench: "/wrench", Parameters: r.Set}).Axes {
		z := own.Axes[i].Main.Rendered
		wantRendered(t, a.Main, control.Impedance{Mass: z[Mass].Value, Damping: z[Damping].Value, Stiffness: z[Stiffness].Value}, 0.05)
	}
}

func TestAVerdictNeedsTheWholeInterval(t *testing.T) {
	for want, mass := range map[judgement]regress.Estimate{within: {Value: 2.06, Margin: 0.03}, undecided: {Value: 2.06, Margin: 0.05}, off: {Value: 1.8, Margin: 0.09}} {
		s := Stretch{Target: control.Impedance{Mass: 2}, Rendered: [3]regress.Estimate{mass}, scale: [3]float64{2}}
		if got := s.judge(Mass, closeEnough); got != want {
			t.Errorf("%v is judged %d, want %d", mass, got, want)
		}
	}
}
