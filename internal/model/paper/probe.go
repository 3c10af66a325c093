package paper

import (
	"cmp"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/continuous"
	"github.com/ecc-control/ecc/internal/model/sweep"
)

// probe makes single measurements off the grid, and keeps the first error.
type probe struct{ err error }

func (p *probe) rmse(j *joint, law control.Law, frequency, stiffness float64) float64 {
	rmse, err := j.nominal.Cell(law, frequency, stiffness)
	p.err = cmp.Or(p.err, err)
	return rmse
}

func (p *probe) record(s continuous.Setup, frequency, from, to float64) continuous.Recording {
	recording, err := continuous.Record(s, amplitude, frequency, from, to)
	p.err = cmp.Or(p.err, err)
	return recording
}

// settled records one period after the start has died away.
func (p *probe) settled(s continuous.Setup, frequency float64) continuous.Recording {
	const settling = 10 // s
	return p.record(s, frequency, settling, settling+1/frequency+s.Plant.Period)
}

func (p *probe) poles(s continuous.Setup) []complex128 {
	poles, err := continuous.Poles(s)
	p.err = cmp.Or(p.err, err)
	return poles
}

const stiffestTried = 1e8 // N/m

// stabilityLimit returns the least stiffness at which PD is unstable, or +Inf if none up to stiffestTried is.
func (p *probe) stabilityLimit(j *joint) float64 {
	stable := func(stiffness float64) bool { return !math.IsInf(p.rmse(j, control.PD, 1, stiffness), 1) }
	low := 0.0
	for _, high := range sweep.LogRange(1, stiffestTried, 161) {
		if stable(high) {
			low = high
			continue
		}
		for range 40 {
			if middle := (low + high) / 2; stable(middle) {
				low = middle
			} else {
				high = middle
			}
		}
		return high
	}
	return math.Inf(1)
}

// extreme is the least or the largest error of PD along a line of constant frequency.
type extreme struct{ stiffness, rmse float64 }

// scan returns the dip and the peak of PD's error between two stiffnesses.
func (p *probe) scan(j *joint, frequency, from, to float64) (dip, peak extreme) {
	dip.rmse = math.Inf(1)
	for _, stiffness := range sweep.LogRange(from, to, 1001) {
		at := extreme{stiffness, p.rmse(j, control.PD, frequency, stiffness)}
		if at.rmse < dip.rmse {
			dip = at
		}
		if at.rmse > peak.rmse {
			peak = at
		}
	}
	return dip, peak
}

// ellipse is one period of the soft joint's steady motion.
type ellipse struct {
	continuous.Recording
	operatingPoint
	law   control.Law
	rough bool
}

type operatingPoint struct {
	name                 string
	frequency, stiffness float64
}

// The paper does not say which points its ellipses show.
var (
	highForce = operatingPoint{"high-force", 2, 100}
	lowForce  = operatingPoint{"low-force", 0.2, 10}
)

func (p *probe) ellipses(j *joint) []ellipse {
	var ellipses []ellipse
	for _, point := range []operatingPoint{highForce, lowForce} {
		for _, rough := range []bool{false, true} {
			request := j.nominal
			if rough {
				roughen(&request)
			}
			for _, law := range []control.Law{control.PD, control.ECC} {
				ellipses = append(ellipses, ellipse{p.settled(request.SetupFor(law, point.stiffness), point.frequency), point, law, rough})
			}
		}
	}
	return ellipses
}

// Signals of a recording.
func positionError(s continuous.Signals) float64 { return s.PositionError }
func wanted(s continuous.Signals) float64        { return s.Wanted }
func force(s continuous.Signals) float64         { return s.Force }
func miss(s continuous.Signals) float64          { return s.Wanted - s.Force }
func feedforward(s continuous.Signals) float64   { return s.Feedforward }

func column(r continuous.Recording, signal func(continuous.Signals) float64) []float64 {
	values := make([]float64, len(r.Signals))
	for i, s := range r.Signals {
		values[i] = signal(s)
	}
	return values
}

func rms(r continuous.Recording, signal func(continuous.Signals) float64) float64 {
	squares := 0.0
	for _, s := range r.Signals {
		squares += signal(s) * signal(s)
	}
	return math.Sqrt(squares / float64(len(r.Signals)))
}
