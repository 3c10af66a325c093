package analysis

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/msgs"
)

// slide is another controller's joint at 1 kHz, whose messages a test may alter.
type slide struct {
	rendered control.Impedance
	// signals adds to the position and to the force that the robot applies.
	signals func(time float64) (position, force float64)
	// times gives message k its stamp and its arrival in ns, or drops it with a negative arrival.
	times func(k int64, wrench bool) (stamp, received int64)
}

const epoch = 1.7e18

var fourLines = sines{{2, 0.01, 0}, {5.3, 0.01, 1}, {11, 0.01, 2}, {19, 0.005, 3}}

func (s slide) record(t *testing.T) string {
	w := bagtest.NewWriter(t)
	for k := range int64(14_000) {
		time, position, force := float64(k)/1000, 0.0, 0.0
		if s.signals != nil {
			position, force = s.signals(time)
		}
		state := msgs.JointState{Name: []string{"slide"}, Position: []float64{position - fourLines.at(time)}}
		wrench := msgs.WrenchStamped{Wrench: msgs.Wrench{Force: msgs.Vector3{X: -force - fourLines.through(s.rendered, time)}}}
		send := func(topic string, m msgs.Message, header *msgs.Header) {
			stamp, received := epoch+k*1e6, epoch+k*1e6
			if s.times != nil {
				stamp, received = s.times(k, topic == "/wrench")
			}
			if header.Stamp = msgs.TimeFromNanos(stamp); received >= 0 {
				w.Write(topic, received, m)
			}
		}
		send("/joint_states", &state, &state.Header)
		send("/wrench", &wrench, &wrench.Header)
	}
	return w.Close()
}

func wantCovered(t *testing.T, s *Stretch, z control.Impedance) {
	t.Helper()
	for i, want := range terms(z) {
		if !s.Rendered[i].Covers(want) {
			t.Errorf("the %s is %v, which misses %g. %s", termNames[i], s.Rendered[i], want, s.Note)
		}
	}
}

func wantRemark(t *testing.T, r *Result, want string) {
	t.Helper()
	if remarks := strings.Join(r.Remarks(), "\n"); !strings.Contains(remarks, want) {
		t.Errorf("want a note with %q, got\n%s", want, remarks)
	}
}

var atZero = recording.Options{Reference: "0"}

func TestSamplesThatCameInBurstsAreSpacedEvenly(t *testing.T) {
	burst := func(k, size int64) int64 { return epoch + (k/size+1)*size*1e6 + k%size*1000 }
	for name, times := range map[string]func(int64, bool) (int64, int64){
		"no stamps":          func(k int64, _ bool) (int64, int64) { return 0, burst(k, 10) },
		"long bursts":        func(k int64, _ bool) (int64, int64) { return 0, burst(k, 100) },
		"stamped on arrival": func(k int64, _ bool) (int64, int64) { return burst(k, 16), burst(k, 16) },
		"a coarse clock":     func(k int64, _ bool) (int64, int64) { return epoch + k/10*1e7, epoch + k*1e6 },
		"a burst lost": func(k int64, wrench bool) (int64, int64) {
			if k/20 == 400 && wrench {
				return 0, -1
			}
			return 0, burst(k, 20)
		},
	} {
		t.Run(name, func(t *testing.T) {
			result := analyse(t, slide{rendered: other, times: times}.record(t), atZero)
			wantRendered(t, result.Axes[0].Main, other, 0.005)
			wantRemark(t, result, "bursts")
		})
	}
}

