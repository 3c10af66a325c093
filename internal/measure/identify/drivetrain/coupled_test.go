package drivetrain

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

// surveyedWrist fits an arm of two joints from noisy responses. Its first gear rings at 30 Hz. The second has a link of
// an inertia in kg·m², and rings at a frequency in Hz.
func surveyedWrist(seed uint64, link, hz float64) (fit *Fit, truth Joint) {
	const period, noise = 2e-3, 0.02
	none := survey.Matrix[float64](2, 2)
	links := &Links{Mass: [][]float64{{1, link / 2}, {link / 2, link}}, Stiffness: none, ToolMass: none, ToolStiffness: none}
	m := Model{Period: period, Links: links, Joints: []Joint{{MotorInertia: 1.2, LinkInertia: 1}, {MotorInertia: 0.25, LinkInertia: link}}}
	for i, resonance := range []float64{30, hz} {
		j := &m.Joints[i]
		j.Gain, j.Viscous, j.CommandDelay, j.CommandLag = 1, 0.5, 2*period, period/2
		ring(j, resonance, 0.04)
	}
	d, random := &Data{Period: period, Has: [Readings]bool{Position: true}}, rand.New(rand.NewPCG(seed, 1))
	for _, line := range survey.Lines(period) {
		l := survey.Line{Inputs: [][]complex128{{1, 0}, {0, 1}}, Outputs: survey.Matrix[complex128](2*int(Readings), 2), Scatter: survey.Matrix[float64](2*int(Readings), 2)}
		m.Respond(float64(line), l.Inputs, nil, l.Outputs)
		for c, row := range l.Outputs[:2] {
			told := noise * cmplx.Abs(row[c])
			for turn := range row { // a survey's few windows tell the scatter only roughly
				l.Scatter[c][turn] = told * math.Exp(0.4*random.NormFloat64())
				row[turn] += complex(told/math.Sqrt2, 0) * complex(random.NormFloat64(), random.NormFloat64())
			}
		}
		l.Response, l.Error = l.Outputs, l.Scatter
		d.Frequencies, d.Lines = append(d.Frequencies, float64(line)), append(d.Lines, l)
	}
	known := Steady{Viscous: regress.Prior{Centre: 0.5, Deviation: 0.2}}
	return Coupled(d, links, 2*period, []Steady{known, known}), m.Joints[1]
}

func TestNoGearIsFoundInTheNoiseOfABareFlange(t *testing.T) {
	for seed := range uint64(12) {
		fit, _ := surveyedWrist(seed, 4e-4, 2000)
		if hz, _ := Resonance(&fit.Joints[0]); fit.Rigid[0] || math.Abs(hz/30-1) > 0.03 || !fit.Rigid[1] {
			t.Errorf("seed %d: rigid %v, want only the second; the first rings at %.3g Hz, want 30", seed, fit.Rigid, hz)
		}
	}
}

func TestTheIntervalOfAGearThatDoesNotShowReachesIt(t *testing.T) {
	hidden := 0
	for seed, hz := range []float64{80, 100, 120, 150, 200, 300} {
		fit, truth := surveyedWrist(uint64(seed), 5e-3, hz)
		found, margin := fit.Joints[1].GearStiffness, fit.Margins[1].GearStiffness
		if softest := found / (1 + margin/found); softest > truth.GearStiffness || softest < truth.GearStiffness/30 {
			t.Errorf("at %g Hz the gear may be as soft as %.3g, and is %.3g", hz, softest, truth.GearStiffness)
		}
		if fit.Rigid[1] {
			hidden++
		}
	}
	if hidden < 3 {
		t.Errorf("only %d gears were hidden, which shows nothing", hidden)
	}
}
