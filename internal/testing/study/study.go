// Package study puts the verdicts of ecc check to the test, on plants that differ from its model as hardware does.
//
// Each plant goes from its first guess through a survey, ecc identify, ecc tune and ecc check. The node then
// runs on the plant itself, in virtual time, wherever the check has made a claim, and beyond.
package study

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/internal/cli"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/testing/realplants"
)

// Outcome is what one plant has shown. A figure that was not found is zero.
type Outcome struct {
	Plant    string
	Friction string // its model
	Refusal  string // why a command gave no tuning

	Claims, Walls                     int      // that were run
	FalseStable, FalseSafe, Hammering []string // each names a run
	Needless                          []string // claims that tripped on an oscillation or on the force, and hold with those trips off

	Error       float64 // under a hand, when tuned
	GainReserve float64 // the highest velocity gain that is stable on the plant, over the check's
	Planned     float64 // N/m at the tool: the check's contact to plan with
	Borne       float64 // N/m: the stiffest wall tried up to which all settle without the law giving way
	Unsettled   int     // walls that did not settle, whether they tripped or not
}

// answer is the part of ecc check --json that is put to the test.
type answer struct {
	Stable    bool              `json:"stable"`
	Stiffest  *float64          `json:"max_env_stiffness"`
	Robust    *float64          `json:"robust_env_stiffness"`
	GainScale float64           `json:"gain_scale"`
	Joints    map[string]answer `json:"joints"`
}

// command runs ecc on a trial's parameters. A negative verdict is no error if there is output.
func command(ctx context.Context, t realplants.Trial, args ...string) ([]byte, error) {
	args = append(args, "--params-file", t.File)
	for _, override := range t.Overrides {
		args = append(args, "-p", override)
	}
	var out, log bytes.Buffer
	if cli.Run(ctx, args, &out, &log); out.Len() == 0 {
		return nil, errors.New(strings.TrimSpace(log.String()))
	}
	return out.Bytes(), nil
}

func check(ctx context.Context, t realplants.Trial) (a answer, err error) {
	out, err := command(ctx, t, "check", "--json")
	if err == nil {
		err = json.Unmarshal(out, &a)
	}
	for _, joint := range a.Joints {
		a.GainScale = joint.GainScale
	}
	return a, err
}

// identified returns the plant with what ecc identify writes. A file from an earlier study in the folder is used again.
func identified(ctx context.Context, p realplants.Plant, folder string) (realplants.Trial, error) {
	file := filepath.Join(folder, p.Name+".yaml")
	if _, err := os.Stat(file); err == nil {
		return p.Using(file), nil
	}
	return p.Guess().Surveyed(ctx, folder)
}

// Run studies one plant, and keeps its parameter files and its outcome in a folder. An outcome that is already
// there is returned, so that a long study can be stopped and go on. The error is for a study that could not be made.
func Run(ctx context.Context, p realplants.Plant, folder string) (o Outcome, err error) {
	file := filepath.Join(folder, p.Name+".json")
	if kept, err := os.ReadFile(file); err == nil {
		err = json.Unmarshal(kept, &o)
		return o, err
	}
	o = Outcome{Plant: p.Name, Friction: p.Joint.Friction.Model.String()}
	if p.IsArm() {
		o.Friction = p.Arm.Drives[0].Friction.Model.String()
	}
	if err := errors.Join(o.study(ctx, p, folder), ctx.Err()); err != nil {
		return o, err
	}
	text, err := json.Marshal(o)
	if err != nil {
		return o, err
	}
	return o, os.WriteFile(file, text, 0o600)
}

func (o *Outcome) study(ctx context.Context, p realplants.Plant, folder string) error {
	stiffJoint := !p.IsArm() && !p.Joint.Elastic
	if stiffJoint { // it has had no survey, so this is where hammering is likeliest
		o.press("the light guess", p.Guess().Light(), stiffestWall(p)/10)
	}
	surveyed, file, refusal := propose(ctx, p, folder)
	if o.Refusal = refusal; refusal != "" {
		return nil
	}
	tuned := p.Using(filepath.Join(folder, p.Name+"-tuned.yaml"))
	if err := os.WriteFile(tuned.File, file, 0o600); err != nil {
		return err
	}
	if err := o.tryTuned(ctx, tuned); err != nil || p.IsArm() { // an arm's check takes too long to repeat
		return err
	}
	return errors.Join(o.tryOther(ctx, "the guessed gains", surveyed),
		o.tryOther(ctx, "law ecc", tuned.With("law:=ecc")), o.tryOther(ctx, "law pd", tuned.With("law:=pd")))
}

