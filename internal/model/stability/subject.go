// Package stability says in advance whether a tuning is safe, and proposes one
// that is. It holds no copy of the law: every verdict comes from the running code.
//
// A rigid joint without a survey is a [Subject], judged by the poles of the loop that package loop
// probes. A surveyed joint, and any arm with stiff joints, is a system, judged by package nyquist.
// Both treat a wall as a contact that never opens. A surveyed joint is also simulated, for what is not linear.
package stability

import (
	"math"

	"github.com/ecc-control/ecc/internal/model/continuous"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/sim"
)

// Subject is one loop to analyse: a joint, or an axis of an arm.
type Subject struct {
	Name string
	loop.Setup
	Continuous bool    // analyse the paper's loop, without sampling, delay or filters
	UpTo       float64 // N/m; every undamped contact up to this must be stable too
}

// model is a linearised loop, sampled or continuous.
type model interface {
	Poles() []complex128
	renderer
}

func (s Subject) linearise() (model, error) {
	if s.Continuous {
		return continuous.Linearise(continuous.Setup{Setup: s.Setup})
	}
	return loop.Linearise(s.Setup)
}

// dominant returns the pole that decides stability, in 1/s. A loop that cannot be built counts as unstable.
func (s Subject) dominant() complex128 {
	m, err := s.linearise()
	if err != nil {
		return complex(math.Inf(1), 0)
	}
	return loop.Dominant(m.Poles())
}

// settles reports whether the loop is stable against its own environment.
func (s Subject) settles() bool { return real(s.dominant()) < 0 }

// stable reports whether the loop is stable both in free motion and against its environment.
func (s Subject) stable() bool { return s.against(0).settles() && (s.contact() == 0 || s.settles()) }

// failure returns s in an environment that makes it unstable, if there is one: free motion,
// its own, or a contact up to UpTo. A softer contact is not always the safer one.
func (s Subject) failure() (failing Subject, found bool) {
	if free := s.against(0); !free.settles() {
		return free, true
	}
	if s.contact() > 0 && !s.settles() {
		return s, true
	}
	softest, _ := s.stiffnessSpan()
	for k := s.UpTo; k > 0 && k >= min(softest, s.UpTo); k /= scanStep {
		if contact := s.against(k); !contact.settles() {
			return contact, true
		}
	}
	return s, false
}

// safe is stable, and also against every contact up to UpTo.
func (s Subject) safe() bool {
	_, fails := s.failure()
	return !fails
}

// contact returns the stiffness of the environment, in N/m.
func (s Subject) contact() float64 {
	if e := s.Plant.Environment; e.Kind != "" && e.Kind != sim.Free {
		return e.Stiffness
	}
	return 0
}

func (s Subject) against(stiffness float64) Subject {
	s.Setup = s.Against(stiffness)
	return s
}

// withDelay sets the true delay, and tells the controller.
func (s Subject) withDelay(ticks int) Subject {
	s.Controller.Delay, s.Plant.Delay = ticks, ticks
	return s
}

// withTrueDelay sets the true delay, and does not tell the controller.
func (s Subject) withTrueDelay(ticks int) Subject {
	s.Plant.Delay = ticks
	return s
}

func (s Subject) withTrueInertia(inertia float64) Subject {
	s.Plant.Model.Inertia = inertia
	return s
}

func (s Subject) withTrueLoad(inertia float64) Subject {
	s.Plant.Model.LoadInertia = inertia
	return s
}

// withGainsTimes scales both tracking gains.
func (s Subject) withGainsTimes(factor float64) Subject {
	s.Controller.Gains.Position *= factor
	s.Controller.Gains.Velocity *= factor
	return s
}

// load returns the true inertia of a soft joint's load.
func (s Subject) load() float64 {
	if s.Plant.Model.LoadInertia > 0 {
		return s.Plant.Model.LoadInertia
	}
	return s.Plant.Model.Inertia
}
