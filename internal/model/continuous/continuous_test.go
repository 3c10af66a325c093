package continuous

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
	"github.com/ecc-control/ecc/sim"
)

const amplitude = 0.2 // m

func paper(joint control.JointType, law control.Law, stiffness float64) Setup {
	c := control.Config{
		Law: law, JointType: joint, Period: 1e-3, Model: control.Model{Inertia: 2},
		Impedance: control.Impedance{Mass: 1, Damping: 10, Stiffness: 100}, Gains: control.Gains{Position: 1e4, Velocity: 1e3},
	}
	if joint == control.Soft {
		c.Impedance.Mass, c.Model = 0, control.Model{Inertia: 1, LoadInertia: 1, Spring: control.Spring{Stiffness: 5000, Damping: 500}}
	}
	return Setup{Setup: loop.Nominal(c, stiffness)}
}

func mustRMSE(t *testing.T, s Setup, frequency float64) float64 {
	t.Helper()
	rmse, stable, err := SineRMSE(s, amplitude, frequency)
	if err != nil || !stable {
		t.Fatalf("%+v at %g Hz: stable %v, %v", s, frequency, stable, err)
	}
	return rmse
}

func near(got, want, relative float64) bool { return math.Abs(got-want) <= relative*math.Abs(want) }

func TestPDMatchesTheReferenceValues(t *testing.T) {
	for _, c := range []struct{ frequency, stiffness, stiff, soft float64 }{
		{0.1, 100, 0.0694986, 2.81946}, {1, 1000, 0.0785163, 5.03145}, {3.56, 1000, 0.00126566, 0.560788},
		{10, 100, 70.1885, 45.6774}, {10, 5000, 79.1222, 173.399},
	} {
		for joint, want := range map[control.JointType]float64{control.Stiff: c.stiff, control.Soft: c.soft} {
			if got := mustRMSE(t, paper(joint, control.PD, c.stiffness), c.frequency); !near(got, want, 1e-5) {
				t.Errorf("%s, %g Hz, %g N/m: got %g, want %g", joint, c.frequency, c.stiffness, got, want)
			}
		}
	}
}

// polynomial holds coefficients from the constant term up.
type polynomial []float64

func (p polynomial) plus(q polynomial) polynomial {
	sum := make(polynomial, max(len(p), len(q)))
	copy(sum, p)
	for i, c := range q {
		sum[i] += c
	}
	return sum
}

func (p polynomial) times(q polynomial) polynomial {
	product := make(polynomial, len(p)+len(q)-1)
	for i, a := range p {
		for j, b := range q {
			product[i+j] += a * b
		}
	}
	return product
}

func (p polynomial) at(s complex128) (value complex128) {
	for _, c := range slices.Backward(p) {
		value = value*s + complex(c, 0)
	}
	return value
}

// hurwitz is Routh's test, after roots at the origin are divided out.
func (p polynomial) hurwitz() bool {
	for p = slices.Clone(p); p[0] == 0; {
		p = p[1:]
	}
	for p[len(p)-1] == 0 {
		p = p[:len(p)-1]
	}
	for n := len(p) - 1; n > 0; n-- {
		if p[n-1] <= 0 {
			return false
		}
		for i := n - 2; i > 0; i -= 2 {
			p[i] -= p[n] / p[n-1] * p[i-1]
		}
	}
	return true
}

// closedFormPD returns the transfer function from x_r to f_r - f_i, derived by hand.
func closedFormPD(s Setup) (numerator, denominator polynomial) {
	c, ke := s.Controller, s.Plant.Environment.Stiffness
	z := polynomial{c.Impedance.Stiffness, c.Impedance.Damping, c.Impedance.Mass}
	gains, inertia := polynomial{c.Gains.Position, c.Gains.Velocity}, polynomial{0, 0, c.Model.Inertia}
	if c.JointType == control.Stiff {
		effort := inertia.plus(polynomial{ke})
		return z.times(z).times(effort), z.times(effort.plus(gains)).plus(gains.times(polynomial{ke}))
	}
	spring, load := polynomial{c.Model.Spring.Stiffness, c.Model.Spring.Damping}, polynomial{ke, 0, c.Model.LoadInertia}
	effort := inertia.times(spring.plus(load)).plus(spring.times(load))
	return z.times(effort), effort.plus(gains.times(load.plus(z)))
}