// propose returns a plant as identified, and the file that ecc tune writes for it, or why a command refused.
// Every other geared joint is asked for the light target.
func propose(ctx context.Context, p realplants.Plant, folder string) (surveyed realplants.Trial, file []byte, refusal string) {
	surveyed, err := identified(ctx, p, folder)
	if strings.HasPrefix(p.Name, "geared") && p.Seed%2 == 0 {
		surveyed = surveyed.Light()
	}
	if err == nil {
		file, err = command(ctx, surveyed, "tune")
	}
	if err != nil {
		refusal = err.Error()
	}
	return surveyed, file, refusal
}

func (o *Outcome) tryTuned(ctx context.Context, t realplants.Trial) error {
	verdict, err := check(ctx, t)
	if err != nil {
		return err
	} else if !verdict.Stable {
		return errors.New("ecc check refuses what ecc tune wrote")
	}
	hand, err := t.Hand()
	if err != nil {
		return fmt.Errorf("the node refuses what ecc tune wrote: %w", err)
	}
	if o.Error, o.Claims = hand.Error, o.Claims+1; misbehaviour(hand.Record) != "" {
		o.FalseSafe = append(o.FalseSafe, "tuned, under a hand: "+misbehaviour(hand.Record))
	}
	o.tryWalls(t, verdict)
	o.claimStable("tuned", t)
	return o.tryGains(t.With(noTrip), verdict.GainScale)
}

// tryOther runs a tuning that ecc tune did not choose, if the check passes it: in free motion, and on its contact to plan with.
func (o *Outcome) tryOther(ctx context.Context, name string, t realplants.Trial) error {
	t = t.With("safety.max_tracking_error:=0.0") // the check does not claim that weak gains follow their target
	a, err := check(ctx, t)
	if err != nil || !a.Stable {
		return err
	}
	if planned := atTool(t.Plant, a.Robust); planned > 0 {
		o.claimSafe(name, t, planned)
	}
	o.claimStable(name, t)
	return nil
}

const noTrip = "safety.oscillation:=false"

// claim runs what the check has passed, and adds a failure to a list. The run returns what went wrong, or nothing.
func (o *Outcome) claim(failures *[]string, name string, t realplants.Trial, run func(realplants.Trial) string) {
	o.Claims++
	problem := run(t)
	if problem == "" {
		return
	}
	if (strings.Contains(problem, "oscillates") || strings.Contains(problem, "max_force")) && run(t.With(noTrip, "safety.max_force:=1e9")) == "" {
		failures = &o.Needless
	}
	*failures = append(*failures, name+": "+problem)
}

func (o *Outcome) claimStable(name string, t realplants.Trial) {
	o.claim(&o.FalseStable, name, t, func(t realplants.Trial) string {
		problem, err := instability(t)
		if err != nil {
			return err.Error()
		}
		return problem
	})
}

// faster raises the velocity gain by a factor, and the position gain by its square.
func faster(t realplants.Trial, gains *config.Controller, factor float64) realplants.Trial {
	position, velocity := slices.Clone(gains.Gains.Position), slices.Clone(gains.Gains.Velocity)
	floats.Scale(factor*factor, position)
	floats.Scale(factor, velocity)
	return t.With(realplants.Override("gains.position", position...), realplants.Override("gains.velocity", velocity...))
}

// tryGains runs the check's highest gain, and then looks for the plant's own to 2%, up to twice as high.
func (o *Outcome) tryGains(t realplants.Trial, scale float64) error {
	set, err := t.Load()
	if err != nil {
		return err
	}
	const halvings = 5
	o.claimStable(fmt.Sprintf("%.3g times the tuned gain", scale), faster(t, &set.Controller, scale))
	o.GainReserve = highestStable(1, 2, halvings, func(factor float64) realplants.Trial { return faster(t, &set.Controller, scale*factor) })
	return nil
}

// highestStable bisects between a value that is taken as stable and one that is taken as unstable. The node is not told of
// the survey, so that it runs gains that the check refuses. The result is zero if it refuses them on a rigid model too.
func highestStable(good, bad float64, halvings int, with func(float64) realplants.Trial) float64 {
	for range halvings {
		middle := math.Sqrt(good * bad)
		switch problem, err := instability(with(middle), forgetSurvey); {
		case err != nil:
			return 0
		case problem == "":
			good = middle
		default:
			bad = middle
		}
	}
	return good
}

func forgetSurvey(c *config.Controller) { c.Measured = config.Measured{} }

// What free motion may not exceed.
const (
	loudestBuzz  = 0.1  // of limits.effort, RMS
	widestTremor = 2e-3 // m, from peak to peak at rest
)

