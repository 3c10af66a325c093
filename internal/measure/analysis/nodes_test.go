package analysis

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/msgs"
)

const multiSine = "reference.source:=multisine"

var paper = control.Impedance{Mass: 1, Damping: 10, Stiffness: 100}

// analyse also wants every form of output to work.
func analyse(t *testing.T, dir string, options recording.Options) *Result {
	t.Helper()
	result, err := Bag(t.Context(), dir, Options{Options: options, Skip: DefaultSkip})
	bagtest.Must(t, err)
	_, err = json.Marshal(result)
	bagtest.Must(t, err)
	_, err = CSV(result)
	bagtest.Must(t, err)
	return result
}

// wantRendered wants each term within a share of z. A mass of zero is compared with 1 kg.
func wantRendered(t *testing.T, s *Stretch, z control.Impedance, tolerance float64) {
	t.Helper()
	for i, want := range terms(z) {
		if got := s.Rendered[i]; !(math.Abs(got.Value-want) <= tolerance*max(want, 1)) {
			t.Errorf("the %s is %v, want %g. %s", termNames[i], got, want, s.Note)
		}
	}
}

// The rig's meter has the plant's true means over each tick, which no bag holds.
func TestRMSEAgreesWithThePlantsTrueSignals(t *testing.T) {
	for _, c := range []struct {
		shipped, law string
		tolerance    float64
	}{{"stiff", "pd", 1e-3}, {"stiff", "ecc", 0.01}, {"stiff", "predictive", 0.03}, {"soft", "pd", 1e-3}, {"soft", "ecc", 0.1}} {
		r := bagtest.Rig(t, c.shipped, multiSine, "law:="+c.law)
		w := bagtest.Tap(t, r)
		for r.State.Mode != msgs.ModeActive {
			r.Run(time.Millisecond)
		}
		r.Run(DefaultSkip * time.Second)
		meter := r.MeterEach(0, func(rig.Tick) {})
		r.Run(4 * time.Second)
		a := analyse(t, w.Close(), recording.Options{}).Axes[0]
		if math.Abs(a.RMSE/meter.RMSE()-1) > c.tolerance || a.RMSEWindow != 1e-3 {
			t.Errorf("%s %s: rmse %.4g over %v s, want %.4g", c.shipped, c.law, a.RMSE, a.RMSEWindow, meter.RMSE())
		}
		if c.law != "pd" {
			wantRendered(t, a.Main, r.Set.Controller.Impedance(0), 0.01)
		}
	}
}

// The gains turn an encoder's steps into a jitter that is too fine for it to show, and that is most of the true error.
func TestJitterFromNoisyCommandsCountsAsVibration(t *testing.T) {
	for _, overrides := range [][]string{
		{"stiff", "sensors.encoder_step:=1e-5"}, {"stiff", "sensors.encoder_step:=1e-4", "law:=pd", "gains.position:=2500", "gains.velocity:=100"},
		{"stiff", "sensors.encoder_step:=1e-6", "sensors.force_noise:=0.3", "plant.friction.coulomb:=2", "model.friction.coulomb:=2"},
		{"position", "sensors.encoder_step:=1e-5", "model.sensor_delay:=0", "model.tool_inertia:=0"},
		{"arm", "sensors.encoder_step:=1e-5"},
	} {
		r := bagtest.Rig(t, overrides[0], append(overrides[1:], multiSine)...)
		w := bagtest.Tap(t, r)
		r.Run(DefaultSkip * time.Second)
		var truth func(axis int) float64
		if overrides[0] == "arm" {
			truth = r.ArmMeter().RMSE
		} else {
			meter := r.Meter(0)
			truth = func(int) float64 { return meter.RMSE() }
		}
		r.Run(3 * time.Second)
		result := analyse(t, w.Close(), recording.Options{})
		for i, a := range result.Axes {
			if ratio := a.wholeError() / truth(i); !(ratio > 0.9 && ratio < 1.4) {
				t.Errorf("%v: %s has an rmse of %.3g and a vibration of %.3g, and truly %.3g together", overrides, a.Name, a.RMSE, a.Vibration, truth(i))
			}
		}
	}
}

