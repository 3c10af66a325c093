package stability

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
)

func examined(t *testing.T, s Subject) Finding {
	t.Helper()
	f, err := examine(s)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func subject(c control.Config, stiffness float64) Subject {
	return Subject{Name: "knee", Setup: loop.Nominal(c, stiffness)}
}

// grows simulates a knocked joint, and reports whether its motion grows once the fast modes have died.
func grows(t *testing.T, s Subject) bool {
	t.Helper()
	const window, mostWindows = 1500, 12
	s.Plant.InitialVelocity, s.Controller.BlendTime = 1e-3, s.Controller.Period
	l := looptest.Start(t, s.Setup, loop.Sine{})
	var speeds []float64
	for range mostWindows {
		speed := 0.0
		for range window {
			l.Step()
			truth := l.Plant.Truth()
			speed = max(speed, math.Abs(truth.Velocity), math.Abs(truth.LoadVelocity))
		}
		switch speeds = append(speeds, speed); {
		case speed > 1e3*speeds[0] || speed > 1e4:
			return true
		case speed < 1e-4*speeds[0]:
			return false
		}
	}
	return speeds[mostWindows-1] > speeds[mostWindows/2]
}

func confirm(t *testing.T, limit string, inside, outside Subject) {
	t.Helper()
	if grows(t, inside) || grows(t, inside.against(0)) {
		t.Errorf("unstable just inside the %s: %+v", limit, inside)
	}
	if !grows(t, outside) && !grows(t, outside.against(0)) {
		t.Errorf("stable just outside the %s: %+v", limit, outside)
	}
}

func TestSimulationConfirmsEachLimit(t *testing.T) {
	random, confirmed := rand.New(rand.NewPCG(11, 12)), map[string]int{}
	for range 16 {
		c := looptest.Random(random)
		s := subject(c, 200*c.Model.Inertia)
		f := examined(t, s)
		if unstable := grows(t, s) || grows(t, s.against(0)); unstable == f.Stable {
			t.Errorf("got stable = %t, and the simulation disagrees: %+v", f.Stable, s)
		}
		if !f.Stable {
			continue
		}
		try := func(limit string, inside, outside Subject) {
			confirmed[limit]++
			confirm(t, limit, inside, outside)
		}
		if k := float64(f.MaxEnvStiffness); k < 1e6*c.Model.Inertia { // beyond, a soft joint's load rings too long to tell
			try("stiffest wall", s.against(0.99*k), s.against(1.01*k))
		}
		if ticks := int(f.MaxDelayTicks); ticks < control.MaxDelay {
			try("longest delay", s.withDelay(ticks), s.withDelay(ticks+1))
		}
		if ticks := int(f.TrueDelayTicks.To); ticks < control.MaxDelay {
			try("longest true delay", s.withTrueDelay(ticks), s.withTrueDelay(ticks+1))
		}
		if m := float64(f.Inertia.From); m > 0 {
			try("least inertia", s.withTrueInertia(1.01*m), s.withTrueInertia(0.99*m))
		}
		if m := float64(f.Inertia.To); !math.IsInf(m, 1) {
			try("greatest inertia", s.withTrueInertia(0.99*m), s.withTrueInertia(1.01*m))
		}
	}
	t.Log(confirmed)
	for _, limit := range []string{"stiffest wall", "longest delay", "longest true delay", "least inertia", "greatest inertia"} {
		if confirmed[limit] < 5 {
			t.Errorf("the %s was tried only %d times", limit, confirmed[limit])
		}
	}
}

// shaken returns the impedance that a simulated sine of force meets.
func shaken(t *testing.T, s Subject, frequency float64) complex128 {
	t.Helper()
	l := looptest.Start(t, s.against(0).Setup, loop.Sine{})
	period, w := s.Controller.Period, 2*math.Pi*frequency
	settle := int(12 / -real(s.against(0).dominant()) / period)
	ticks := int(max(30/frequency/period, 500))
	var force, velocity complex128
	for tick := -settle; tick < ticks; tick++ {
		now, from := float64(tick)*period, l.Plant.Port().Position
		l.Plant.Push(math.Sin(w * now))
		command := l.Command(l.Plant.Measure())
		l.Plant.Push((math.Cos(w*now) - math.Cos(w*(now+period))) / (w * period))
		l.Drive(command)
		if tick >= 0 {
			weight := cmplx.Rect(math.Pow(math.Sin(math.Pi*float64(tick)/float64(ticks)), 4), -w*now)
			_, mean := l.Plant.Means()
			force -= weight * complex(mean, 0)
			velocity += weight * complex((l.Plant.Port().Position-from)/period, 0)
		}
	}
	return force / velocity
}

func TestSimulationConfirmsTheBands(t *testing.T) {
	random, edges := rand.New(rand.NewPCG(13, 14)), 0
	for range 12 {
		s := subject(looptest.Random(random), 0)
		f := examined(t, s)
		if !f.Stable || f.GrowthRate > -1 {
			continue
		}
		try := func(what string, has func(float64, complex128) bool, inside, outside float64) {
			edges++
			if !has(inside, shaken(t, s, inside)) || has(outside, shaken(t, s, outside)) {
				t.Errorf("%s does not end between %g and %g Hz: %+v", what, inside, outside, s)
			}
		}
		if len(f.Accurate) > 0 {
			edge := float64(f.Accurate[0].To)
			try("the accurate band", port{target: s.Controller.Impedance}.accurate, 0.99*edge, 1.01*edge)
		}
		if len(f.NotPassive) > 0 {
			edge := float64(f.NotPassive[0].From)
			try("the active band", active, 1.01*edge, 0.99*edge)
		}
	}
	if edges < 12 {
		t.Errorf("only %d edges were tried", edges)
	}
}

// The wanted values come from a linear analysis that shares no code with this project.
func TestWallsMatchReferenceValues(t *testing.T) {
	continuous := subject(looptest.Stiff(control.PD, 0), 0)
	continuous.Continuous = true
	looptest.Near(t, "continuous pd", continuous.maxStiffness(), 9901.99, 0.2)
	looptest.Near(t, "pd", subject(looptest.Stiff(control.PD, 1), 0).maxStiffness(), 9734, 1)
	looptest.Near(t, "ecc", subject(looptest.Stiff(control.ECC, 1), 0).maxStiffness(), 75000, 50)
	if got := subject(looptest.Stiff(control.Predictive, 1), 0).maxStiffness(); got < 2e5 {
		t.Errorf("predictive: got %g, want at least 200000", got)
	}
	for name, c := range looptest.Kinds(control.ECC) {
		continuous.Setup = loop.Nominal(c, 0)
		if f := examined(t, continuous); !f.Stable || f.MaxEnvStiffness.finite() || len(f.NotPassive) > 0 {
			t.Errorf("continuous ecc, %s: got %+v, not passive in %v, want no limit", name, f.Limits, f.NotPassive)
		}
	}
}

func TestCheckTakesTheWorstJoint(t *testing.T) {
	late, weak := subject(looptest.Stiff(control.ECC, 3), 0), subject(looptest.Stiff(control.PD, 1), 0)
	weak.Name = "hip"
	r, err := Check([]Subject{late, weak})
	if err != nil {
		t.Fatal(err)
	}
	if want := (Limits{Stable: false, MaxEnvStiffness: 0, MaxDelayTicks: 2}); r.Limits != want || !r.Joints["hip"].Stable || strings.Contains(r.Problems(), "hip") {
		t.Errorf("got %+v with problems %q, want %+v", r.Limits, r.Problems(), want)
	}
}

func TestVerifyNamesCuresThatWork(t *testing.T) {
	harsh, springy := looptest.Stiff(control.Predictive, 1), looptest.Stiff(control.ECC, 2)
	harsh.Gains.Velocity, springy.Gains = 9000, control.Gains{Position: 1e5, Velocity: 100}
	cure := regexp.MustCompile(`(?:raise|lower) (\S+) to ([0-9.e+]+)`)
	for _, c := range []control.Config{looptest.Stiff(control.ECC, 3), harsh, springy} {
		err := Verify(c, 0)
		cures := cure.FindAllStringSubmatch(fmt.Sprint(err), -1)
		if len(cures) == 0 {
			t.Errorf("got %v, want a cure for %+v", err, c)
		}
		for _, match := range cures {
			cured := c
			for _, k := range knobs {
				if k.name == match[1] {
					*k.value(&cured), _ = strconv.ParseFloat(match[2], 64)
				}
			}
			if err := Verify(cured, 0); err != nil || grows(t, subject(cured, 0)) {
				t.Errorf("%q does not cure %+v: %v", match[0], c, err)
			}
		}
	}
}
