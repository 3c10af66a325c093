package control

import "github.com/ecc-control/ecc/internal/base/num"

// inertiaEstimator estimates the inertia from net force = m · acceleration. Both sides
// pass the same band-pass filter, which removes sensor bias below and noise above.
type inertiaEstimator struct {
	force, acceleration bandPass
	samples             float64 // taken in so far
	power               float64 // (m/s²)², the recent mean square of the filtered acceleration
	noise               float64 // N², the recent mean square of the residual's change in a tick, halved
	residual            float64 // N, unfiltered, at the last tick
}

const (
	learnBelow        = 60.0 // rad/s
	learnAbove        = 2.0  // rad/s
	learnMemory       = 0.5  // s over which power and noise are averaged
	learnTime         = 1.0  // s, the time constant of the estimate under excitation
	leastAcceleration = 0.05 // m/s², below which nothing is learnt
	leastSignal       = 2.0  // inertial force over noise, below which nothing is learnt
	fullSignal        = 10.0 // the same ratio, below which learning slows
)

type bandPass struct{ first, second, slow float64 }

func (b *bandPass) update(x, fast, slow float64) float64 {
	b.first += fast * (x - b.first)
	b.second += fast * (b.first - b.second)
	b.slow += slow * (b.second - b.slow)
	return b.second - b.slow
}

// update returns the next estimate, by a normalised gradient step. It does
// nothing unless the motion stands clear of the noise, so it cannot drift at rest.
func (l *inertiaEstimator) update(c *Config, inertia, force, acceleration float64) float64 {
	residual := force - inertia*acceleration
	if l.samples++; l.samples == 1 {
		l.residual = residual
		l.force = bandPass{residual, residual, residual}
	}
	fast, slow := num.Clamp(learnBelow*c.Period, 0, 1), num.Clamp(learnAbove*c.Period, 0, 1)
	f, a := l.force.update(force, fast, slow), l.acceleration.update(acceleration, fast, slow)
	memory, jump := num.Clamp(c.Period/learnMemory, 0, 1), residual-l.residual
	if l.samples*memory < 1 {
		memory = 1 / l.samples // a plain mean, until the memory has filled
	}
	l.residual = residual
	l.power += memory * (a*a - l.power)
	l.noise += memory * (jump*jump/2 - l.noise)
	weight := inertia * inertia
	if a*a < leastAcceleration*leastAcceleration || weight*a*a < leastSignal*leastSignal*l.noise {
		return inertia
	}
	inertia += c.Period / learnTime * weight * a * (f - inertia*a) / (weight*(l.power+a*a/4) + fullSignal*fullSignal*l.noise)
	return num.Clamp(inertia, c.Adaptation.MinInertia, c.Adaptation.MaxInertia)
}
