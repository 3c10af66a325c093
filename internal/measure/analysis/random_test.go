package analysis

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/msgs"
)

var (
	recordings = flag.Uint64("recordings", 16, "how many random recordings to analyse")
	firstSeed  = flag.Uint64("seed", 0, "of the first")
)

// sines is a sum of sines, each with an angular frequency, an amplitude and a phase.
type sines [][3]float64

func randomSines(random *rand.Rand, count int, size float64) (s sines) {
	for i := range count {
		hertz := 0.2 * math.Pow(20, (float64(i)+random.Float64())/float64(count))
		s = append(s, [3]float64{2 * math.Pi * hertz, size * (0.5 + random.Float64()) / (1 + hertz), 7 * random.Float64()})
	}
	return s
}

// through is the force with which z answers the sines.
func (s sines) through(z control.Impedance, time float64) (force float64) {
	for _, line := range s {
		sin, cos := math.Sincos(line[0]*time + line[2])
		force += line[1] * ((z.Stiffness-z.Mass*line[0]*line[0])*sin + z.Damping*line[0]*cos)
	}
	return force
}

func (s sines) at(time float64) float64 { return s.through(control.Impedance{Stiffness: 1}, time) }

// randomJoint renders an impedance in closed form. If nothing pushes it, what is left is a tracking error, a payload's residue and the sensor's drift.
type randomJoint struct {
	target, rendered   control.Impedance
	pushed             bool
	yield, reference   sines
	lag, residue       float64 // s by which it trails its reference, and kg that its sensor feels
	noise, step, drift float64 // N, m and N/√s
	bias               float64
}

func newRandomJoint(random *rand.Rand) *randomJoint {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	mass, frequency := between(1, 10), between(4, 15)
	z := control.Impedance{Mass: mass, Damping: 2 * between(0.3, 1.2) * mass * frequency, Stiffness: mass * frequency * frequency}
	j := &randomJoint{target: z, rendered: z, pushed: random.IntN(3) > 0, noise: between(0.005, 0.3), step: between(1e-7, 5e-5), bias: random.NormFloat64()}
	if random.IntN(2) == 0 {
		j.reference = randomSines(random, 4+random.IntN(3), between(0.01, 0.05))
	}
	if !j.pushed {
		j.lag, j.residue, j.drift = between(1e-4, 2e-2), mass*between(0.001, 0.03), z.Stiffness*between(1e-6, 3e-5)
		return j
	}
	j.yield = randomSines(random, 4+random.IntN(3), between(3, 15)/z.Stiffness)
	for i := range j.reference { // a contact holds it back from its reference
		j.reference[i][1] *= 0.05 / between(0.5, 3) * 100 / z.Stiffness / 0.02
	}
	if j.reference != nil {
		j.yield = nil
		for _, line := range j.reference {
			j.yield = append(j.yield, [3]float64{line[0], line[1] * between(0.3, 0.9), line[2] + random.NormFloat64()/2})
		}
	}
	if random.IntN(4) == 0 {
		*[]*float64{&j.rendered.Mass, &j.rendered.Damping, &j.rendered.Stiffness}[random.IntN(3)] *= between(0.6, 1.6)
	}
	return j
}

func (j *randomJoint) sample(random *rand.Rand, time, period float64) (reference, position, force float64) {
	j.bias += j.drift * math.Sqrt(period) * random.NormFloat64()
	reference, position = j.reference.at(time), j.reference.at(time-j.lag)-j.yield.at(time)
	force = j.yield.through(j.rendered, time) - j.reference.through(control.Impedance{Mass: j.residue}, time)
	return reference, j.step * math.Round(position/j.step), force + j.bias + j.noise*random.NormFloat64()
}

