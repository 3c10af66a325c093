package stability

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
)

// The settings that the search turns. Each has a ladder of values.
const (
	velocityRung = iota // k2 / m, in shares of the rate
	positionRung        // k1 m / k2²; 0.25 is critical damping
	observerRung        // Hz
	slopeRung           // filters.force_slope, in shares of the rate
	motionRung          // filters.velocity and filters.derivative, likewise
	frictionRung        // the share of the surveyed friction that is fed forward
	sourceRung          // 1 estimates the velocity
	delayRung           // ticks more than the plant's
	rungs
)

// setting is a place on each ladder.
type setting [rungs]int

// ladders returns the values to try, and where to start. A ladder that does not act on s has none, and its parameter stays.
func (s *system) ladders(alone bool) (values [rungs][]float64, start setting) {
	c := &s.config
	for share := 0.008; share < 1; share *= 1.2 {
		if s.surveyed() || share*c.UpdateRate <= stiffestRigidArmGain {
			values[velocityRung] = append(values[velocityRung], share)
		}
	}
	if len(values[velocityRung]) == 0 {
		values[velocityRung] = []float64{stiffestRigidArmGain / c.UpdateRate}
	}
	values[positionRung] = []float64{0.02, 0.05, 0.1, 0.17, 0.25, 0.35, 0.5, 0.7}
	start[velocityRung], start[positionRung] = min(10, len(values[velocityRung])-1), 4
	if c.Law == control.Predictive {
		values[observerRung] = []float64{0, 0.5, 1, 2, 3, 5, 8, 12, 20}
		values[slopeRung], start[slopeRung] = []float64{0.001, 0.003, 0.008, 0.02, 0.04, 0.08, 0.16}, 2
		if len(s.regimes()) > 1 && len(c.Model.Friction.Coulomb) > 0 {
			values[frictionRung], start[frictionRung] = []float64{0, 0.3, 0.5, 0.7, 0.85, 1}, 3
		}
		if alone {
			values[delayRung], start[delayRung] = []float64{-2, -1, 0, 1, 2}, 2
			if !s.surveyed() {
				values[delayRung], start[delayRung] = nil, 0
			}
		}
	}
	if s.surveyed() {
		values[motionRung], start[motionRung] = []float64{0.01, 0.02, 0.04, 0.08, 0.15, 0.25}, 4
		if alone && c.VelocitySource == config.VelocityAuto {
			values[sourceRung] = []float64{0, 1}
		}
	}
	return values, start
}

// stiffestRigidArmGain is the highest K2 that is proposed without a survey, in 1/s. Real links
// and gears are not rigid much above its pole of 60 rad/s.
const stiffestRigidArmGain = 120.0

// set returns s with the values of a setting.
func (s *system) set(values *[rungs][]float64, at setting) *system {
	rate, inertia := s.config.UpdateRate, 1.0
	if s.joint != wholeArm {
		inertia = s.config.Model.Inertia.At(s.joint)
	}
	one := func(v float64) config.Numbers { return unlessZero(config.Numbers{num.Round(v, 3)}) }
	return s.with(func(c *config.Controller) {
		for rung, ladder := range values {
			if ladder == nil {
				continue
			}
			switch v := ladder[at[rung]]; rung {
			case velocityRung:
				c.Gains.Velocity = one(v * rate * inertia)
			case positionRung:
				c.Gains.Position = one(v * c.Gains.Velocity[0] * c.Gains.Velocity[0] / inertia)
			case observerRung:
				c.Observer.Bandwidth = one(min(v, rate/20))
			case slopeRung:
				c.Filters.ForceSlope = one(v * rate)
			case motionRung:
				c.Filters.Velocity, c.Filters.Derivative = one(v*rate), one(v*rate)
			case frictionRung:
				c.Model.Friction.Static = nil
				c.Model.Friction.Coulomb = perJoint(len(c.Joints), func(i int) float64 { return num.Round(v*c.Measured.Coulomb.At(i), 3) })
			case sourceRung:
				if v == 1 {
					c.VelocitySource = config.VelocityEstimated
				}
			case delayRung:
				c.DelayTicks = min(max(s.trueDelay()+int(v), 0), s.longestDelay())
			}
		}
	})
}

