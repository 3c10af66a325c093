package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/report"
)

type units struct {
	position, force string
	terms           [3]string
}

var (
	linearUnits = units{"m", "N", [3]string{"kg", "N·s/m", "N/m"}}
	rotaryUnits = units{"rad", "N·m", [3]string{"kg·m²", "N·m·s/rad", "N·m/rad"}}
	// eitherUnits are for a joint of which nothing says whether it turns or slides.
	eitherUnits = units{"m or rad", "N or N·m", [3]string{"kg or kg·m²", "N·s/m or N·m·s/rad", "N/m or N·m/rad"}}
)

func (r *Result) jointUnits(joint string) units {
	switch rotary, known := r.Rotary[joint]; {
	case !known:
		return eitherUnits
	case rotary:
		return rotaryUnits
	}
	return linearUnits
}

func (r *Result) axisUnits(a *Axis) units {
	switch {
	case !a.Cartesian:
		return r.jointUnits(a.Joint)
	case strings.HasPrefix(a.Joint, "r"):
		return rotaryUnits
	}
	return linearUnits
}

// commandLabel names the plot of a loop's commands. No message says what they hold, so only the parameters can.
func (r *Result) commandLabel(l *recording.Loop, u units) (title, unit string) {
	switch {
	case !l.Commanded:
		return "Effort", u.force
	case r.commands == config.EffortInterface:
		return "Commanded effort", u.force
	case r.commands == config.PositionInterface:
		return "Commanded position", u.position
	case r.commands == config.VelocityInterface:
		return "Commanded velocity", u.position + " per s"
	}
	return "Command", "effort, position or velocity"
}

// force gives a force on the axis with its unit.
func (a *Axis) force(value float64) string { return report.Number(value, 3) + " " + a.units.force }

// unitsCaption says which units the axes of a table have.
func unitsCaption(results []*Result) string {
	names := map[units][]string{}
	for _, r := range results {
		for _, a := range r.Axes {
			if !slices.Contains(names[a.units], a.Name) {
				names[a.units] = append(names[a.units], a.Name)
			}
		}
	}
	var parts []string
	for _, u := range []units{linearUnits, rotaryUnits, eitherUnits} {
		part := fmt.Sprintf("%s, %s, %s and %s", u.terms[Mass], u.terms[Damping], u.terms[Stiffness], u.force)
		if u == eitherUnits {
			part = "kg, N·s/m, N/m and N, or their rotary equals"
		}
		if len(names) > 1 {
			part += " for " + strings.Join(shortened(names[u], 8), ", ")
		}
		if len(names[u]) > 0 {
			parts = append(parts, part)
		}
	}
	return "Units are " + strings.Join(parts, "; ") + "."
}
