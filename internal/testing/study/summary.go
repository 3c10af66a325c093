package study

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

func (o Outcome) String() string {
	if o.Refusal != "" {
		return o.Plant + ": no tuning: " + o.Refusal
	}
	return fmt.Sprintf("%s: error %.1f%%, true gain %.2f times the check's, plan with %.3g N/m, bears %.3g N/m unaided, %d of %d walls unsettled",
		o.Plant, 100*o.Error, o.GainReserve, o.Planned, o.Borne, o.Unsettled, o.Walls)
}

// Failures lists the false verdicts, the hammering that did not trip, and the needless trips.
func (o Outcome) Failures() (all []string) {
	for kind, runs := range [...][]string{o.FalseStable, o.FalseSafe, o.Hammering, o.Needless} {
		for _, run := range runs {
			all = append(all, o.Plant+": "+[...]string{"false stable", "false safe", "hammering", "needless trip"}[kind]+": "+run)
		}
	}
	return all
}

// Summary has a paragraph for each family of plants, with the least, the median and the greatest of each figure.
func Summary(outcomes []Outcome) string {
	families := map[string][]Outcome{}
	var names []string
	for _, o := range outcomes {
		name, _, _ := strings.Cut(o.Plant, "-")
		if families[name] = append(families[name], o); len(families[name]) == 1 {
			names = append(names, name)
		}
	}
	var text strings.Builder
	for _, name := range names {
		text.WriteString(summarise(name, families[name]))
	}
	return text.String() + summarise("all", outcomes)
}

func summarise(name string, outcomes []Outcome) string {
	var sum Outcome
	var misses, gains, walls []float64
	aided := 0
	for _, o := range outcomes {
		sum.Claims, sum.Walls, sum.Unsettled = sum.Claims+o.Claims, sum.Walls+o.Walls, sum.Unsettled+o.Unsettled
		sum.FalseStable, sum.FalseSafe = append(sum.FalseStable, o.FalseStable...), append(sum.FalseSafe, o.FalseSafe...)
		if sum.Hammering, sum.Needless = append(sum.Hammering, o.Hammering...), append(sum.Needless, o.Needless...); o.Refusal != "" {
			continue
		}
		if o.GainReserve > 0 {
			gains = append(gains, o.GainReserve)
		}
		if misses = append(misses, 100*o.Error); o.Planned > 0 {
			walls = append(walls, o.Borne/o.Planned)
		}
		if o.Borne < o.Planned {
			aided++
		}
	}
	return fmt.Sprintf("%s: %d plants, %d tuned; %d claims, %d false stable, %d false safe, %d needless trips; %d walls, %d unsettled, %d hammering without a trip\n"+
		"  error under a hand, %%: %s\n  true over claimed gain: %s\n  wall borne unaided over planned: %s; below 1 on %d\n",
		name, len(outcomes), len(misses), sum.Claims, len(sum.FalseStable), len(sum.FalseSafe), len(sum.Needless), sum.Walls, sum.Unsettled, len(sum.Hammering),
		spread(misses), spread(gains), spread(walls), aided)
}

func spread(values []float64) string {
	if len(values) == 0 {
		return "none"
	}
	slices.Sort(values)
	return fmt.Sprintf("%.3g, %.3g, %.3g (of %d)", values[0], stat.Quantile(0.5, stat.Empirical, values, nil), values[len(values)-1], len(values))
}