// grade is how good a tuning is.
type grade struct {
	loss       float64 // less is better; +Inf without the margin in free motion
	inaccuracy float64
	robust     limit
}

// The loss is the logarithm of the inaccuracy, plus these weights on the logarithms of what falls short.
const (
	finestAccuracy = 0.005 // below which nobody feels a gain
	quietBuzz      = 0.005 // of limits.effort
	buzzWeight     = 1.0
	needWeight     = 3.0  // for the contact that must be borne
	wishWeight     = 0.15 // for the one that was asked for
	reserveWeight  = 0.03 // for stiffer ones, up to reserve times as stiff
	reserve        = 10.0
	gripRinging    = 50.0 // rad/s at which the target's mass rings in a firm grip
	driveMargin    = 1.3  // by which the loop's gain may rise in free motion
)

// asked is the stiffest contact to expect, in N/m.
func (s *system) asked() float64 {
	stiffest := s.upTo
	for _, c := range s.environment[:min(len(s.environment), len(s.axes()))] {
		stiffest = max(stiffest, c.Stiffness)
	}
	return stiffest
}

// needed is the contact that must be borne: a firm grip, and on a rigid model also what was asked.
// With a survey the rest is only a wish, since the limit is then known, and the node gives way beyond it.
func (s *system) needed() float64 {
	mass := s.config.Impedance(max(s.joint, 0)).Mass + s.beyond()
	if s.joint == wholeArm && !s.config.IsCartesian() {
		mass = 1
	}
	grip := mass * gripRinging * gripRinging
	if s.surveyed() {
		return grip
	}
	return max(grip, s.asked())
}

// shortfall is the loss from bearing no more than a stiffness.
func (s *system) shortfall(stiffness float64) float64 {
	short := func(of float64) float64 { return max(0, math.Log(of/stiffness)) }
	wish := max(s.needed(), s.asked())
	return needWeight*short(s.needed()) + wishWeight*short(wish) + reserveWeight*short(reserve*wish)
}

// grade stops as soon as the loss is sure to reach a bound.
func (s *system) grade(bound float64) grade {
	failed := grade{loss: math.Inf(1)}
	free := s.close(0, sliding, variation{})
	if free == nil || !free.Stable() {
		return failed
	}
	g := grade{inaccuracy: s.inaccuracy(free), robust: noLimit}
	base := math.Log(math.Hypot(g.inaccuracy, finestAccuracy)) + buzzWeight*max(0, math.Log(s.buzz(free)/quietBuzz))
	if !(base < bound) || !s.settles(ofDrives("", func(_ int, d *nyquist.Drive) { d.Gain *= driveMargin })) {
		return failed
	}
	for _, v := range slices.Concat(s.errors(), s.doubts()) {
		if found := s.limit([]variation{v}, s.directions()); found.stiffness < g.robust.stiffness {
			g.robust = found
		}
		if g.loss = base + s.shortfall(g.robust.stiffness); !(g.loss < bound) {
			return failed
		}
	}
	if !s.surveyed() && !s.bearsEnvironment(variation{}) {
		return failed
	}
	return g
}

// search descends from setting to setting.
type search struct {
	system *system
	values [rungs][]float64
	at     setting
	best   grade
	tried  map[setting]bool
}

// leastGain is the fall in the loss that is worth a move.
const leastGain = 0.01

func (r *search) try(at setting) bool {
	for rung, i := range at {
		if i < 0 || i >= max(len(r.values[rung]), 1) {
			return false
		}
	}
	if r.tried[at] {
		return false
	}
	r.tried[at] = true
	g := r.system.set(&r.values, at).grade(r.best.loss - leastGain)
	if math.IsInf(g.loss, 1) {
		return false
	}
	r.at, r.best = at, g
	return true
}

