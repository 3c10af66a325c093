// Package servofit fits the model of a position or velocity servo to the frequency responses that a survey measured.
package servofit

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/measure/regress"
)

// Point is a response to the commanded position at one frequency, with its standard error.
type Point struct {
	Frequency float64 // Hz
	Value     complex128
	Error     float64
}

// Fit is a joint's servo. What the responses do not show is unknown.
type Fit struct {
	Bandwidth        regress.Estimate `json:"bandwidth"` // Hz
	DampingRatio     regress.Estimate `json:"damping_ratio"`
	Feedforward      regress.Estimate `json:"feedforward"`
	Delay            regress.Estimate `json:"delay"`     // s from a sample until its command acts, without the hold
	Resonance        regress.Estimate `json:"resonance"` // Hz; zero if the tool shows none
	ResonanceDamping regress.Estimate `json:"resonance_damping"`
	ToolInertia      regress.Estimate `json:"tool_inertia"`   // kg
	ToolStiffness    regress.Estimate `json:"tool_stiffness"` // N/m by which the sensor's load changes with the position
	SensorDelay      regress.Estimate `json:"sensor_delay"`   // s
	Ripple           regress.Estimate `json:"ripple"`         // 1/s
	// Misfit is the RMS distance of the position's response from the model, beyond its noise, where a response of 1 is exact following.
	Misfit regress.Number `json:"misfit"`
}

// The unknowns. Frequencies and damping ratios are logarithms.
const (
	bandwidth = iota
	dampingRatio
	feedforward
	delay
	resonance
	resonanceDamping
	toolInertia
	toolStiffness
	sensorDelay
	ripple
	unknowns
)

const (
	steps    = 30
	interval = 2.6 // deviations in half of a 99% interval
	// A resonance counts if it takes this share off the cost, and this much.
	modeShare, modeCost = 0.4, 50
)

// problem fits some of the unknowns to a curve.
type problem struct {
	points   []Point
	response func(x *[unknowns]float64, frequency float64) complex128
	floors   []float64 // of the errors, for what the model leaves out
	priors   [unknowns]regress.Prior
}

type solution struct {
	x, deviations [unknowns]float64
	cost          float64
}

func (p *problem) minimise(from solution, free ...int) solution {
	var start []float64
	fit := regress.Nonlinear{Residuals: func(values, out []float64) []float64 {
		x := from.x
		for i, unknown := range free {
			x[unknown] = values[i]
		}
		for k, point := range p.points {
			miss, size := p.response(&x, point.Frequency)-point.Value, math.Hypot(point.Error, p.floors[k])
			out = append(out, real(miss)/size, imag(miss)/size)
		}
		return out
	}}
	for _, unknown := range free {
		start, fit.Priors = append(start, from.x[unknown]), append(fit.Priors, p.priors[unknown])
	}
	found := fit.Minimise(start, steps)
	for i, unknown := range free {
		from.x[unknown], from.deviations[unknown] = found.X[i], found.Deviations[i]
	}
	from.cost = found.Cost
	return from
}

// withMode looks for a resonance among the frequencies, and returns rigid if none explains much.
func (p *problem) withMode(rigid solution, free ...int) solution {
	const lowest, spacing = 6, 1.2
	best := rigid
	for hz := float64(lowest); hz < 1.3*p.points[len(p.points)-1].Frequency; hz *= spacing {
		from := rigid
		from.x[resonance], from.x[resonanceDamping] = math.Log(hz), math.Log(0.1)
		if s := p.minimise(from, append(free, resonance, resonanceDamping)...); s.cost < best.cost && s.x[resonanceDamping] < math.Log(0.5) {
			best = s
		}
	}
	if rigid.cost-best.cost < max(modeShare*rigid.cost, modeCost) {
		return rigid
	}
	return best
}

func modelOf(x *[unknowns]float64) servo.Model {
	m := servo.Model{
		Bandwidth: num.Clamp(math.Exp(x[bandwidth]), 0.5, 1000), DampingRatio: num.Clamp(math.Exp(x[dampingRatio]), 0.1, 20),
		Feedforward: num.Clamp(x[feedforward], 0, 1), DeadTime: max(x[delay], 0), SensorDelay: x[sensorDelay], Ripple: x[ripple],
	}
	if x[resonance] != 0 {
		m.Resonance, m.ResonanceDamping = math.Exp(x[resonance]), max(math.Exp(x[resonanceDamping]), 0.005)
	}
	return m
}

func newProblem(points []Point) *problem {
	p := &problem{points: points}
	p.priors[bandwidth], p.priors[dampingRatio] = regress.Prior{Centre: math.Log(15), Deviation: 2}, regress.Prior{Deviation: 1}
	p.priors[feedforward], p.priors[delay] = regress.Prior{Deviation: 0.3}, regress.Prior{Centre: 0.01, Deviation: 0.1}
	p.priors[resonance], p.priors[resonanceDamping] = regress.Prior{Centre: math.Log(30), Deviation: 2}, regress.Prior{Centre: math.Log(0.05), Deviation: 1.5}
	p.priors[sensorDelay], p.priors[ripple] = regress.Prior{Deviation: 0.02}, regress.Prior{Deviation: 10}
	return p
}

