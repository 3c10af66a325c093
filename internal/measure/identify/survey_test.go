package identify_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/internal/testing/realplants"
	"github.com/ecc-control/ecc/robot"
)

var (
	surveyCount = flag.Int("surveys", 0, "how many random plants to survey; also surveys the makers' arms")
	firstSeed   = flag.Int("first-seed", realplants.HeldOut, "the seed of the first")
)

// gentleSurvey records a survey, and checks that it keeps its promises of time and travel.
func gentleSurvey(t *testing.T, trial realplants.Trial) (folder string) {
	t.Helper()
	if err := trial.Missing(); err != nil {
		t.Skip(err)
	}
	folder = filepath.Join(t.TempDir(), "survey")
	var start []float64
	var farthest, last float64 // shares of survey.travel
	took, err := trial.Survey(folder, realplants.Free, func(s *realplants.Session, _ realplants.Sample) {
		if start == nil {
			start = slices.Clone(s.State.JointPosition)
		}
		last = 0
		for i, q := range s.State.JointPosition {
			last = max(last, math.Abs(q-start[i])/s.Set.Controller.Survey.TravelOf(i))
		}
		farthest = max(farthest, last)
	})
	bagtest.Must(t, err)
	longest := 60 * time.Second
	if trial.IsArm() {
		longest = 180 * time.Second
	}
	if took > longest || farthest > 1 || last > 0.25 {
		t.Errorf("it took %v, used %.2f of survey.travel and ended at %.2f; want at most %v, 1 and 0.25", took, farthest, last, longest)
	}
	return folder
}

// surveyedFile returns the parameters of the file that a survey gives, read back from it.
func surveyedFile(t *testing.T, trial realplants.Trial) *config.Controller {
	t.Helper()
	folder := gentleSurvey(t, trial)
	result, found, err := trial.Identify(t.Context(), folder, folder+".yaml")
	if bagtest.Must(t, os.RemoveAll(folder)); err != nil && found != nil {
		t.Fatal(err, found.Remarks())
	}
	bagtest.Must(t, err)
	set, err := result.Load()
	bagtest.Must(t, err)
	return &set.Controller
}

// tally gathers, over plants, how far the estimates are off and how often their intervals miss.
type tally struct {
	errors            map[string][]float64 // shares of the truth, by family and quantity
	missed            []string
	intervals         int
	lines, strayLines int
}

func (y *tally) add(plant, name string, value, margin, want float64) {
	if y.intervals++; !(math.Abs(value-want) <= margin) {
		y.missed = append(y.missed, fmt.Sprintf("%s: %s is %.4g ± %.2g, want %.4g", plant, name, value, margin, want))
	}
	if y.errors == nil {
		y.errors = map[string][]float64{}
	}
	if family, _, _ := strings.Cut(plant, "-"); want != 0 {
		y.errors[family+" "+name] = append(y.errors[family+" "+name], math.Abs(value/want-1))
	}
}

// compare sets a file beside the plant that it was measured on.
func (y *tally) compare(t *testing.T, p *realplants.Plant, c *config.Controller) {
	t.Helper()
	loads := make([]float64, len(c.Joints))
	if p.IsArm() {
		state := c.Mechanism().Model.NewState()
		state.Set(c.Measured.Pose, nil)
		state.Gravity(loads)
	}
	for i, load := range loads {
		var want truth
		if p.IsArm() {
			want = armTruth(&p.Arm, i, load)
		} else {
			want = jointTruth(&p.Joint)
		}
		values, margins := claims(&c.Measured, i)
		for _, name := range slices.Sorted(maps.Keys(want)) {
			y.add(p.Name, name, values[name], margins[name], want[name])
		}
		if !(c.Model.Friction.Coulomb.At(i) > 0 && c.Model.Friction.Presliding.At(i) > 0) {
			t.Errorf("joint %d has no friction in the model: %+v", i, c.Model.Friction)
		}
	}
	if p.IsArm() {
		y.comparePayload(t, p, c)
	} else {
		y.compareResponses(&p.Joint, &c.Measured)
		compareWeight(t, &p.Joint, c)
	}
}

func (y *tally) comparePayload(t *testing.T, p *realplants.Plant, c *config.Controller) {
	t.Helper()
	whole, err := robot.LoadURDF(p.Arm.URDF)
	bagtest.Must(t, err)
	_, beyond, err := whole.Cut(p.Arm.Sensor)
	bagtest.Must(t, err)
	got, want := c.Mechanism().Load, p.Arm.Payload.Add(beyond.Scale(p.Arm.OwnPayload))
	y.add(p.Name, "payload", got.Mass, 0.005*got.Mass, want.Mass)
	if off := got.Centre.Sub(want.Centre).Norm(); off > 2e-3 {
		t.Errorf("the payload's centre is %v, want %v", got.Centre, want.Centre)
	}
}

