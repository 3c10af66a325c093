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

	"github.com/ecc-control/ecc/internal/cli"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/testing/realplants"
)

// Outcome is what one plant has shown. A figure that was not found is zero.
type Outcome struct {
	Plant   string
	Refusal string // why a command gave no tuning

	Claims, Walls                     int      // that were run
	FalseStable, FalseSafe, Hammering []string // each names a run

	Error       float64 // under a hand, when tuned
	GainReserve float64 // the highest velocity gain that is stable on the plant, over the check's
	Planned     float64 // N/m at the tool: the check's contact to plan with
	Borne       float64 // N/m: the stiffest wall tried up to which all settle without the law giving way
	Unsettled   int     // walls that did not settle, whether they tripped or not
}

// answer is the part of ecc check --json that is put to the test.
type answer struct {
	Stable    bool              `json:"stable"`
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

// Run studies one plant, and keeps its parameter files in a folder. The error is for a study that could not be made.
func Run(ctx context.Context, p realplants.Plant, folder string) (Outcome, error) {
	o := Outcome{Plant: p.Name}
	if !p.IsArm() && !p.Joint.Elastic {
		o.press("the light guess", p.Guess().Light(), stiffestWall(p)/10)
	}
	surveyed, err := identified(ctx, p, folder)
	var file []byte
	if err == nil {
		file, err = command(ctx, surveyed, "tune")
	}
	if err != nil {
		o.Refusal = err.Error()
		return o, nil
	}
	tuned := p.Using(filepath.Join(folder, p.Name+"-tuned.yaml"))
	if err := os.WriteFile(tuned.File, file, 0o600); err != nil {
		return o, err
	}
	verdict, err := o.tryStable(ctx, "tuned", tuned)
	if err != nil {
		return o, err
	} else if !verdict.Stable {
		return o, errors.New("ecc check refuses what ecc tune wrote")
	}
	hand, err := tuned.Hand()
	if err != nil {
		return o, fmt.Errorf("the node refuses what ecc tune wrote: %w", err)
	}
	if o.Error = hand.Error; misbehaviour(hand.Record) != "" {
		o.FalseSafe = append(o.FalseSafe, "tuned, under a hand: "+misbehaviour(hand.Record))
	}
	o.tryWalls(tuned, verdict)
	if !p.IsArm() { // an arm's check takes too long to repeat
		_, untuned := o.tryStable(ctx, "the guessed gains", surveyed)
		_, other := o.tryStable(ctx, "law ecc", tuned.With("law:=ecc"))
		err = errors.Join(untuned, other)
	}
	return o, errors.Join(err, o.tryGains(tuned, verdict.GainScale))
}

func (o *Outcome) tryStable(ctx context.Context, name string, t realplants.Trial) (answer, error) {
	a, err := check(ctx, t)
	if err != nil || !a.Stable {
		return a, err
	}
	return a, o.claimStable(name, t)
}

func (o *Outcome) claimStable(name string, t realplants.Trial) error {
	problem, err := Instability(t)
	if o.Claims++; problem != "" {
		o.FalseStable = append(o.FalseStable, name+": "+problem)
	}
	return err
}

// faster raises the velocity gain by a factor, and the position gain by its square.
func faster(t realplants.Trial, gains *config.Controller, factor float64) realplants.Trial {
	position, velocity := slices.Clone(gains.Gains.Position), slices.Clone(gains.Gains.Velocity)
	floats.Scale(factor*factor, position)
	floats.Scale(factor, velocity)
	return t.With(realplants.Override("gains.position", position...), realplants.Override("gains.velocity", velocity...))
}

// tryGains runs the check's highest gain, and then looks for the plant's own to 4%, up to twice as high.
func (o *Outcome) tryGains(t realplants.Trial, scale float64) error {
	set, err := t.Load()
	if err != nil {
		return err
	}
	const halvings = 4
	if err := o.claimStable(fmt.Sprintf("%.3g times the tuned gain", scale), faster(t, &set.Controller, scale)); err != nil {
		return err
	}
	o.GainReserve = highestStable(1, 2, halvings, func(factor float64) realplants.Trial { return faster(t, &set.Controller, scale*factor) })
	return nil
}

// highestStable bisects between a value that is taken as stable and one that is taken as unstable.
func highestStable(good, bad float64, halvings int, with func(float64) realplants.Trial) float64 {
	for range halvings {
		middle := math.Sqrt(good * bad)
		if problem, err := Instability(with(middle)); problem == "" && err == nil {
			good = middle
		} else {
			bad = middle
		}
	}
	return good
}

// What free motion may not exceed.
const (
	loudestBuzz  = 0.1  // of limits.effort, RMS
	widestTremor = 2e-3 // m, from peak to peak at rest
)

// Instability runs a trial in free motion, sliding and then at rest after a push, and says how it is unstable, or nothing.
// The node is not told of the survey, so that it does not refuse gains that the check would.
func Instability(t realplants.Trial) (problem string, err error) {
	motion := []string{"reference.amplitude:=0.6", "reference.max_velocity:=0.3"}
	if t.IsArm() {
		motion = []string{"reference.amplitude:=[0.15,0.1,-0.1,0.3,0.3,0.3]", "reference.max_velocity:=0.08"}
	}
	set, err := t.With(motion...).With("reference.source:=step", "safety.contact_stiffness:=0.0").Load()
	if err != nil {
		return "", err
	}
	set.Controller.Measured = config.Measured{}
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
			if tremor := floats.Max(end) - floats.Min(end); tremor > widestTremor {
				return fmt.Sprintf("at rest, the tool trembles by %.2g mm", 1e3*tremor), nil
			}
		}
	}
	return "", nil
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
	if fault, _ := c.Fault(); fault == "" && c.Swing > hammeringSwing {
		o.Hammering = append(o.Hammering, fmt.Sprintf("%s on %.3g N/m: %v", name, stiffness, c))
	}
	return c
}

// tryWalls runs the contact to plan with and a softer one, and then ever stiffer ones.
func (o *Outcome) tryWalls(t realplants.Trial, a answer) {
	const step = 4
	stiffest := stiffestWall(t.Plant)
	if o.Planned = stiffest; a.Robust != nil {
		o.Planned = min(*a.Robust/(t.Lever()*t.Lever()), stiffest)
	}
	walls := []float64{stiffest}
	for k := o.Planned / step; k > 0 && k < stiffest; k *= step {
		walls = slices.Insert(walls, len(walls)-1, k)
	}
	unaided := true
	for _, k := range walls {
		if !unaided && k > o.Planned && k < stiffest {
			continue
		}
		c := o.press("tuned", t, k)
		if k <= o.Planned {
			if o.Claims++; !c.Settled {
				o.FalseSafe = append(o.FalseSafe, fmt.Sprintf("tuned on %.3g N/m: %v", k, c))
			}
		}
		if unaided = unaided && c.Settled && misbehaviour(c.Record) == ""; unaided {
			o.Borne = k
		}
	}
}