// instability runs a trial in free motion, sliding and then at rest after a push, and says how it is unstable, or nothing.
func instability(t realplants.Trial, changes ...func(*config.Controller)) (problem string, err error) {
	motion := []string{"reference.amplitude:=0.6", "reference.max_velocity:=0.3"}
	if t.IsArm() {
		motion = []string{"reference.amplitude:=[0.15,0.1,-0.1,0.3,0.3,0.3]", "reference.max_velocity:=0.08"}
	}
	set, err := t.With(motion...).With("reference.source:=step", "safety.contact_stiffness:=0.0").Load()
	if err != nil {
		return "", err
	}
	for _, change := range changes {
		change(&set.Controller)
	}
	s, err := t.Start(set, nil)
	if err != nil {
		return "", err
	}
	world := realplants.Free
	for _, stage := range []struct {
		name string
		time time.Duration
	}{{"sliding", 2 * time.Second}, {"at rest", 3 * time.Second}} {
		r := s.Run(stage.time, world)
		if problem := misbehaviour(r); problem != "" {
			return stage.name + ", " + problem, nil
		}
		if buzz := r.Buzz(time.Second); buzz > loudestBuzz*slices.Max(set.Controller.Limits.Effort) {
			return fmt.Sprintf("%s, the effort buzzes by %.3g N·m", stage.name, buzz), nil
		}
		if world = realplants.Nudge(); stage.name == "at rest" && !t.IsArm() {
			end := r.Series(func(s realplants.Sample) float64 { return s.Position })[len(r.Samples)*3/4:]
			if tremor := toAndFro(end); tremor > widestTremor {
				return fmt.Sprintf("at rest, the tool trembles by %.2g mm", 1e3*tremor), nil
			}
		}
	}
	return "", nil
}

// toAndFro is the range of positions about the straight line that fits them, so that creeping to rest does not count.
func toAndFro(positions []float64) float64 {
	times := floats.Span(make([]float64, len(positions)), 0, 1)
	_, slope := stat.LinearRegression(times, positions, nil, false)
	rest := floats.AddScaledTo(times, positions, -slope, times)
	return floats.Max(rest) - floats.Min(rest)
}

// givingWay is in the diagnostics while the law has given way to a passive one.
const givingWay = "passive"

// misbehaviour says whether the node tripped or gave way.
func misbehaviour(r realplants.Record) string {
	if fault, _ := r.Fault(); fault != "" {
		fault, _, _ = strings.Cut(fault, ";")
		return fault
	} else if r.Warned(givingWay) {
		return "the law gave way"
	}
	return ""
}

// stiffestWall is in N/m.
func stiffestWall(p realplants.Plant) float64 {
	if p.IsArm() {
		return 1e5
	}
	return 1e6
}

// hammeringSwing is the range in N beyond which a contact that goes on without a trip counts as hammering.
const hammeringSwing = 10

// press runs into a wall. The contact is empty if the node refuses to start.
func (o *Outcome) press(name string, t realplants.Trial, stiffness float64) realplants.Contact {
	c, err := t.Wall(stiffness)
	if err != nil {
		return c
	}
	if o.Walls++; !c.Settled {
		o.Unsettled++
	}
	if fault, _ := c.Fault(); fault == "" && c.Swing > hammeringSwing && !slices.Contains(t.Overrides, noTrip) {
		o.Hammering = append(o.Hammering, fmt.Sprintf("%s on %.3g N/m: %v", name, stiffness, c))
	}
	return c
}

// atTool turns a contact that the check gives, of which nil is no limit, into a wall in N/m.
func atTool(p realplants.Plant, stiffness *float64) float64 {
	if stiffness == nil {
		return stiffestWall(p)
	}
	return min(*stiffness/(p.Lever()*p.Lever()), stiffestWall(p))
}

// claimSafe runs into a wall that the check calls stable.
func (o *Outcome) claimSafe(name string, t realplants.Trial, stiffness float64) realplants.Contact {
	var runs []realplants.Contact
	o.claim(&o.FalseSafe, fmt.Sprintf("%s on %.3g N/m", name, stiffness), t, func(t realplants.Trial) string {
		c := o.press(name, t, stiffness)
		if runs = append(runs, c); c.Settled {
			return ""
		}
		return c.String()
	})
	return runs[0]
}

// tryWalls runs the check's two contacts, a softer one, and ever stiffer ones.
func (o *Outcome) tryWalls(t realplants.Trial, a answer) {
	const step = 4
	claimed, stiffest := atTool(t.Plant, a.Stiffest), stiffestWall(t.Plant)
	walls := []float64{claimed, stiffest}
	o.Planned = atTool(t.Plant, a.Robust)
	for k := o.Planned / step; k > 0 && k < stiffest; k *= step {
		walls = append(walls, k)
	}
	slices.Sort(walls)
	unaided := true
	for _, k := range slices.Compact(walls) {
		var c realplants.Contact
		if k <= claimed {
			c = o.claimSafe("tuned", t, k)
		} else if unaided || k == stiffest {
			c = o.press("tuned", t, k)
		}
		if unaided = unaided && c.Settled && misbehaviour(c.Record) == ""; unaided {
			o.Borne = k
		}
	}
}