// Responses fits the responses of the position and of the force, which may be nil. The timing's own delay is zero.
// The encoder may be before the structure's resonance, or beyond it.
func Responses(t servo.Timing, position, force []Point) Fit {
	p := newProblem(position)
	p.response = func(x *[unknowns]float64, f float64) complex128 {
		m, alias := modelOf(x), f-1/t.Period
		return m.Response(t, f)*m.Structure(f) + m.Response(t, alias)*m.Structure(alias)
	}
	for _, point := range position { // the lag at the frequencies of handling matters most
		p.floors = append(p.floors, 0.002+0.002*point.Frequency*cmplx.Abs(point.Value))
	}
	rigid := p.fitServo()
	joint := p.atBound(p.withMode(rigid, bandwidth, dampingRatio, feedforward, delay))
	s, sensed := fitTool(t, force, joint)
	// A mode of the position may only stand in for a lag that the model lacks, and must not hide the one that the force shows.
	if sensed && joint.x[resonance] != 0 {
		rigid = p.atBound(rigid)
		if other, shown := fitTool(t, force, rigid); shown && rigid.cost+other.cost < joint.cost+s.cost {
			joint, s = rigid, other
		}
	}
	misfit := 0.0
	for _, point := range position {
		misfit += math.Pow(cmplx.Abs(p.response(&joint.x, point.Frequency)-point.Value), 2) - point.Error*point.Error
	}
	fit := Fit{Misfit: regress.Number(math.Sqrt(max(misfit, 0) / float64(len(position))))}
	fit.take(&s, sensed)
	return fit
}

func (p *problem) fitServo() solution {
	lag := math.Mod(2*math.Pi-cmplx.Phase(p.points[0].Value)+0.1, 2*math.Pi) / (2 * math.Pi * p.points[0].Frequency)
	best := solution{cost: math.Inf(1)}
	for _, share := range []float64{0.01, 0.9} {
		for _, hz := range []float64{3, 8, 20, 50} {
			var from solution
			from.x[bandwidth], from.x[feedforward], from.x[delay] = math.Log(hz), share, max(lag-0.01-(1-share)/(math.Pi*hz), 1e-3)
			if s := p.minimise(from, bandwidth, dampingRatio, feedforward, delay); s.cost < best.cost {
				best = s
			}
		}
	}
	return best
}

// atBound fits again with the feed-forward fixed if that is at a bound, where the search stalls.
func (p *problem) atBound(best solution) solution {
	if best.x[feedforward] < 0.02 || best.x[feedforward] > 1 {
		best.x[feedforward], best.deviations[feedforward] = math.Round(num.Clamp(best.x[feedforward], 0, 1)), 0
		best = p.minimise(best, bandwidth, dampingRatio, delay)
	}
	return best
}

// fitTool adds what the force shows, if the sensor carries enough.
func fitTool(t servo.Timing, force []Point, s solution) (_ solution, shown bool) {
	if force == nil {
		return s, false
	}
	p := newProblem(force)
	p.response = func(x *[unknowns]float64, f float64) complex128 {
		m, w := modelOf(x), 2*math.Pi*f
		return complex(x[toolStiffness]-x[toolInertia]*w*w, 0)*m.Sensed(t, f)*m.Structure(f) + complex(x[toolInertia], 0)*m.Rippled(t, f)
	}
	var inertias []float64
	with := s
	with.x[toolInertia] = 1
	for _, point := range force {
		p.floors = append(p.floors, 1e-9+(0.02+0.003*point.Frequency)*cmplx.Abs(point.Value))
		inertias = append(inertias, real(point.Value/p.response(&with.x, point.Frequency)))
	}
	with.x[toolInertia] = num.Quantile(inertias[:min(len(inertias), 8)], 0.5)
	size := 1e-9 + 10*max(slices.Max(inertias[:2]), -slices.Min(inertias[:2]), math.Abs(with.x[toolInertia]))
	p.priors[toolInertia], p.priors[toolStiffness] = regress.Prior{Deviation: size}, regress.Prior{Deviation: 100 * size}
	if with = p.minimise(with, toolInertia, toolStiffness, sensorDelay, ripple); s.x[resonance] == 0 {
		with = p.withMode(with, toolInertia, toolStiffness, sensorDelay, ripple)
	}
	const clear = 5 // intervals by which the inertia must differ from zero
	if !(math.Abs(with.x[toolInertia]) > max(clear*interval*with.deviations[toolInertia], 1e-7)) {
		return s, false
	}
	return with, true
}

func (f *Fit) take(s *solution, sensed bool) {
	m := modelOf(&s.x)
	linear := func(value float64, unknown int) regress.Estimate {
		return regress.Estimate{Value: value, Margin: interval * s.deviations[unknown]}
	}
	logarithmic := func(value float64, unknown int) regress.Estimate {
		return regress.Estimate{Value: value, Margin: value * interval * s.deviations[unknown]}
	}
	f.Bandwidth, f.DampingRatio = logarithmic(m.Bandwidth, bandwidth), logarithmic(m.DampingRatio, dampingRatio)
	f.Feedforward, f.Delay = linear(m.Feedforward, feedforward), linear(m.DeadTime, delay)
	for _, e := range []*regress.Estimate{&f.Resonance, &f.ResonanceDamping, &f.ToolInertia, &f.ToolStiffness, &f.SensorDelay, &f.Ripple} {
		*e = regress.Unknown()
	}
	if m.Resonance > 0 {
		f.Resonance, f.ResonanceDamping = logarithmic(m.Resonance, resonance), logarithmic(m.ResonanceDamping, resonanceDamping)
	} else if sensed {
		f.Resonance = regress.Estimate{}
	}
	if sensed {
		f.ToolInertia, f.ToolStiffness = linear(s.x[toolInertia], toolInertia), linear(s.x[toolStiffness], toolStiffness)
		f.SensorDelay, f.Ripple = linear(m.SensorDelay, sensorDelay), linear(m.Ripple, ripple)
	}
}