// compareResponses counts the lines that are farther from the truth than 1% of them should be.
func (y *tally) compareResponses(j *realplants.Joint, m *config.Measured) {
	const rare = 2.15 // standard errors, for a round normal distribution in the plane
	for reading, curve := range []*config.Curve{&m.Position, &m.Force} {
		values, errs := m.Response(curve, 0)
		for k, value := range values {
			position, force := trueResponse(j, m.Frequencies[k])
			if y.lines++; cmplx.Abs(value-[]complex128{position, force}[reading]) > rare*errs[k] {
				y.strayLines++
			}
		}
	}
}

// compareWeight looks well beyond the survey's travel.
func compareWeight(t *testing.T, j *realplants.Joint, c *config.Controller) {
	t.Helper()
	model := c.Joint(0).Model
	for _, q := range []float64{-1, 0, 1} {
		level, whole := math.Cos(realplants.Tilt+q), (1-j.Carried)*(j.Weight+j.ToolWeight)/j.Gain
		if got := model.Weight.At(q); math.Abs(got-whole*level) > 0.02*whole+0.15*j.Friction.Coulomb {
			t.Errorf("at %g rad the weight is %.3g, want %.3g", q, got, whole*level)
		}
		if got := model.ToolWeight.At(q) + c.Force.Bias.At(0); math.Abs(got-j.ToolWeight*level) > 0.1*j.ToolWeight+j.Sensor.Noise {
			t.Errorf("at %g rad the sensor is taken to read %.3g, want %.3g", q, got, j.ToolWeight*level)
		}
	}
}

func (y *tally) report(t *testing.T, missedShare float64) {
	t.Helper()
	for _, key := range slices.Sorted(maps.Keys(y.errors)) {
		errors := slices.Sorted(slices.Values(y.errors[key]))
		t.Logf("%-26s median %5.1f%%, worst %5.1f%% of %d", key, 100*errors[len(errors)/2], 100*slices.Max(errors), len(errors))
	}
	summary := fmt.Sprintf("%d of %d intervals and %d of %d lines miss the truth\n%s", len(y.missed), y.intervals, y.strayLines, y.lines, strings.Join(y.missed, "\n"))
	if t.Log(summary); float64(len(y.missed)) > missedShare*float64(y.intervals) || float64(y.strayLines) > 0.025*float64(y.lines) {
		t.Error(summary)
	}
}

func TestASurveyShowsTheNamedPlants(t *testing.T) {
	plants := append(realplants.Joints(), realplants.OwnArm())
	if *surveyCount > 0 {
		plants = append(plants, realplants.UR5(), realplants.Panda())
	}
	var y tally
	for _, p := range plants {
		t.Run(p.Name, func(t *testing.T) { y.compare(t, &p, surveyedFile(t, p.Guess())) })
	}
	y.report(t, 0)
	for key, errors := range y.errors { // a wide interval covers anything
		plant, name, _ := strings.Cut(key, " ")
		allowed := map[string]float64{"gear_stiffness": 0.08, "link_inertia": 0.03, "tool_inertia": 0.03, "command_delay": 0.05, "sensor_delay": 0.15, "coulomb": 0.15}[name]
		if allowed > 0 && slices.Max(errors) > allowed {
			t.Errorf("%s's %s is %.1f%% off, want at most %g%%", plant, name, 100*slices.Max(errors), 100*allowed)
		}
	}
}

// Run with -v -surveys 100 for the figures in docs/identification.md.
func TestASurveyShowsRandomPlants(t *testing.T) {
	seeds := []int{54, 2064, 2029, 1076, 7} // two gears and an arm with false minima, a direct drive that rings above the band, and a spring
	if *surveyCount > 0 {
		seeds = nil
	}
	for seed := range *surveyCount {
		seeds = append(seeds, seed)
	}
	var y tally
	for _, seed := range seeds {
		p := realplants.Random(uint64(*firstSeed + seed))
		t.Run(p.Name, func(t *testing.T) { y.compare(t, &p, surveyedFile(t, p.Guess())) })
	}
	y.report(t, 0.01)
}

// The drive carries none of its 23 N·m of weight, and the guess is a third of its inertia.
// The second survey starts from the first one's file, under which the controller takes the tool's weight off the force.
func TestAHeavyJointUnderAPoorGuessAndThenUnderItsOwnFile(t *testing.T) {
	p := realplants.A25()
	p.Joint.Carried = 0
	first, err := p.Guess().With("model.inertia:=0.7").Surveyed(t.Context(), t.TempDir())
	bagtest.Must(t, err)
	set, err := first.Load()
	bagtest.Must(t, err)
	var y tally
	y.compare(t, &p, &set.Controller)
	y.compare(t, &p, surveyedFile(t, first))
	y.report(t, 0)
}

// Gains that suit so small an inertia do not overcome the friction within the travel, as on an arm's last joint.
func TestALightJointWithMuchFriction(t *testing.T) {
	p := realplants.B()
	p.Joint.Cogging, p.Joint.Friction.Coulomb, p.Joint.Encoder.Step = 0, 4, 1e-5
	c := surveyedFile(t, p.Guess().With("limits.effort:=60.0"))
	if got, want := c.Model.Friction.Coulomb.At(0), 4/p.Joint.Gain; math.Abs(got/want-1) > 0.05 {
		t.Errorf("the friction is %g, want %g", got, want)
	}
}