// moves are the steps of the descent: along each ladder, and those that trade one gain for another.
func moves() (all []setting) {
	all = []setting{{velocityRung: 3}}
	for rung := range rungs {
		var move setting
		move[rung] = 1
		all = append(all, move)
	}
	return append(all, setting{velocityRung: 1, positionRung: -1}, setting{velocityRung: 1, observerRung: -1},
		setting{positionRung: 1, observerRung: -1}, setting{observerRung: 2}, setting{slopeRung: 2}, setting{sourceRung: 1, motionRung: -2})
}

func (at setting) plus(move setting, sign int) setting {
	for rung := range at {
		at[rung] += sign * move[rung]
	}
	return at
}

// descend first looks for any setting with the margin, among ever gentler ones, and then improves it until no move does.
func (r *search) descend() {
	r.best, r.tried = grade{loss: math.Inf(1)}, map[setting]bool{}
	for from := r.at; from[velocityRung] >= 0 && math.IsInf(r.best.loss, 1); from[velocityRung] -= 2 {
		calm := from
		calm[observerRung], calm[slopeRung], calm[frictionRung] = 0, 0, 0
		slow := calm
		slow[positionRung], slow[motionRung] = 1, min(2, max(len(r.values[motionRung])-1, 0))
		_ = r.try(from) || r.try(calm) || r.try(slow)
	}
	for moved := !math.IsInf(r.best.loss, 1); moved; {
		moved = false
		for _, move := range moves() {
			for _, sign := range []int{1, -1} {
				for r.try(r.at.plus(move, sign)) {
					moved = true
				}
			}
		}
	}
}

// tuneSteps counts what [system.tune] adds to its bar at most.
const tuneSteps = 5

// tune returns s with the best setting that it finds. It searches at few stances, and adds the worst of the others until none is worse.
func (s *system) tune(alone bool, bar *progress.Bar) (*system, grade) {
	stances, steps := []int{0}, int64(0)
	r := search{}
	r.values, r.at = s.ladders(alone)
	defer func() { bar.Add(tuneSteps - steps) }()
	for {
		r.system = s.at(stances...)
		r.descend()
		if steps < tuneSteps-1 {
			steps++
			bar.Add(1)
		}
		tuned := s.set(&r.values, r.at)
		if math.IsInf(r.best.loss, 1) {
			return tuned, r.best
		}
		r.best.robust.stance = stances[r.best.robust.stance]
		whole, worst := r.best, 0
		for i := range s.stances {
			if slices.Contains(stances, i) {
				continue
			}
			here := tuned.at(i).grade(math.Inf(1))
			if here.robust.stance = i; here.robust.stiffness < whole.robust.stiffness {
				whole.robust, worst = here.robust, i
			}
		}
		const tolerated = 0.15 // of the loss
		if s.shortfall(whole.robust.stiffness) <= s.shortfall(r.best.robust.stiffness)+tolerated {
			whole.loss += s.shortfall(whole.robust.stiffness) - s.shortfall(r.best.robust.stiffness)
			return tuned, whole
		}
		stances = append(stances, worst)
	}
}

// realGain is the share of the given tuning's inaccuracy below which a proposal may bear less contact than it.
const realGain = 0.8

// keeps reports whether a given tuning is to stay, because the proposal is no better. Only a survey can show
// a gain in accuracy that is worth some of the margin.
func (s *system) keeps(given, proposal grade) bool {
	switch {
	case math.IsInf(given.loss, 1):
		return false
	case given.loss <= proposal.loss:
		return true
	case given.robust.stiffness < s.needed():
		return false
	}
	return proposal.robust.stiffness < given.robust.stiffness && !(s.surveyed() && proposal.inaccuracy < realGain*given.inaccuracy)
}

