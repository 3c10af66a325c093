package loop_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/looptest"
	"github.com/ecc-control/ecc/sim"
)

const amplitude = 0.2 // m

var (
	gridFrequencies = []float64{0.1, 0.3, 1, 3, 10}     // Hz
	gridStiffnesses = []float64{1, 10, 100, 1000, 9000} // N/m
)

// gridMean returns the geometric mean of the rmse, which is +Inf if any cell is unstable.
func gridMean(t *testing.T, s loop.Setup) float64 {
	t.Helper()
	sum := 0.0
	for _, k := range gridStiffnesses {
		for _, f := range gridFrequencies {
			rmse, _, err := loop.SineRMSE(s.Against(k), amplitude, f)
			if err != nil {
				t.Fatal(err)
			}
			sum += math.Log(rmse)
		}
	}
	return math.Exp(sum / float64(len(gridStiffnesses)*len(gridFrequencies)))
}

func nominal(c control.Config) loop.Setup { return loop.Nominal(c, 0) }

func at500Hz(c control.Config) control.Config {
	c.Period = 2e-3
	return c
}

// The wanted values come from a linear analysis that shares no code with this project.
func TestPaperLawsMatchReferenceValues(t *testing.T) {
	for _, test := range []struct {
		config control.Config
		want   float64
	}{
		{looptest.Stiff(control.PD, 1), 0.271},
		{looptest.Stiff(control.PD, 2), 0.272},
		{looptest.Stiff(control.ECC, 1), 0.00255},
		{looptest.Stiff(control.ECC, 2), 0.00424},
		{looptest.Soft(control.PD, 1), 4.7},
	} {
		c := test.config
		looptest.Near(t, fmt.Sprint(c.JointType, c.Law, c.Delay), gridMean(t, nominal(c)), test.want, 0.01*test.want)
	}
	for _, law := range []control.Law{control.PD, control.ECC} {
		for _, c := range []control.Config{looptest.Stiff(law, 3), at500Hz(looptest.Stiff(law, 2))} {
			if got := gridMean(t, nominal(c)); !math.IsInf(got, 1) {
				t.Errorf("%s, period %g, delay %d: got %g, want unstable", law, c.Period, c.Delay, got)
			}
		}
	}
}

func TestPredictiveIsExactOnALateLoop(t *testing.T) {
	softLimit := gridMean(t, nominal(looptest.Soft(control.PD, 1))) / 100
	for _, test := range []struct {
		config control.Config
		limit  float64
	}{
		{looptest.Stiff(control.Predictive, 0), 1e-4},
		{looptest.Stiff(control.Predictive, 1), 1e-4},
		{looptest.Stiff(control.Predictive, 2), 1e-4},
		{looptest.Stiff(control.Predictive, 3), 1e-4},
		{at500Hz(looptest.Stiff(control.Predictive, 2)), 5e-4},
		{looptest.Soft(control.Predictive, 1), softLimit},
		{looptest.Soft(control.Predictive, 2), softLimit},
		{looptest.Soft(control.Predictive, 3), softLimit},
	} {
		for _, estimated := range []bool{false, true} {
			c := test.config
			c.EstimateVelocity = estimated
			name := fmt.Sprintf("%s, %g Hz, delay %d, estimated velocity %t", c.JointType, 1/c.Period, c.Delay, estimated)
			got := gridMean(t, nominal(c))
			t.Logf("%s: %.2g N", name, got)
			looptest.AtMost(t, name, got, test.limit)
		}
	}
}

func TestSoftPredictiveNeedsNoLoadInertia(t *testing.T) {
	limit := gridMean(t, nominal(looptest.Soft(control.PD, 1))) / 100
	for _, load := range []float64{0.8, 1, 3, 10, 100} {
		for delay := 1; delay <= 2; delay++ {
			s := nominal(looptest.Soft(control.Predictive, delay))
			s.Controller.Model.LoadInertia, s.Plant.Model.LoadInertia = 0, load
			got := gridMean(t, s)
			t.Logf("load %g kg, delay %d: %.2g N", load, delay, got)
			looptest.AtMost(t, fmt.Sprintf("load %g kg, delay %d", load, delay), got, limit)
		}
	}
}

func TestEveryGeneratorFormRenders(t *testing.T) {
	for name := range looptest.Kinds(control.PD) {
		rmse := map[control.Law]float64{}
		for _, law := range looptest.Laws {
			var err error
			if rmse[law], _, err = loop.SineRMSE(loop.Nominal(looptest.Kinds(law)[name], 1000), amplitude, 1); err != nil {
				t.Fatal(err)
			}
		}
		t.Log(name, rmse)
		looptest.AtMost(t, name+", pd", rmse[control.PD], 10)
		looptest.AtMost(t, name+", ecc", rmse[control.ECC], rmse[control.PD]/30)
		looptest.AtMost(t, name+", predictive", rmse[control.Predictive], rmse[control.ECC]/3)
	}
}

