package analysis

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/msgs"
)

var other = control.Impedance{Mass: 2.5, Damping: 30, Stiffness: 400}

// robot is another controller that renders `other` exactly, in closed form.
type robot struct {
	rate, seconds float64 // Hz and s
	wrenchEvery   int     // joint states
	noise, step   float64 // N and rad
	rest          float64 // rad
	follows       bool    // a moving reference
	wrenchClock   int64   // ns by which the wrench's stamps are off
	jitter        float64 // share of a period by which a sample may be late
	seed          uint64
}

// at returns the error and the force that the robot applies.
func (robot) at(time float64) (e, force float64) {
	for i, f := range []float64{0.31, 0.83, 1.7, 3.1} {
		w := 2 * math.Pi * f
		sin, cos := math.Sincos(w*time + float64(i))
		e += 0.01 * sin
		force += 0.01 * ((other.Stiffness-other.Mass*w*w)*sin + other.Damping*w*cos)
	}
	return e, force
}

// record stamps in simulation time and receives in wall time. The knee comes second, and its torque is tz.
func (r robot) record(t *testing.T) string {
	w, random := bagtest.NewWriter(t), rand.New(rand.NewPCG(r.seed, 9))
	for k := range int(r.rate * r.seconds) {
		time := (float64(k) + r.jitter*random.Float64()) / r.rate
		stamp := int64(5e9 + time*1e9)
		received := 1.7e18 + stamp
		e, force := r.at(time)
		reference := r.rest
		if r.follows {
			reference += 3*e + 0.05*math.Sin(time)
			w.Write("/arm/goal", received, &msgs.JointState{
				Header: msgs.Header{Stamp: msgs.TimeFromNanos(stamp)}, Name: []string{"knee"}, Position: []float64{reference},
			})
		}
		position := math.Remainder(reference-e, 2*math.Pi)
		if r.step > 0 {
			position = r.step * math.Round(position/r.step)
		}
		w.Write("/arm/joint_states", received, &msgs.JointState{
			Header: msgs.Header{Stamp: msgs.TimeFromNanos(stamp)},
			Name:   []string{"hip", "knee"}, Position: []float64{math.NaN(), position}, Effort: []float64{0, force},
		})
		if k%max(r.wrenchEvery, 1) == 0 {
			wrench := msgs.WrenchStamped{Header: msgs.Header{Stamp: msgs.TimeFromNanos(stamp + r.wrenchClock)}}
			wrench.Wrench.Torque.Z = -force + r.noise*random.NormFloat64()
			w.Write("/arm/ft", received, &wrench)
		}
	}
	return w.Close()
}

var knee = []string{"knee"}

func TestAnotherControllersBag(t *testing.T) {
	for name, c := range map[string]struct {
		robot
		recording.Options
	}{
		"all by itself":         {robot{rate: 500}, recording.Options{}},
		"a slow wrench":         {robot{rate: 500, wrenchEvery: 4}, recording.Options{Wrench: "arm/ft", Axes: []string{"tz"}}},
		"another clock":         {robot{rate: 250, wrenchClock: 1e17}, recording.Options{}},
		"the effort":            {robot{rate: 100}, recording.Options{Axes: []string{"effort"}}},
		"uneven samples":        {robot{rate: 500, jitter: 0.6}, recording.Options{}},
		"across ±π":             {robot{rate: 250, rest: math.Pi}, recording.Options{}},
		"a reference's topic":   {robot{rate: 250, follows: true}, recording.Options{Reference: "/arm/goal"}},
		"a reference by number": {robot{rate: 250, rest: 0.4}, recording.Options{Reference: "0.4"}},
	} {
		t.Run(name, func(t *testing.T) {
			c.seconds, c.Joints = 12, knee
			a := analyse(t, c.record(t), aiming(c.Options, other)).Axes[0]
			if wantRendered(t, a.Main, other, 0.01); c.Reference != "" && !(a.RMSE < 1e-3) {
				t.Errorf("the rmse is %v, want 0", a.RMSE)
			}
		})
	}
}

// The encoder has only ten steps for the amplitude of a sine.
func TestNoiseAndEncoderStepsBiasNothing(t *testing.T) {
	const trials = 12
	var bias [3]float64
	for seed := range uint64(trials) {
		noisy := robot{rate: 200, seconds: 20, noise: 0.5, step: 1e-3, rest: float64(seed) * 0.0371, seed: seed}
		s := analyse(t, noisy.record(t), recording.Options{Joints: knee}).Axes[0].Main
		for i, want := range terms(other) {
			if got := s.Rendered[i]; !got.Covers(want) || got.Margin > 0.05*want {
				t.Errorf("seed %d: the %s is %v, want %v", seed, termNames[i], got, want)
			}
			bias[i] += (s.Rendered[i].Value/want - 1) / trials
		}
	}
	for i, b := range bias {
		if math.Abs(b) > 0.005 {
			t.Errorf("the %s is off by %.2f%% on average", termNames[i], 100*b)
		}
	}
}

func TestWhatIsMissingOrWrongIsSaid(t *testing.T) {
	dir := robot{rate: 100, seconds: 12}.record(t)
	only := func(topic string) string {
		return bagtest.Rewrite(t, dir, func(w *bagtest.Writer, m bag.Message) {
			if m.Topic.Name == topic {
				w.Copy(m)
			}
		})
	}
	for _, c := range []struct {
		dir          string
		options      recording.Options
		remark, plot string
	}{
		{dir, recording.Options{}, "--joint knee --axis tz", "Motion"},
		{dir, recording.Options{Joints: knee, Invert: true}, "wrong sign", "Coherence"},
		{dir, recording.Options{Joints: knee, To: 1}, "too briefly", "Energy"},
		{only("/arm/joint_states"), recording.Options{}, "no wrench", "Effort"},
		{only("/arm/ft"), recording.Options{}, "Record /joint_states", "Force on the environment"},
	} {
		result := analyse(t, c.dir, c.options)
		page, err := Page(result).HTML()
		bagtest.Must(t, err)
		if remarks := strings.Join(result.Remarks(), "\n"); !strings.Contains(remarks, c.remark) || !strings.Contains(string(page), c.plot) {
			t.Errorf("want %q and a plot of %q, got %s", c.remark, c.plot, remarks)
		}
	}
}

// aiming gives each axis its target.
func aiming(o recording.Options, targets ...control.Impedance) recording.Options {
	for _, z := range targets {
		o.Mass, o.Damping, o.Stiffness = append(o.Mass, z.Mass), append(o.Damping, z.Damping), append(o.Stiffness, z.Stiffness)
	}
	return o
}
