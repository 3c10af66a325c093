package stability

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
)

// The settings that the search turns. Each has a ladder of values.
const (
	velocityRung = iota // k2 / m, in shares of the rate
	positionRung        // k1 m / k2²; 0.25 is critical damping
	observerRung        // Hz
	slopeRung           // filters.force_slope, in shares of the rate
	motionRung          // filters.velocity and filters.derivative, likewise
	wrenchRung          // ft_sensor.filter_coefficient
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
		if alone && s.surveyed() { // never below the plant's, by which the passive law and the fallback bound their damping
			values[delayRung] = []float64{0, 1, 2}
		}
	}
	if s.joint == wholeArm && c.ForceSource() == config.ForceWrench {
		values[wrenchRung], start[wrenchRung] = []float64{0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.5, 1}, 7
	}
	if s.surveyed() && (s.joint != wholeArm || c.VelocitySource == config.VelocityEstimated) {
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
			case wrenchRung:
				c.SensorFilter = v
			case frictionRung:
				c.Model.Friction.Static = nil
				c.Model.Friction.Coulomb = perJoint(len(c.Joints), func(i int) float64 { return num.Round(v*c.Measured.Coulomb.At(i), 3) })
			case sourceRung:
				if v == 1 {
					c.VelocitySource = config.VelocityEstimated
				}
			case delayRung:
				c.SetMeasuredDelay(min(max(s.trueDelay()+int(v), s.shortestDelay()), s.longestDelay()))
			}
		}
	})
}

// search descends from setting to setting.
type search struct {
	system *system
	values [rungs][]float64
	at     setting
	best   grade
	known  map[setting]verdict // shared by all descents on the system
}

// verdict is a setting's grade, or a bound that its loss is known to reach.
type verdict struct {
	grade
	reaches float64
}

// leastGain is the fall in the loss that is worth a move.
const leastGain = 0.01

func (r *search) try(at setting) bool {
	for rung, i := range at {
		if i < 0 || i >= max(len(r.values[rung]), 1) {
			return false
		}
	}
	bound := r.best.loss - leastGain
	v, tried := r.known[at]
	if !tried || math.IsInf(v.loss, 1) && v.reaches < bound {
		v = verdict{r.system.set(&r.values, at).grade(bound), bound}
		r.known[at] = v
	}
	if !(v.loss < bound) {
		return false
	}
	r.at, r.best = at, v.grade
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
		setting{positionRung: 1, observerRung: -1}, setting{observerRung: 2}, setting{slopeRung: 2}, setting{sourceRung: 1, motionRung: -2},
		setting{wrenchRung: 2}, setting{wrenchRung: 1, velocityRung: -2}, setting{delayRung: 1, velocityRung: 2})
}

func (at setting) plus(move setting, sign int) setting {
	for rung := range at {
		at[rung] += sign * move[rung]
	}
	return at
}

// gentler returns a setting with ever less in it that could shake a robot.
func (at setting) gentler() []setting {
	calm := at
	calm[observerRung], calm[slopeRung] = 0, 0
	filtered := calm
	filtered[wrenchRung] = min(at[wrenchRung], 3)
	slow := filtered
	slow[positionRung], slow[frictionRung], slow[motionRung], slow[wrenchRung] = 1, 0, min(at[motionRung], 2), min(at[wrenchRung], 1)
	return []setting{at, calm, filtered, slow}
}

// descend first looks for a setting with a margin, among ever gentler ones, and then improves it until no move does.
func (r *search) descend() {
	r.best = grade{loss: math.Inf(1)}
	for from := r.at; from[velocityRung] >= 0 && r.best.robust.stiffness == 0; from[velocityRung] -= 3 {
		for _, at := range from.gentler() {
			r.try(at)
		}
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

// explore descends from the start. A single joint costs little, so it also does from other gains, delays and sources of velocity.
func (r *search) explore() {
	start := r.at
	r.known = map[setting]verdict{}
	if r.descend(); r.system.joint == wholeArm {
		return
	}
	for _, faster := range []int{0, 5} {
		for delay := 0; delay < max(len(r.values[delayRung]), 1); delay += 2 {
			for source := range max(len(r.values[sourceRung]), 1) {
				other := *r
				other.at = start.plus(setting{velocityRung: faster, motionRung: -source}, 1)
				other.at[delayRung], other.at[sourceRung] = delay, source
				if other.descend(); other.best.loss < r.best.loss {
					*r = other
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
		r.explore()
		r.best = r.best.final()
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
			here := tuned.at(i).grade(math.Inf(1)).final()
			if here.robust.stance = i; math.IsInf(here.loss, 1) {
				whole.loss, worst = here.loss, i
				break
			} else if here.robust.stiffness < whole.robust.stiffness {
				whole.robust, worst = here.robust, i
			}
		}
		const tolerated = 0.15 // of the loss
		if !math.IsInf(whole.loss, 1) && s.shortfall(whole.robust.stiffness) <= s.shortfall(r.best.robust.stiffness)+tolerated {
			whole.loss += s.shortfall(whole.robust.stiffness) - s.shortfall(r.best.robust.stiffness)
			return tuned, whole
		}
		stances = append(stances, worst)
	}
}