// Friction adds harmonics that show the environment, and noise adds motion that shows nothing.
func TestOneSineGivesOnlyTheDamping(t *testing.T) {
	for _, extra := range [][]string{nil, {"plant.friction.coulomb:=3", "sensors.force_noise:=0.2", "sensors.encoder_step:=1e-5"}} {
		r := bagtest.Rig(t, "stiff", append(extra, "reference.source:=sine", "law:=ecc")...)
		result := analyse(t, bagtest.Record(t, r, 7*time.Second), recording.Options{})
		s := result.Axes[0].Main
		if s.Rendered[Mass].Known() || s.Rendered[Stiffness].Known() || math.Abs(s.Rendered[Damping].Value-10) > 0.1 || !strings.Contains(s.Note, "one frequency") {
			t.Errorf("%v: %v. %s", extra, s.Rendered, s.Note)
		}
		if len(result.Failures(Limits{Deviation: 0.5})) != 2 || Verdict(result).Level != report.Warning {
			t.Errorf("%v: what is unknown passed", extra)
		}
	}
}

func TestNoiseAloneGivesNoNumber(t *testing.T) {
	for _, overrides := range [][]string{{"environment.type:=free", multiSine}, {"sensors.encoder_step:=1e-6"}} {
		r := bagtest.Rig(t, "stiff", append(overrides, "sensors.force_noise:=0.1")...)
		s := analyse(t, bagtest.Record(t, r, 7*time.Second), recording.Options{}).Axes[0].Main
		if slices.ContainsFunc(s.Rendered[:], regress.Estimate.Known) || s.Note == "" {
			t.Errorf("%v: %v", overrides, s.Rendered)
		}
	}
}

func TestPushesShowTheImpedanceOfAJointThatHolds(t *testing.T) {
	r := bagtest.Rig(t, "stiff", "environment.type:=free", "sensors.force_noise:=0.05", "law:=ecc")
	w, random := bagtest.Tap(t, r), rand.New(rand.NewPCG(1, 1))
	for range 20 {
		push := msgs.Float64MultiArray{Data: []float64{10 * random.NormFloat64()}}
		bagtest.Must(t, r.Publish("/ecc_simulator/push", &push))
		r.Run(time.Duration(300+random.IntN(500)) * time.Millisecond)
	}
	wantRendered(t, analyse(t, w.Close(), recording.Options{}).Axes[0].Main, paper, 0.02)
}

func TestChangesOfTargetSaturationAndFaultsAreFollowed(t *testing.T) {
	r := bagtest.Rig(t, "stiff", multiSine, "law:=ecc", "safety.max_force:=1000")
	w := bagtest.Tap(t, r)
	set := func(name string, value float64) {
		bagtest.Must(t, r.SetParameters(msgs.Parameter{Name: name, Value: msgs.ParameterValue{Type: msgs.ParameterDouble, DoubleValue: value}}))
	}
	r.Run(6 * time.Second)
	set("admittance.stiffness", 250)
	r.Run(8 * time.Second)
	set("limits.effort", 8)
	r.Run(500 * time.Millisecond)
	r.Bus.Intercept("/wrench", func([]byte, func([]byte)) {})
	r.Run(time.Second)
	dir := w.Close()

	result := analyse(t, dir, recording.Options{})
	var kinds []recording.EventKind
	for _, e := range result.Loops[0].Events {
		if e.Kind != recording.Idle {
			kinds = append(kinds, e.Kind)
		}
	}
	if want := []recording.EventKind{recording.Change, recording.Saturation, recording.Fault}; !slices.Equal(slices.Compact(kinds), want) {
		t.Errorf("events: %v", result.Loops[0].Events)
	}
	if verdict := Verdict(result); verdict.Level != report.Bad || !strings.Contains(verdict.Text, "wrench") {
		t.Errorf("verdict: %+v", verdict)
	}

	a := analyse(t, dir, recording.Options{To: 13.9}).Axes[0]
	if len(a.Stretches) != 2 || a.Main != a.Stretches[1] || math.Abs(a.Main.From-8) > 0.01 || a.RMSE > 0.01 {
		t.Fatalf("stretches %+v, rmse %v", a.Stretches, a.RMSE)
	}
	wantRendered(t, a.Stretches[0], paper, 0.01)
	wantRendered(t, a.Stretches[1], control.Impedance{Mass: 1, Damping: 10, Stiffness: 250}, 0.01)
}

