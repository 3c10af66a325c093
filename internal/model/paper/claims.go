package paper

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/sweep"
	"github.com/ecc-control/ecc/internal/report"
)

// Verdict says how far our numbers bear a claim out.
type Verdict string

// The verdicts.
const (
	Holds  Verdict = "holds"
	Partly Verdict = "partly"
	Fails  Verdict = "fails"
)

// Claim is a statement of the paper, in our words, beside what we measured.
type Claim struct {
	Name     string // short and fixed, for scripts
	Paper    string
	Measured string
	Verdict  Verdict
}

// exact is the paper's residual for ECC, in N. Any error below it counts as none.
const exact = 1e-7

// grade gives Holds if a claim is true in full, and Partly if only its gist is.
func grade(full, gist bool) Verdict {
	switch {
	case full:
		return Holds
	case gist:
		return Partly
	}
	return Fails
}

// say is fmt.Sprintf for numbers, each of which takes a %s and three digits.
func say(format string, numbers ...float64) string {
	texts := make([]any, len(numbers))
	for i, v := range numbers {
		texts[i] = report.Number(v, 3)
	}
	return fmt.Sprintf(format, texts...)
}

func percent(part, whole int) float64 { return math.Round(100 * float64(part) / float64(whole)) }

func (s *Study) judge(p *probe) []Claim {
	return []Claim{
		s.derivedLaw(), s.bothTermsNeeded(),
		s.stiff.eccIsExact("ECC's error on the stiff joint is zero in every cell, but for about 1e-7 N from the integration."),
		s.pdTrend(), s.stiffLocus(p), s.feedforwardVanishes(p), s.stiffLimit(p),
		s.stiff.eccStillWins("With friction and noise, ECC on the stiff joint is no longer exact, but beats PD in most cells."),
		s.soft.eccIsExact("ECC renders the soft joint's impedance exactly, by a law that holds no parameter of the load."),
		s.softPoles(p), s.softLimit(p), s.softLocus(p), s.softSides(p),
		s.soft.eccStillWins("With friction and noise, ECC on the soft joint still performs well."),
		s.lowForces(),
	}
}

func (s *Study) derivedLaw() Claim {
	d := s.derivation
	gap := floats.Distance(d.solved, d.running, math.Inf(1))
	unique, uniqueness := d.unique && d.refusal != nil, "It finds other laws too."
	if unique {
		uniqueness = "It finds no other law, and none at all without x̂″."
	}
	return Claim{
		"derived-law", "Output regulation allows one law only: k1 ê + k2 ê′ + f_i + m x̂″.",
		say("The solver's gains differ from the running law's by at most %s. ", gap) + uniqueness,
		grade(gap < 1e-9 && unique, false),
	}
}

func (s *Study) bothTermsNeeded() Claim {
	least := math.Inf(1)
	var means []float64
	for _, m := range []sweep.Map{s.stiff.withoutForce, s.soft.withoutForce, s.stiff.withoutInertia, s.soft.withoutInertia} {
		least, means = min(least, m.Summary().Least), append(means, m.Summary().GeometricMean)
	}
	return Claim{
		"both-terms-needed", "Each of the two feed-forward terms is necessary.",
		say("Without f_i the mean error is %s N (stiff) and %s N (soft); without m x̂″, %s N and %s N. The best such cell has %s N.", append(means, least)...),
		grade(least > exact, slices.Min(means) > exact),
	}
}

func (j *joint) eccIsExact(claim string) Claim {
	s := j.ecc.Summary()
	return Claim{
		j.name + "-ecc-exact", claim,
		say("%s of %s cells are stable, and the largest error is %s N.", float64(s.Stable), float64(s.Cells), s.Most),
		grade(s.Stable == s.Cells && s.Most < exact, false),
	}
}

func (s *Study) pdTrend() Claim {
	rmse := s.stiff.pd.RMSE
	last := len(rmse) - 1 // the grid is square
	var withFrequency, withStiffness int
	for i := range rmse {
		if rmse[i][last] > rmse[i][0] {
			withFrequency++
		}
		if rmse[last][i] > rmse[0][i] {
			withStiffness++
		}
	}
	rows, columns := percent(withFrequency, len(rmse)), percent(withStiffness, len(rmse))
	return Claim{
		"stiff-pd-trend", "PD's error generally grows with frequency and with the environment's stiffness.",
		say("From one end of the map to the other, it grows with frequency at %s%% of the stiffnesses, and with stiffness at %s%% of the frequencies.", rows, columns),
		grade(min(rows, columns) >= 75, max(rows, columns) >= 75),
	}
}

// onLocus returns PD's errors where ω² is k_e over the joint's whole inertia.
func (p *probe) onLocus(j *joint) []float64 {
	var misses []float64
	for _, frequency := range j.nominal.Frequencies {
		misses = append(misses, p.rmse(j, control.PD, frequency, j.locus(frequency)))
	}
	return misses
}

func (s *Study) stiffLocus(p *probe) Claim {
	most := slices.Max(p.onLocus(s.stiff))
	return Claim{
		"stiff-pd-locus", "PD's error on the stiff joint vanishes along ω² = k_e/m.",
		say("On that curve its largest error is %s N.", most), grade(most < exact, false),
	}
}

func (s *Study) feedforwardVanishes(p *probe) Claim {
	setup := s.stiff.nominal.SetupFor(control.ECC, nullStiffness)
	null := math.Sqrt(nullStiffness / s.stiff.locus(1))
	printed, precise := p.settled(setup, nullFrequency), p.settled(setup, null)
	return Claim{
		"feedforward-vanishes", "At 3.56 Hz and 1000 N/m, f_i + m x̂″ dies away, so that ECC and PD coincide.",
		say("It settles at %s N RMS, beside %s N of f_i. ", rms(printed, feedforward), rms(printed, force)) +
			fmt.Sprintf("At the unrounded %.4f Hz it settles at ", null) + say("%s N.", rms(precise, feedforward)),
		grade(rms(precise, feedforward) < exact && rms(printed, feedforward) < 0.01*rms(printed, force), false),
	}
}

func (s *Study) stiffLimit(p *probe) Claim {
	limit := p.stabilityLimit(s.stiff)
	return Claim{
		"stiff-pd-limit", "The stiff maps end at 9500 N/m because PD is unstable against stiffer environments.",
		"PD loses stability at " + report.Number(limit, 6) + " N/m.",
		grade(limit > stiffestForStiff && limit < 1.05*stiffestForStiff, !math.IsInf(limit, 1)),
	}
}

func (j *joint) eccStillWins(claim string) Claim {
	pd, ecc := slices.Concat(j.roughPD.RMSE...), slices.Concat(j.roughECC.RMSE...)
	wins := 0
	for i := range pd {
		if ecc[i] < pd[i] {
			wins++
		}
	}
	ours, theirs := j.roughECC.Summary(), j.roughPD.Summary()
	return Claim{
		j.name + "-friction", claim,
		say("With our friction, it beats PD in %s%% of the cells. Its mean error is %s N against %s N, and its largest %s N against %s N.",
			percent(wins, len(pd)), ours.GeometricMean, theirs.GeometricMean, ours.Most, theirs.Most),
		grade(2*wins > len(pd) && ours.Least > exact, ours.GeometricMean < theirs.GeometricMean),
	}
}
