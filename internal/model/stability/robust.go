package stability

import (
	"fmt"
	"strconv"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
)

const (
	gainMargin   = 1.5  // by which both gains may rise in free motion
	inertiaError = 1.25 // ratio either way, which covers a model or a plant that is 20% off
	unknownLoad  = 3.0  // ratio either way, for a load inertia that the model does not give
)

// margin is a set of errors that a tuning must bear.
type margin struct {
	contact  float64 // times the stiffest contact, on the plant as given
	erring   float64 // times the stiffest contact, with the errors below
	together bool    // the inertia and the delay are wrong at once, not in turn
}

// margins are tried in order.
var margins = []margin{
	{contact: 1.5, erring: 1, together: true},
	{contact: 1.5, erring: 1},
	{contact: 1.2, erring: 0.1},
	{contact: 1.1},
}

func (m margin) holds(s Subject) bool {
	stiffest := s.contact()
	wrong := s.wrongPlants(m.together)
	// Most candidates fail at the stiffest contact, so that comes first.
	for share := 1.0; share > 1e-3; share /= 2 {
		if !s.against(share * m.contact * stiffest).settles() {
			return false
		}
		for _, w := range wrong {
			if !w.against(share * m.erring * stiffest).settles() {
				return false
			}
		}
		if stiffest == 0 {
			break
		}
	}
	return (stiffest == 0 || m.holds(s.against(0))) && s.clippedStiffness() > m.erring*stiffest
}

// wrongPlants returns s with its inertias and its delay wrong either way.
func (s Subject) wrongPlants(together bool) (wrong []Subject) {
	inertia := s.Plant.Model.Inertia
	wrong = []Subject{s.withTrueInertia(inertia * inertiaError), s.withTrueInertia(inertia / inertiaError)}
	if s.Controller.JointType == control.Soft {
		wrong = append(wrong, s.withTrueLoad(s.load()/s.loadError()), s.withTrueLoad(s.load()*s.loadError()))
	}
	late := []Subject{s}
	if together {
		late = append(late, wrong...)
	}
	for _, w := range late {
		wrong = append(wrong, w.withTrueDelay(s.Plant.Delay+1), w.withTrueDelay(max(s.Plant.Delay-1, 0)))
	}
	return wrong
}

func (s Subject) loadError() float64 {
	if s.Controller.Model.LoadInertia == 0 {
		return unknownLoad
	}
	return inertiaError
}

func (m margin) describe(s Subject) string {
	inertia, and := "the inertia 20% off", "or"
	if s.Controller.JointType == control.Soft && s.loadError() == unknownLoad {
		inertia = fmt.Sprintf("the inertia 20%% off (the load's: %.3g to %.3g)", s.load()/unknownLoad, s.load()*unknownLoad)
	}
	if m.together {
		and = "and"
	}
	errors := fmt.Sprintf("with %s %s the delay a tick off", inertia, and)
	if s.contact() == 0 {
		return "stable in free motion " + errors
	}
	erring := "in free motion"
	if m.erring > 0 {
		erring = fmt.Sprintf("up to %s N/m", plain(m.erring*s.contact()))
	}
	return fmt.Sprintf("stable up to %s N/m, and %s %s", plain(m.contact*s.contact()), erring, errors)
}

// plain writes v to four digits without an exponent.
func plain(v float64) string { return strconv.FormatFloat(num.Round(v, 4), 'f', -1, 64) }

// robustStiffness returns the stiffest contact in N/m that is stable with any one of the errors, with the
// rate limit, and while friction holds the motor.
func (s Subject) robustStiffness() float64 {
	least := min(s.maxStiffness(), s.clippedStiffness(), s.grippedStiffness())
	for _, w := range s.wrongPlants(false) {
		least = min(least, w.maxStiffness())
	}
	return least
}