func TestAnOffsetOfTheForcesClockIsFoundOrNamed(t *testing.T) {
	shifted := func(z control.Impedance, stampMillis, arrivalMillis int64) string {
		return slide{rendered: z, times: func(k int64, wrench bool) (int64, int64) {
			if wrench {
				return epoch + (k+stampMillis)*1e6, epoch + (k+arrivalMillis)*1e6
			}
			return epoch + k*1e6, epoch + k*1e6
		}}.record(t)
	}
	massless := control.Impedance{Damping: 30, Stiffness: 400}
	for name, c := range map[string]struct {
		z              control.Impedance
		stamp, arrival int64 // ms
		remark         string
		level          report.Level
	}{
		"late stamps":           {other, 20, 0, "stamps are 20 ms late", report.Good},
		"very early stamps":     {other, -600, 0, "stamps are 600 ms early", report.Good},
		"a slow transport":      {other, 0, 20, "", report.Good},
		"a late sensor":         {other, 20, 20, "force is 20 ms late", report.Warning},
		"an early sensor":       {other, -8, -8, "force is 8 ms early", report.Warning},
		"late, and has no mass": {massless, 20, 20, "ms late", report.Warning},
	} {
		t.Run(name, func(t *testing.T) {
			result := analyse(t, shifted(c.z, c.stamp, c.arrival), aiming(atZero, c.z))
			wantCovered(t, result.Axes[0].Main, c.z)
			wantRemark(t, result, c.remark)
			if verdict := Verdict(result); verdict.Level != c.level || c.remark == "" && len(result.Remarks()) > 1 {
				t.Errorf("%+v, %q", verdict, result.Remarks())
			}
		})
	}
	options := Options{Options: aiming(atZero, other), Skip: DefaultSkip, ClocksKnown: true}
	for delay, want := range map[float64]report.Level{0.02: report.Good, 0: report.Bad} {
		options.ForceDelay = delay
		if result, err := Bag(t.Context(), shifted(other, 20, 20), options); err != nil || Verdict(result).Level != want {
			t.Errorf("with a delay of %g s given: %v, %+v", delay, err, Verdict(result))
		}
	}
}

func TestVibrationStandsBesideTheRMSEAndCounts(t *testing.T) {
	const w = 2 * math.Pi * 90
	random, ringing := rand.New(rand.NewPCG(3, 3)), [2]float64{}
	noise := func() (float64, float64) { return 3e-6 * random.NormFloat64(), 0.1 * random.NormFloat64() }
	for name, c := range map[string]struct {
		adds func(time float64) (position, force float64)
		want float64 // N
	}{
		"only noise":    {func(float64) (float64, float64) { return 0, 0 }, 0},
		"of the force":  {func(time float64) (float64, float64) { return 0, 2.85 * math.Sqrt2 * math.Sin(w*time) }, 2.85},
		"of the motion": {func(time float64) (float64, float64) { return 1e-5 * math.Sin(w*time), 0 }, 1e-5 * other.Mass * w * w / math.Sqrt2},
		"rattling": {func(float64) (float64, float64) { // noise through a resonance at 90 Hz, with a variance of 38.4 times the noise's
			ringing = [2]float64{2*0.977*math.Cos(w/1000)*ringing[0] - 0.977*0.977*ringing[1] + 0.3*random.NormFloat64(), ringing[0]}
			return 0, ringing[0]
		}, 0.3 * math.Sqrt(38.4)},
	} {
		t.Run(name, func(t *testing.T) {
			result := analyse(t, slide{rendered: other, signals: func(time float64) (float64, float64) {
				position, force := c.adds(time)
				blur, hiss := noise()
				return position + blur, force + hiss
			}}.record(t), aiming(atZero, other))
			a := result.Axes[0]
			if !a.smoothed || a.RMSE > 0.2 || math.Abs(a.Vibration-c.want) > 0.1*c.want+0.05 {
				t.Errorf("rmse %.3g over %g s, vibration %.3g, want %.3g", a.RMSE, a.RMSEWindow, a.Vibration, c.want)
			}
			failures, verdict := result.Failures(Limits{RMSE: 0.5}), Verdict(result)
			if quiet := c.want == 0; quiet != (len(failures) == 0) || quiet != (verdict.Level == report.Good) {
				t.Errorf("%q, %+v", failures, verdict)
			}
		})
	}
}
