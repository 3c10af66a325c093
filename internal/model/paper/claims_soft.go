package paper

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/sweep"
)

func (s *Study) softPoles(p *probe) Claim {
	setup := s.soft.nominal.SetupFor(control.ECC, 0)
	c, poles := setup.Controller, p.poles(setup)
	roots := func(a, b, c float64) []complex128 {
		middle, half := complex(-b/(2*a), 0), cmplx.Sqrt(complex(b*b-4*a*c, 0))/complex(2*a, 0)
		return []complex128{middle + half, middle - half}
	}
	printed := slices.Concat(
		roots(c.Model.LoadInertia, c.Impedance.Damping, c.Impedance.Stiffness),
		roots(c.Model.Inertia, c.Gains.Velocity, c.Gains.Position),
		[]complex128{complex(-c.Model.Spring.Stiffness/c.Model.Spring.Damping, 0)})
	worst := 0.0
	for _, want := range printed {
		nearest := math.Inf(1)
		for _, pole := range poles {
			nearest = min(nearest, cmplx.Abs(pole/want-1))
		}
		worst = max(worst, nearest)
	}
	return Claim{
		"soft-poles", "The soft joint's five poles under ECC are those of Appendix B, and all are stable.",
		say("The running loop has %s poles, which differ from them by at most %s of their size.", float64(len(poles)), worst),
		grade(len(poles) == len(printed) && worst < 1e-6, false),
	}
}

func (s *Study) softLimit(p *probe) Claim {
	limit := p.stabilityLimit(s.soft)
	measured := say("PD loses stability at %s N/m.", limit)
	if math.IsInf(limit, 1) {
		measured = say("PD is stable at every stiffness that we tried, up to %s N/m.", stiffestTried)
	}
	return Claim{"soft-pd-limit", "On the soft joint, PD is stable up to 10000 N/m.", measured, grade(limit > stiffestForSoft, false)}
}

func (s *Study) softLocus(p *probe) Claim {
	misses, locus := p.onLocus(s.soft), s.soft.locus(nullFrequency)
	dip, peak := p.scan(s.soft, nullFrequency, locus/10, 2*locus)
	return Claim{
		"soft-pd-locus", "PD's error on the soft joint also vanishes along ω² = k_e/m.",
		say("With m = m_a + m_l, the error on that curve runs from %s N to %s N. It dips but does not vanish: at 3.56 Hz the bottom lies %s%% off the curve, at %s N.",
			slices.Min(misses), slices.Max(misses), math.Round(1000*math.Abs(dip.stiffness/locus-1))/10, dip.rmse),
		grade(slices.Max(misses) < exact, dip.rmse < peak.rmse/10 && math.Abs(dip.stiffness/locus-1) < 0.05),
	}
}

func (s *Study) softSides(p *probe) Claim {
	m := s.soft.pd
	var above, below []float64
	for row, stiffness := range m.Stiffnesses {
		for column, frequency := range m.Frequencies {
			if stiffness > s.soft.locus(frequency) {
				above = append(above, m.RMSE[row][column])
			} else {
				below = append(below, m.RMSE[row][column])
			}
		}
	}
	mean := func(cells []float64) float64 { return sweep.Map{RMSE: [][]float64{cells}}.Summary().GeometricMean }
	locus := s.soft.locus(nullFrequency)
	_, peak := p.scan(s.soft, nullFrequency, locus/10, 2*locus)
	lower, near := mean(above) < mean(below), peak.stiffness > locus/3 && peak.stiffness < locus
	return Claim{
		"soft-pd-sides", "PD's error is lower above that curve than below it, and peaks just below it.",
		say("Its mean is %s N at stiffnesses above the curve and %s N below. At 3.56 Hz it peaks at %s N, at %s of the curve's stiffness.",
			mean(above), mean(below), peak.rmse, peak.stiffness/locus),
		grade(lower && near, lower || near),
	}
}

func (s *Study) lowForces() Claim {
	measure := func(point operatingPoint) (rmse, share float64) {
		i := slices.IndexFunc(s.ellipses, func(e ellipse) bool { return e.operatingPoint == point && e.rough && e.law == control.ECC })
		r := s.ellipses[i].Recording
		return rms(r, miss), math.Round(100 * rms(r, miss) / rms(r, force))
	}
	lowError, low := measure(lowForce)
	highError, high := measure(highForce)
	const slight = 25 // %
	return Claim{
		"soft-low-forces", "Friction makes ECC slightly worse on the soft joint where forces are low.",
		say("With our friction, its error is %s%% of the force at the low-force point (%s N), and %s%% at the high-force point (%s N).", low, lowError, high, highError),
		grade(low > high && low < slight, low > high),
	}
}