func TestPredictiveBearsWrongModels(t *testing.T) {
	for _, joint := range []func(control.Law, int) control.Config{looptest.Stiff, looptest.Soft} {
		for delay := 1; delay <= 3; delay++ {
			s := nominal(joint(control.Predictive, delay))
			wrong := map[string]loop.Setup{}
			for _, ratio := range []float64{0.8, 1.2} {
				plant, model := s, s
				plant.Plant.Model.Inertia *= ratio
				model.Controller.Model.Inertia *= ratio
				wrong[fmt.Sprint("plant inertia × ", ratio)], wrong[fmt.Sprint("model inertia × ", ratio)] = plant, model
			}
			for _, ticks := range []int{-1, 1} {
				late := s
				late.Plant.Delay += ticks
				wrong[fmt.Sprint("true delay ", late.Plant.Delay)] = late
			}
			for name, w := range wrong {
				if math.IsInf(gridMean(t, w), 1) {
					t.Errorf("%s, delay %d, %s: unstable", s.Plant.JointType, delay, name)
				}
			}
		}
	}
}

func TestPredictiveSettlesOnAHardWall(t *testing.T) {
	const wall, depth = 0.05, 0.02 // m
	for _, stiffness := range []float64{1e4, 1e5, 2e5} {
		s := nominal(looptest.Stiff(control.Predictive, 1))
		if _, stable, err := loop.SineRMSE(s.Against(stiffness), amplitude, 1); err != nil || !stable {
			t.Fatalf("%g N/m: stable %t, error %v", stiffness, stable, err)
		}
		s.Plant.Environment = sim.Environment{Kind: sim.Wall, Stiffness: stiffness, Position: wall}
		l := looptest.Start(t, s, looptest.Hold{Position: wall + depth})
		l.Run(3)
		want := depth * 100 * stiffness / (100 + stiffness) // the two springs in series
		worst := 0.0
		for range 1000 {
			l.Step()
			worst = max(worst, math.Abs(l.Plant.Truth().Force-want))
		}
		looptest.AtMost(t, fmt.Sprintf("force error on %g N/m", stiffness), worst, 0.005*want)
	}
}

// A late or early sample is the motion of another instant under this tick's name.
func TestPredictiveBearsLossAndJitter(t *testing.T) {
	const loss, jitter = 0.01, 50e-6 // s, the standard deviation
	for _, c := range []control.Config{looptest.Stiff(control.Predictive, 2), looptest.Soft(control.Predictive, 2)} {
		for _, k := range gridStiffnesses {
			for _, f := range gridFrequencies {
				random := rand.New(rand.NewPCG(1, 2))
				l := looptest.Start(t, loop.Nominal(c, k), loop.Sine{Amplitude: amplitude, Frequency: f})
				force, command := 0.0, 0.0
				for tick := range 3000 {
					if tick == 1000 {
						l.Meter.Clear()
					}
					s := l.Plant.Measure()
					force = max(force, math.Abs(s.Force))
					if random.Float64() < loss {
						l.Skip()
						continue
					}
					dt := jitter * random.NormFloat64()
					s.Position, s.LoadPosition = s.Position+dt*s.Velocity, s.LoadPosition+dt*s.LoadVelocity
					if next := l.Command(s); random.Float64() >= loss {
						command = next
					}
					l.Drive(command)
				}
				// f_r is made of terms of this size, which cancel in free motion.
				scale := force + amplitude*(100+4*math.Pi*math.Pi*f*f)
				looptest.AtMost(t, fmt.Sprintf("%s, %g N/m, %g Hz", c.JointType, k, f), l.Meter.RMSE(), 0.05*scale)
			}
		}
	}
}

func TestPredictiveUnderNoiseAndFriction(t *testing.T) {
	friction := control.Friction{Coulomb: 1, Static: 1.5, StribeckVelocity: 0.01, Viscous: 0.5}
	mean := func(c control.Config) float64 {
		s := nominal(c)
		s.Controller, s.Plant.Model.Friction, s.Plant.ForceNoise = c, friction, 0.1
		got := gridMean(t, s)
		t.Logf("%s, %s, friction model %t, observer %g Hz: %.3g N", c.JointType, c.Law, c.Model.Friction == friction, c.ObserverBandwidth, got)
		return got
	}
	// The stiff joint misses half of ecc's error: what is left is the sensor's noise, not friction.
	for share, c := range map[float64]control.Config{0.65: looptest.Stiff(control.ECC, 1), 0.5: looptest.Soft(control.ECC, 1)} {
		ecc := mean(c)
		c.Law = control.Predictive
		looptest.AtMost(t, "predictive alone", mean(c), ecc)
		c.Model.Friction, c.ObserverBandwidth = friction, 10
		looptest.AtMost(t, "with the friction model and the observer", mean(c), share*ecc)
	}
}