// tuneSystems tunes the systems, which hold all of set's joints in order, and writes the results into set.
func tuneSystems(ctx context.Context, set *config.Set, systems []*system) (remarks []string, err error) {
	c, borne := &set.Controller, math.Inf(1)
	bar := progress.Start(ctx, "tuning", int64(len(systems)*tuneSteps))
	defer bar.Clear()
	var ofJoint []*config.Controller
	for _, s := range systems {
		if _, err := s.law(0, sliding); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
		tuned, g := s.tune(len(systems) == 1, bar)
		if !isPlaceholder(s.config.Joint(s.joints()[0]).Gains) {
			if given := s.grade(math.Inf(1)); s.keeps(given, g) {
				tuned, g = s, given
				remarks = append(remarks, keptRemark(s.name))
			}
		}
		if math.IsInf(g.loss, 1) {
			return nil, &InfeasibleError{s.name + ": no gains have a margin even in free motion; raise admittance.mass or admittance.damping, or shorten the delay"}
		}
		if s.surveyed() {
			borne = min(borne, g.robust.stiffness)
		} else if failure := tuned.failure(); failure != "" {
			return nil, &InfeasibleError{fmt.Sprintf("%s: no gains are safe against %s N/m with this admittance and delay, and the best are unstable %s; "+
				"raise admittance.damping or admittance.mass, soften the contact, or shorten the delay", s.name, plain(s.asked()), failure)}
		}
		remarks = append(remarks, tuned.remark(g))
		for range s.joints() {
			ofJoint = append(ofJoint, &tuned.config)
		}
	}
	for _, list := range []func(*config.Controller) *config.Numbers{
		func(c *config.Controller) *config.Numbers { return &c.Gains.Position },
		func(c *config.Controller) *config.Numbers { return &c.Gains.Velocity },
		func(c *config.Controller) *config.Numbers { return &c.Observer.Bandwidth },
		func(c *config.Controller) *config.Numbers { return &c.Filters.ForceSlope },
		func(c *config.Controller) *config.Numbers { return &c.Filters.Velocity },
		func(c *config.Controller) *config.Numbers { return &c.Filters.Derivative },
		func(c *config.Controller) *config.Numbers { return &c.Model.Friction.Coulomb },
		func(c *config.Controller) *config.Numbers { return &c.Model.Friction.Static },
	} {
		*list(c) = unlessZero(perJoint(len(ofJoint), func(i int) float64 { return list(ofJoint[i]).At(i) }))
	}
	c.DelayTicks, c.VelocitySource = ofJoint[0].DelayTicks, ofJoint[0].VelocitySource
	expectNoMoreThan(set, num.Round(0.99*borne, 3))
	return remarks, nil
}

// expectNoMoreThan lowers the contacts that the node and the check insist on to a stiffness in N/m.
func expectNoMoreThan(set *config.Set, stiffness float64) {
	safety, environment := &set.Controller.Safety, &set.Simulator.Environment
	if safety.ContactStiffness > stiffness {
		safety.ContactStiffness = stiffness
	}
	for i, k := range environment.Stiffness {
		if k > stiffness {
			environment.Stiffness[i] = stiffness
		}
	}
}

func (s *system) remark(g grade) string {
	bears := fmt.Sprintf("the contact to plan with is %s%s", stiffnessText(Figure(g.robust.stiffness)), s.describeCase(g.robust))
	switch {
	case g.robust.stiffness < s.asked() && s.surveyed():
		return fmt.Sprintf("Warning: for %s %s, not the %s N/m that were asked for, so safety.contact_stiffness is no higher. "+
			"On a stiffer contact the node may give way, and render the impedance only roughly. More admittance.damping or admittance.mass raises the limit.",
			s.name, bears, plain(s.asked()))
	case g.robust.stiffness < s.asked():
		return fmt.Sprintf("Warning: %s has a reduced margin: %s. More admittance.damping widens it.", s.name, bears)
	}
	return fmt.Sprintf("For %s %s.", s.name, bears)
}
