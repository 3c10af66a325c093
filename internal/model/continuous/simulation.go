package continuous

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/sim"
)

const mostSteps = 1e8 // in one run, which is about a minute

var errTooLong = errors.New("the loop's fastest motion is too fast to simulate over a whole period; " +
	"raise the frequency, or give a sampling rate")

// simulation integrates the loop by the classical Runge-Kutta method. It does so
// for the state's deviation from the linear loop's orbit, which is the same
// equation in other coordinates. The method's error then scales with that small
// deviation; on the whole motion, the high gains would turn it into newtons.
type simulation struct {
	*closedLoop
	orbit            orbit
	amplitude, omega float64 // m, rad/s
	steps            int     // in each tick: the plant's Period, over which the noise is held
	random           *rand.Rand

	deviation state
	ticks     int
}

// newSimulation starts on the linear loop's orbit.
func newSimulation(s Setup, model *Linear, amplitude, frequency float64) (*simulation, error) {
	l, err := newClosedLoop(s)
	if err != nil {
		return nil, err
	}
	o, err := model.orbit(amplitude, frequency)
	if err != nil {
		return nil, err
	}
	braking, err := frictionRate(s.Plant.Model)
	if err != nil {
		return nil, err
	}
	omega := 2 * math.Pi * frequency
	fastest := 10 * omega
	for _, pole := range model.poles {
		fastest = max(fastest, cmplx.Abs(pole))
	}
	steps := int(min(math.Ceil((fastest+braking)*s.Plant.Period), 2*mostSteps))
	return &simulation{
		closedLoop: l, orbit: o, amplitude: amplitude, omega: omega, steps: steps,
		random: rand.New(rand.NewPCG(s.Plant.Seed, 0)),
	}, nil
}

// frictionRate is how fast friction brakes a slow slip, in 1/s.
func frictionRate(model control.Model) (float64, error) {
	const creep = 1e-9 // m/s
	free, err := sim.NewDynamics(sim.JointConfig{JointType: control.Stiff, Model: model})
	if err != nil {
		return 0, err
	}
	return -free.Rate(sim.State{Actuator: control.Motion{Velocity: creep}}, 0).Actuator.Velocity / creep, nil
}

// startAtRest puts the joint and its target at rest at the origin, while the reference moves off.
func (s *simulation) startAtRest() {
	var rest state
	if s.Controller.JointType == control.Stiff {
		rest[targetVelocity] = -s.amplitude * s.omega // it is relative to the reference's
	}
	for i := range s.deviation {
		s.deviation[i] = rest[i] - s.orbit.cosine[i]
	}
}

func (s *simulation) time() float64 { return float64(s.ticks) * s.Plant.Period }

// phase is the reference and the orbit at one time.
type phase struct {
	reference   control.Reference
	orbit, rate state
}

func (s *simulation) setPhase(p *phase, t float64) {
	sin, cos := math.Sincos(s.omega * t)
	x, v, squared := s.amplitude*sin, s.amplitude*s.omega*cos, s.omega*s.omega
	p.reference = control.Reference{Position: x, Velocity: v, Acceleration: -squared * x, Jerk: -squared * v}
	for i := range entries {
		p.orbit[i] = s.orbit.sine[i]*sin + s.orbit.cosine[i]*cos
		p.rate[i] = s.omega * (s.orbit.sine[i]*cos - s.orbit.cosine[i]*sin)
	}
}

// stage replaces slope by the deviation's rate, at the point that slope leads to in the time ahead.
func (s *simulation) stage(slope *state, ahead float64, p *phase, forceError float64) Signals {
	var y state
	for i := range y {
		y[i] = p.orbit[i] + s.deviation[i] + ahead*slope[i]
	}
	signals := s.rate(slope, &y, p.reference, forceError)
	for i := range slope {
		slope[i] -= p.rate[i]
	}
	return signals
}

// tick advances by one Period. It returns the signals at its start, and the mean square of f_r - f_i over it.
func (s *simulation) tick() (first Signals, meanSquare float64) {
	forceError := s.Plant.ForceBias + s.Plant.ForceNoise*s.random.NormFloat64()
	h := s.Plant.Period / float64(s.steps)
	var at phase
	s.setPhase(&at, s.time())
	for step := range s.steps {
		var slope, change state
		for i, stage := range [4]struct{ ahead, weight float64 }{{0, 1.0 / 6}, {0.5, 1.0 / 3}, {0.5, 1.0 / 3}, {1, 1.0 / 6}} {
			if i%2 == 1 { // the other stages share the time of the one before
				s.setPhase(&at, s.time()+(float64(step)+stage.ahead)*h)
			}
			signals := s.stage(&slope, stage.ahead*h, &at, forceError)
			if step == 0 && i == 0 {
				first = signals
			}
			meanSquare += stage.weight * signals.miss() * signals.miss()
			for j := range change {
				change[j] += stage.weight * h * slope[j]
			}
		}
		for j := range change {
			s.deviation[j] += change[j]
		}
	}
	s.ticks++
	return first, meanSquare / float64(s.steps)
}

// ticksIn returns the whole ticks nearest to a time, or refuses one that would take too long.
func (s *simulation) ticksIn(seconds float64) (int, error) {
	ticks := max(math.Round(seconds/s.Plant.Period), 1)
	if !(ticks*float64(s.steps) <= mostSteps) {
		return 0, errTooLong
	}
	return int(ticks), nil
}

// run advances by some seconds, and returns the rmse over them.
func (s *simulation) run(seconds float64) (float64, error) {
	ticks, err := s.ticksIn(seconds)
	squares := 0.0
	for range ticks {
		_, meanSquare := s.tick()
		squares += meanSquare
	}
	return math.Sqrt(squares / float64(ticks)), err
}

// SineRMSE returns the steady-state rmse in N for a sine reference, and whether
// the linearised loop is stable; if it is not, the rmse is infinite.
func SineRMSE(s Setup, amplitude, frequency float64) (rmse float64, stable bool, err error) {
	const (
		timeConstants               = 4       // of the slowest pole; only the deviation from the orbit has to settle
		leastSettling, mostSettling = 0.5, 60 // s
		leastWindow                 = 2       // s
	)
	model, err := Linearise(s)
	if err != nil {
		return 0, false, err
	}
	if !(model.growth() < 0) {
		return math.Inf(1), false, nil
	}
	if s.Plant == s.Linearised().Plant {
		o, err := model.orbit(amplitude, frequency)
		return o.rmse, true, err
	}
	run, err := newSimulation(s, model, amplitude, frequency)
	if err != nil {
		return 0, false, err
	}
	if _, err = run.run(min(max(timeConstants/-model.growth(), leastSettling), mostSettling)); err != nil {
		return 0, false, err
	}
	rmse, err = run.run(math.Ceil(leastWindow*frequency) / frequency)
	return rmse, true, err
}

// Recording holds the signals at the start of each of the plant's periods.
type Recording struct {
	Time    []float64 // s
	Signals []Signals
}

// Record simulates the loop from rest under a sine reference, and returns the part between two times in seconds.
func Record(s Setup, amplitude, frequency, from, to float64) (Recording, error) {
	var r Recording
	model, err := Linearise(s)
	if err != nil {
		return r, err
	}
	run, err := newSimulation(s, model, amplitude, frequency)
	if err != nil {
		return r, err
	}
	run.startAtRest()
	ticks, err := run.ticksIn(to + s.Plant.Period)
	for range ticks {
		t := run.time()
		if signals, _ := run.tick(); t >= from {
			r.Time, r.Signals = append(r.Time, t), append(r.Signals, signals)
		}
	}
	return r, err
}
