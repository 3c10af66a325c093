package sim_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/testing/looptest"
	"github.com/ecc-control/ecc/sim"
)

const period = 1e-3 // s

func stiff(e sim.Environment) sim.JointConfig {
	return sim.JointConfig{JointType: control.Stiff, Model: control.Model{Inertia: 2}, Environment: e, Period: period}
}

func start(t *testing.T, c sim.JointConfig) *sim.Joint {
	t.Helper()
	j, err := sim.NewJoint(c)
	if err != nil {
		t.Fatal(err)
	}
	return j
}

func hold(j *sim.Joint, effort float64, ticks int) {
	for range ticks {
		j.Step(effort)
	}
}

func TestStiffSpringMatchesItsClosedForm(t *testing.T) {
	const k, effort, rest = 3e5, 50.0, 0.25
	c := stiff(sim.Environment{Kind: sim.Spring, Stiffness: k, Position: rest})
	c.InitialPosition = rest
	j := start(t, c)
	hold(j, effort, 5000)
	w := math.Sqrt(k / 2)
	looptest.Near(t, "force", j.Truth().Force, effort*(1-math.Cos(5*w)), 1e-7)
	position, force := j.Means()
	want := effort * (1 - (math.Sin(5*w)-math.Sin((5-period)*w))/(w*period))
	looptest.Near(t, "mean force", force, want, 1e-7)
	looptest.Near(t, "mean position", position, rest+want/k, 1e-12)
}

func TestBounceOffAWall(t *testing.T) {
	const wall, speed = 0.01234, 0.7
	for _, k := range []float64{1e3, 3e5, 1e9} {
		c := stiff(sim.Environment{Kind: sim.Wall, Stiffness: k, Position: wall})
		c.InitialVelocity = speed
		j := start(t, c)
		hold(j, 0, 300)
		left := wall/speed + math.Pi*math.Sqrt(2/k)
		looptest.Near(t, fmt.Sprint("velocity after ", k), j.Port().Velocity, -speed, 1e-9)
		looptest.Near(t, fmt.Sprint("position after ", k), j.Port().Position, wall-speed*(0.3-left), 1e-9)
	}
}

func TestADampedWallNeverPulls(t *testing.T) {
	c := stiff(sim.Environment{Kind: sim.Wall, Stiffness: 1e4, Damping: 150, Position: 0.001})
	c.InitialVelocity = 1
	j := start(t, c)
	for range 200 {
		j.Step(0)
		if _, mean := j.Means(); mean < -1e-6 || j.Truth().Force < 0 {
			t.Fatalf("got %g N, and %g N over the tick", j.Truth().Force, mean)
		}
	}
	if v := j.Port().Velocity; v > -0.1 || v < -0.5 {
		t.Errorf("got a rebound of %g m/s", v)
	}
}

func TestFrictionSticksAndSlips(t *testing.T) {
	c := stiff(sim.Environment{})
	c.Model.Friction, c.InitialVelocity = control.Friction{Coulomb: 3}, -0.5
	j := start(t, c)
	hold(j, 0, 1000)
	looptest.Near(t, "stopping distance", j.Port().Position, -2*0.5*0.5/(2*3), 1e-12)
	looptest.Near(t, "velocity", j.Port().Velocity, 0, 0)

	c.Model.Friction, c.InitialVelocity = control.Friction{Coulomb: 3, Static: 4, StribeckVelocity: 0.01, Viscous: 10}, 0
	j = start(t, c)
	hold(j, 3.99, 100)
	looptest.Near(t, "position below breakaway", j.Port().Position, 0, 0)
	hold(j, 4.01, 5000)
	hold(j, 5, 5000)
	looptest.Near(t, "sliding speed", j.Port().Velocity, (5-3)/10.0, 1e-9)
}