func TestAMissedTargetNamesTheLimitThatHeldTheRobotBack(t *testing.T) {
	for limit, held := range map[string]bool{"limits.effort:=3": true, "limits.effort:=1000": false} {
		r := bagtest.Rig(t, "stiff", multiSine, limit)
		w := bagtest.Tap(t, r)
		r.Run(6 * time.Second)
		verdict := Verdict(analyse(t, w.Close(), recording.Options{}))
		if (verdict.Level != report.Good) != held || strings.Contains(verdict.Text, "a limit or a singularity held") != held {
			t.Errorf("%s: %+v", limit, verdict)
		}
	}
}

func TestShadowModeRendersNothing(t *testing.T) {
	r := bagtest.Rig(t, "stiff", multiSine, "shadow:=true")
	w := bagtest.Tap(t, r)
	r.Run(time.Second)
	if a := analyse(t, w.Close(), recording.Options{}).Axes[0]; !math.IsNaN(a.RMSE) || !strings.Contains(a.Main.Note, "never active") {
		t.Errorf("rmse %v. %s", a.RMSE, a.Main.Note)
	}
}

func TestLossJitterAndASecondController(t *testing.T) {
	clean := bagtest.Record(t, bagtest.Rig(t, "stiff", multiSine, "law:=ecc"), 8*time.Second)
	random, dropped := rand.New(rand.NewPCG(2, 2)), int64(0)
	var state msgs.ControllerState
	dir := bagtest.Rewrite(t, clean, func(w *bagtest.Writer, m bag.Message) {
		if m.Topic.Name != rig.StateTopic {
			return
		}
		w.Raw("/left/ecc/state", m.Topic.Type, m.Received, m.CDR)
		bagtest.Must(t, state.UnmarshalCDR(m.CDR))
		late := 2e5 * random.Float64()
		if random.IntN(100) == 0 {
			late = 9e5 // nearer to the next tick than to its own
		}
		state.Header.Stamp = msgs.TimeFromNanos(state.Header.Stamp.Nanos() + int64(late))
		switch luck := random.IntN(200); {
		case luck > 1 || state.Mode != msgs.ModeActive:
			w.Write("/right/ecc/state", m.Received, &state)
		case luck == 0:
			w.Raw("/right/ecc/state", m.Topic.Type, m.Received, m.CDR[:40])
			fallthrough
		default:
			dropped++
		}
	})
	result := analyse(t, dir, recording.Options{})
	whole, lossy := result.Axes[0], result.Axes[1]
	if lossy.Name != "/right/ecc/joint" || lossy.Loop.Lost != dropped || len(result.Warnings) != 1 || math.Abs(lossy.RMSE/whole.RMSE-1) > 0.1 {
		t.Errorf("%s lost %d of %d, rmse %v against %v, %q", lossy.Name, lossy.Loop.Lost, dropped, lossy.RMSE, whole.RMSE, result.Warnings)
	}
	wantRendered(t, lossy.Main, paper, 0.002)
}

func TestFrequencyResponseAndEnergy(t *testing.T) {
	r := bagtest.Rig(t, "stiff", multiSine, "reference.frequencies:=[0.7,1.9,4.3]")
	a := analyse(t, bagtest.Record(t, r, 10*time.Second), recording.Options{}).Axes[0]
	response := a.Main.response
	if len(response.frequency) != 3 {
		t.Fatalf("lines at %v Hz", response.frequency)
	}
	for i, f := range []float64{0.7, 1.9, 4.3} {
		want := complex(10, 2*math.Pi*f-100/(2*math.Pi*f))
		if math.Abs(response.frequency[i]/f-1) > 0.02 || cmplx.Abs(response.impedance[i]/want-1) > 0.03 {
			t.Errorf("%v at %v Hz, want %v at %v", response.impedance[i], response.frequency[i], want, f)
		}
	}
	if x := r.State.Position[0]; math.Abs(a.Energy-1000*x*x/2) > 1e-9 {
		t.Errorf("energy %v, but the environment's spring holds %v", a.Energy, 1000*x*x/2)
	}
}