// randomRecording is a bag of three joints: the controller's own, or another's with uneven samples and perhaps a force whose clock is off.
func randomRecording(t *testing.T, seed uint64) (dir string, joints []*randomJoint, o recording.Options, what string) {
	random := rand.New(rand.NewPCG(seed, 13))
	period, seconds := []float64{0.001, 0.002, 0.004, 0.008, 0.01}[random.IntN(5)], 10+15*random.Float64()
	own, names := random.IntN(3) == 0, []string{"a", "b", "c"}
	var unevenness, late, transport float64
	if !own {
		unevenness = []float64{0, 0.2}[random.IntN(2)]
	}
	if !own && random.IntN(3) == 0 {
		late = (0.005 + 0.035*random.Float64()) * float64(2*random.IntN(2)-1)
		transport = late * float64(random.IntN(2)) // which hides the offset from the arrivals
	}
	var targets []control.Impedance
	for range names {
		joints = append(joints, newRandomJoint(random))
		targets = append(targets, joints[len(joints)-1].target)
	}
	all := aiming(recording.Options{Joints: names}, targets...)
	w, zeros := bagtest.NewWriter(t), make([]float64, len(names))
	references, positions, forces := make([]float64, len(names)), make([]float64, len(names)), make([]float64, len(names))
	nanos := func(time float64) int64 { return 1.7e18 + int64(time*1e9) }
	header := func(time float64) msgs.Header { return msgs.Header{Stamp: msgs.TimeFromNanos(nanos(time))} }
	for time := 0.0; time < seconds; time += period * (1 + unevenness*float64(random.IntN(2))) {
		for i, j := range joints {
			references[i], positions[i], forces[i] = j.sample(random, time, period)
		}
		if own {
			w.Write("/ecc/state", nanos(time), &msgs.ControllerState{
				Header: header(time), Mode: msgs.ModeActive, Law: "ecc", Period: period, JointNames: names, AxisNames: names, Position: positions, Force: forces,
				ReferencePosition: references, ReferenceForce: zeros, Mass: all.Mass, Damping: all.Damping, Stiffness: all.Stiffness,
			})
			continue
		}
		w.Write("/joint_states", nanos(time), &msgs.JointState{Header: header(time), Name: names, Position: positions})
		w.Write("/references", nanos(time), &msgs.JointState{Header: header(time), Name: names, Position: references})
		w.Write("/external_torques", nanos(time+transport), &msgs.JointState{Header: header(time + late), Name: names, Effort: forces})
	}
	if !own {
		o = all
	}
	return w.Close(), joints, o, fmt.Sprintf("seed %d (own %t, %g s, uneven %g, late %.3f, hidden %t)", seed, own, period, unevenness, late, transport != 0)
}

func TestRandomRecordingsGetNoWrongVerdict(t *testing.T) {
	var intervals, missed, pushed, untouched, unmeasured int
	verdicts := map[report.Level]int{}
	for seed := *firstSeed; seed < *firstSeed+*recordings; seed++ {
		dir, joints, options, what := randomRecording(t, seed)
		result, right := analyse(t, dir, options), true
		bagtest.Must(t, os.RemoveAll(filepath.Dir(dir)))
		for k, a := range result.Axes {
			j, s := joints[k], a.Main
			if !j.pushed {
				if untouched++; s.Rendered[Mass].Known() || s.Rendered[Damping].Known() || s.Rendered[Stiffness].Known() {
					t.Errorf("%s: nothing pushed %s, which gets %v: %+v", what, a.Name, s.Rendered, s.excitation)
				}
				continue
			}
			if pushed++; !s.excited() {
				unmeasured++
			}
			for i, truth := range terms(j.rendered) {
				near := math.Abs(truth/s.target(i)-1) <= closeEnough
				right = right && (near || !s.excited())
				if verdict := s.judge(i, closeEnough); verdict == off && near || verdict == within && !near {
					t.Errorf("%s: %s's %s is %v and judged wrongly; it is %g for a target of %g", what, a.Name, termNames[i], s.Rendered[i], truth, s.target(i))
				}
				if e := s.Rendered[i]; e.Known() {
					if intervals++; !e.Covers(truth) {
						missed++
						t.Logf("%s: %s's %s is %v, which misses %g; delay %v", what, a.Name, termNames[i], e, truth, s.ForceDelay)
					}
				}
			}
		}
		verdict := Verdict(result)
		if verdicts[verdict.Level]++; verdict.Level == report.Bad && right || verdict.Level == report.Good && !right {
			t.Errorf("%s: %+v", what, verdict)
		} else if verdict.Level == report.Warning && testing.Verbose() && *recordings < 100 {
			t.Logf("%s: %s", what, verdict.Text)
		}
	}
	t.Logf("%d axes untouched; %d pushed, of which %d get no number; %d of %d intervals miss; verdicts %v", untouched, pushed, unmeasured, missed, intervals, verdicts)
	if chance := (distuv.Binomial{N: float64(intervals), P: 0.01}).Survival(float64(missed) - 1); chance < 0.01 || unmeasured > pushed/20 || verdicts[report.Warning] > int(*recordings)/2 {
		t.Error("too many intervals miss, or too little is said")
	}
}