// The reference integrates the equations of the package's comment by many small Runge-Kutta steps.
func TestSoftJointMatchesRungeKutta(t *testing.T) {
	const push, lag = 2.0, 0.004
	friction := control.Friction{Coulomb: 1, Static: 2, StribeckVelocity: 0.5, Viscous: 0.3}
	for _, test := range []struct {
		friction  control.Friction
		tolerance float64 // N
	}{{control.Friction{Viscous: 0.3}, 1e-8}, {friction, 1e-5}} {
		j := start(t, sim.JointConfig{
			JointType: control.Soft, Period: period, Delay: 2, ActuatorLag: lag, MaxEffort: 25, InitialVelocity: 0.4,
			Model:       control.Model{Inertia: 0.7, LoadInertia: 1.9, Spring: control.Spring{Stiffness: 4000, Damping: 30}, Friction: test.friction},
			Environment: sim.Environment{Kind: sim.SpringDamper, Stiffness: 90, Damping: 3, Position: -0.02},
		})
		j.Push(push)
		spring := func(x [5]float64) float64 { return 4000*(x[0]-x[2]) + 30*(x[1]-x[3]) }
		x, commands, random := [5]float64{0, 0.4, 0, 0.4, 0}, []float64{0, 0}, rand.New(rand.NewPCG(7, 8))
		for tick := range 100 {
			commands = append(commands, 30*random.Float64())
			j.Step(commands[tick+2])
			for range 100 {
				x = rungeKutta(x, period/100, func(x [5]float64) [5]float64 {
					f := test.friction
					drag := f.Coulomb + (f.Static-f.Coulomb)*math.Exp(-x[1]*x[1]/0.25) + f.Viscous*x[1]
					return [5]float64{
						x[1], (x[4] - drag - spring(x)) / 0.7,
						x[3], (spring(x) - 90*(x[2]+0.02) - 3*x[3] + push) / 1.9,
						(min(commands[tick], 25) - x[4]) / lag,
					}
				})
			}
		}
		looptest.Near(t, "spring force", j.Truth().Force, spring(x), test.tolerance)
		looptest.Near(t, "load position", j.Port().Position, x[2], test.tolerance/100)
		looptest.Near(t, "effort", j.Effort(), x[4], 1e-9)
	}
}

func rungeKutta(x [5]float64, h float64, rate func([5]float64) [5]float64) [5]float64 {
	along := func(x, slope [5]float64, h float64) [5]float64 {
		for i := range x {
			x[i] += h * slope[i]
		}
		return x
	}
	k1 := rate(x)
	k2 := rate(along(x, k1, h/2))
	k3 := rate(along(x, k2, h/2))
	k4 := rate(along(x, k3, h))
	return along(along(along(along(x, k1, h/6), k2, h/3), k3, h/3), k4, h/6)
}

func TestSensors(t *testing.T) {
	c := stiff(sim.Environment{})
	c.ForceNoise, c.ForceBias, c.EncoderStep, c.InitialVelocity, c.Seed = 0.1, 0.5, 1e-4, 0.0123, 9
	j, twin := start(t, c), start(t, c)
	j.Push(2)
	twin.Push(2)
	var forces, velocities []float64
	for range 20000 {
		s := j.Measure()
		if again, other := j.Measure(), twin.Measure(); s != again || s != other {
			t.Fatalf("got %+v, then %+v, and %+v with the same seed", s, again, other)
		}
		if math.Abs(math.Remainder(s.Position, 1e-4)) > 1e-12 || math.Abs(s.Position-j.Truth().Position) > 0.5e-4+1e-12 {
			t.Fatalf("got position %g for %g", s.Position, j.Truth().Position)
		}
		forces, velocities = append(forces, s.Force), append(velocities, s.Velocity)
		j.Step(-2)
		twin.Step(-2)
	}
	mean, deviation := stat.MeanStdDev(forces, nil)
	looptest.Near(t, "mean force", mean, -2+0.5, 0.003)
	looptest.Near(t, "noise", deviation, 0.1, 0.002)
	looptest.Near(t, "mean velocity", stat.Mean(velocities, nil), 0.0123, 1e-5)
}

func TestBadInput(t *testing.T) {
	for parameter, spoil := range map[string]func(*sim.JointConfig){
		"plant.inertia":         func(c *sim.JointConfig) { c.Model.Inertia = 0 },
		"environment.type":      func(c *sim.JointConfig) { c.Environment.Kind = "table" },
		"environment.stiffness": func(c *sim.JointConfig) { c.Environment.Stiffness = math.NaN() },
		"update_rate":           func(c *sim.JointConfig) { c.Period = 0 },
		"delay_ticks":           func(c *sim.JointConfig) { c.Delay = -1 },
	} {
		c := stiff(sim.Environment{})
		spoil(&c)
		_, err := sim.NewJoint(c)
		if got := new(control.ConfigError); !errors.As(err, &got) || got.Parameter != parameter {
			t.Errorf("got %v, want an error about %s", err, parameter)
		}
	}
	j := start(t, stiff(sim.Environment{}))
	j.Push(math.Inf(1))
	j.Step(math.NaN())
	looptest.Near(t, "velocity", j.Port().Velocity, 0, 0)
}