// randomSetup draws from heavy, slow and lightly damped joints to light and fast ones, with every special case.
func randomSetup(rng *rand.Rand, law control.Law) (s Setup, frequency float64) {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	orZero := func(v float64) float64 { return v * float64(min(rng.IntN(4), 1)) }
	c := control.Config{
		Law: law, JointType: control.Stiff, Period: 1e-3, Model: control.Model{Inertia: between(0.05, 50)},
		Impedance: control.Impedance{Mass: orZero(between(0.1, 50)), Damping: between(0.2, 200), Stiffness: orZero(between(1, 3000))},
		Gains:     control.Gains{Position: between(100, 5e4), Velocity: between(2, 2000)},
	}
	if rng.IntN(2) == 0 {
		c.JointType, c.Impedance.Mass, c.Model.LoadInertia = control.Soft, 0, between(0.05, 50)
		c.Model.Spring = control.Spring{Stiffness: between(200, 2e4), Damping: orZero(between(1, 500))}
	} else if c.Impedance.Stiffness == 0 {
		c.Gains.Position = orZero(c.Gains.Position)
	}
	return Setup{Setup: loop.Nominal(c, orZero(between(1, 2e4)))}, between(0.02, 20)
}

func TestPDMatchesItsClosedForm(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	unstable := 0
	for range 4000 {
		s, frequency := randomSetup(rng, control.PD)
		numerator, denominator := closedFormPD(s)
		got, stable, err := SineRMSE(s, amplitude, frequency)
		if err != nil || stable != denominator.hurwitz() {
			t.Fatalf("%+v: stable is %v (%v), but Routh says otherwise of %g", s, stable, err, denominator)
		}
		at := complex(0, 2*math.Pi*frequency)
		want := amplitude / math.Sqrt2 * cmplx.Abs(numerator.at(at)/denominator.at(at))
		if !stable {
			unstable, want = unstable+1, math.Inf(1)
		}
		if got != want && !(stable && math.Abs(got-want) <= 1e-6*want+1e-12) {
			t.Fatalf("%+v at %g Hz: got %g, want %g", s, frequency, got, want)
		}
	}
	if unstable < 100 || unstable > 2000 {
		t.Errorf("%d draws were unstable, so one outcome is hardly tested", unstable)
	}
}

func TestECCIsExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 4000 {
		s, frequency := randomSetup(rng, control.ECC)
		if got := mustRMSE(t, s, frequency); !(got < 1e-7) {
			t.Fatalf("%+v at %g Hz: got %g N, want below 1e-7", s, frequency, got)
		}
	}
}

func TestStabilityCloseToTheLimit(t *testing.T) {
	for stiffness, want := range map[float64]bool{9901.98: true, 9902: false, 1e7: false} {
		rmse, stable, err := SineRMSE(paper(control.Stiff, control.PD, stiffness), amplitude, 1)
		if err != nil || stable != want || math.IsInf(rmse, 1) == want {
			t.Errorf("%g N/m: got %g, stable %v, %v; want stable %v", stiffness, rmse, stable, err, want)
		}
	}
}

// The solved steady state is where a run from rest ends up, also with a lag, a wrong model or a dropped term.
func TestSimulationFromRestReachesTheSolvedSteadyState(t *testing.T) {
	lagging, heavy, dropped := paper(control.Stiff, control.ECC, 500), paper(control.Soft, control.ECC, 500), paper(control.Stiff, control.ECC, 500)
	lagging.Plant.ActuatorLag, heavy.Plant.Model.Inertia, dropped.DropInertia = 1e-3, 1.3, true
	for _, s := range []Setup{paper(control.Stiff, control.PD, 1000), paper(control.Soft, control.PD, 100), lagging, heavy, dropped} {
		r, err := Record(s, amplitude, 2, 10, 10.499)
		if err != nil {
			t.Fatal(err)
		}
		squares := 0.0
		for _, signals := range r.Signals {
			squares += signals.miss() * signals.miss()
		}
		if got, want := math.Sqrt(squares/float64(len(r.Signals))), mustRMSE(t, s, 2); !near(got, want, 1e-6) || want < 1e-4 {
			t.Errorf("%+v: simulated %g, solved %g", s, got, want)
		}
	}
}

func TestBiasPassesStraightIntoTheError(t *testing.T) {
	s := paper(control.Stiff, control.ECC, 1000)
	s.Plant.ForceBias = 0.5
	// Fed forward, the bias also shifts ê by -bias/k1, which k_d turns into force.
	if got, want := mustRMSE(t, s, 1), 0.5*(1-100/1e4); !near(got, want, 1e-3) {
		t.Errorf("got %g, want %g", got, want)
	}
}

// The sampled loop shares neither its integrator nor its model of sticking with this one.
func TestFrictionAndWallsAgreeWithAFastSampledLoop(t *testing.T) {
	for _, joint := range []control.JointType{control.Stiff, control.Soft} {
		rough, walled, weak := paper(joint, control.ECC, 1000), paper(joint, control.PD, 1000), paper(joint, control.PD, 1000)
		rough.Plant.Model.Friction = control.Friction{Coulomb: 1, Static: 1.5, StribeckVelocity: 0.01, Viscous: 0.5}
		walled.Plant.Environment.Kind, weak.Plant.MaxEffort = sim.Wall, 20
		for name, s := range map[string]Setup{"friction": rough, "wall": walled, "saturation": weak} {
			fast, frequency := s.Setup, 1.0
			if name == "friction" {
				frequency = 3 // so that the joint hardly sticks
			}
			fast.Controller.Period, fast.Plant.Period = 2e-5, 2e-5
			want, _, err := loop.SineRMSE(fast, amplitude, frequency)
			if got := mustRMSE(t, s, frequency); err != nil || !near(got, want, 0.05) {
				t.Errorf("%s joint, %s: got %g, want %g (%v)", joint, name, got, want, err)
			}
		}
	}
}

func TestQuarteringTheStepChangesLittle(t *testing.T) {
	for _, joint := range []control.JointType{control.Stiff, control.Soft} {
		for _, frequency := range []float64{0.5, 10} {
			s := paper(joint, control.ECC, 1000)
			s.Plant.ForceNoise, s.Plant.Model.Friction = 0.1, control.Friction{Coulomb: 1, Static: 1.5, StribeckVelocity: 0.01}
			var rmse [2]float64
			for i := range rmse {
				model, _ := Linearise(s)
				run, _ := newSimulation(s, model, amplitude, frequency)
				run.steps <<= 2 * i
				rmse[i], _ = run.run(2)
			}
			if !near(rmse[0], rmse[1], 0.01) {
				t.Errorf("%s at %g Hz: got %g, and %g with shorter steps", joint, frequency, rmse[0], rmse[1])
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	massless, slow := paper(control.Stiff, control.ECC, 100), paper(control.Stiff, control.ECC, 100)
	massless.Controller.Impedance.Mass = 0
	massless.Plant.Environment = sim.Environment{Kind: sim.SpringDamper, Damping: 1}
	slow.Plant.ForceNoise = 0.1
	for name, s := range map[string]Setup{"algebraic loop": massless, "endless run": slow, "no controller": {}} {
		if _, _, err := SineRMSE(s, amplitude, 1e-7); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func BenchmarkNoisyCell(b *testing.B) {
	s := paper(control.Soft, control.ECC, 1000)
	s.Plant.ForceNoise, s.Plant.Model.Friction = 0.1, control.Friction{Coulomb: 1, Static: 1.5, StribeckVelocity: 0.01}
	for b.Loop() {
		if _, _, err := SineRMSE(s, amplitude, 1); err != nil {
			b.Fatal(err)
		}
	}
}

func TestImpedanceMatchesClosedForms(t *testing.T) {
	for name, c := range looptest.Kinds(control.ECC) {
		for _, f := range []float64{0.1, 3, 200} {
			s := complex(0, 2*math.Pi*f)
			z := c.Impedance
			target := complex(z.Mass, 0)*s + complex(z.Damping, 0) + complex(z.Stiffness, 0)/s
			wants := map[control.Law]complex128{control.ECC: target}
			if c.JointType == control.Stiff {
				// PD: m s v = G (v̂ - v) + push, with v̂ = push / target.
				g := complex(c.Gains.Velocity, 0) + complex(c.Gains.Position, 0)/s
				wants[control.PD] = (complex(c.Model.Inertia, 0)*s + g) / (1 + g/target)
			}
			for law, want := range wants {
				c.Law = law
				model, err := Linearise(Setup{Setup: loop.Nominal(c, 0)})
				if err != nil {
					t.Fatal(err)
				}
				got, err := model.Impedance(f)
				if err != nil || cmplx.Abs(got/want-1) > 1e-7 {
					t.Errorf("%s, %s, %g Hz: got %v, want %v, error %v", name, law, f, got, want, err)
				}
			}
		}
	}
}
