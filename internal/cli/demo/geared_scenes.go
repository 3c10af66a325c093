package demo

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind/plant"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/sim"
)

// scene is one run of the geared joint.
type scene struct {
	trace
	ticksPerSecond int
	asked          float64 // N·m with which it is to press on a wall
	problem        error   // why the node refused to start, or tripped
}

func impedanceText(z control.Impedance) string {
	return fmt.Sprintf("%.6g kg·m², %.6g N·m·s/rad and %.6g N·m/rad", z.Mass, z.Damping, z.Stiffness)
}

// startTared does as on a real robot: start inactive, tare, activate. It records from then on if bag names a folder.
func startTared(set *config.Set, bag string) (r *rig.Rig, finish func() error, err error) {
	const node, activate = "/" + config.ControllerNode, 3
	set.Controller.Autostart, finish = false, func() error { return nil }
	if r, err = rig.New(set); err != nil {
		return nil, nil, err
	}
	r.Run(300 * time.Millisecond)
	if err = r.Trigger(node + "/tare"); err == nil && bag != "" {
		finish, err = record(r, bag)
	}
	if err != nil {
		return nil, nil, err
	}
	if err := r.Call(node+"/change_state", &msgs.ChangeStateRequest{Transition: msgs.Transition{ID: activate}}, &msgs.ChangeStateResponse{}); err != nil {
		return nil, nil, errors.Join(err, finish())
	}
	return r, finish, nil
}

// play traces the first joint for a time, after calling arrange.
func (s *scene) play(set *config.Set, bag string, d time.Duration, arrange func(*rig.Rig)) {
	r, finish, err := startTared(set, bag)
	if s.ticksPerSecond = int(set.Controller.UpdateRate); err != nil {
		s.problem = err
		return
	}
	arrange(r)
	began := r.Bus.Now()
	r.MeterEach(0, func(tick rig.Tick) { s.add(r.Bus.Now().Sub(began).Seconds(), tick) })
	s.problem = errors.Join(run(r, d), finish())
}

// The hand is a spring and a damper to a point that moves along three sines.
const (
	handStiffness = 150 // N·m/rad
	handDamping   = 6   // N·m·s/rad
	handFadeIn    = 2   // s
)

const handText = report.Text("The hand pulls the link to and fro at 0.2 to 2 Hz. The error is the RMS of the difference between its true torque and the one " +
	"that the target asks for at the link's true motion, below about 10 Hz, over the RMS of the torque.")

func handPath(t float64) float64 {
	wave := func(hz float64) float64 { return math.Sin(2*math.Pi*hz*t + hz) }
	return min(t/handFadeIn, 1) * (0.1*wave(0.2) + 0.05*wave(0.7) + 0.02*wave(2))
}

func underHand(given *config.Set, bag string) (s scene) {
	set := withLaw(given, given.Controller.Law)
	set.Controller.Reference.Source, set.Simulator.Environment.Type = reference.Hold, sim.Free
	s.play(set, bag, measured+handFadeIn*time.Second, func(r *rig.Rig) {
		joint, t := r.Simulator.Plant.(*plant.Joints).Each[0], 0.0
		origin := joint.Port().Position
		r.Simulator.OnStep = func() {
			t += set.Controller.Period()
			joint.Push(handStiffness*(origin+handPath(t)-joint.Port().Position) - handDamping*joint.Port().Velocity)
		}
	})
	return s
}

// The wall is that of 1e6 N/m at a lever of 0.5 m, met at 5 cm/s and pressed with 20 N.
const (
	wallStiffness = 2.5e5 // N·m/rad
	wallDamping   = 10    // N·m·s/rad
	wallGap       = 0.04  // rad
	wallSpeed     = 0.1   // rad/s
	wallTorque    = 10    // N·m
	widestStretch = 0.1   // rad, of a target that is too soft for that torque
	settledSwing  = 5     // N·m
)

func wallText(s scene) string {
	return fmt.Sprintf("The reference moves at %g rad/s into a wall of %g N·m/rad, until the target presses with %.3g N·m. "+
		"The joint has settled if the torque swings by less than %d N·m in the last second.", wallSpeed, wallStiffness, s.asked, settledSwing)
}

func onWall(given *config.Set) (s scene) {
	set := withLaw(given, given.Controller.Law)
	c, e := &set.Controller, &set.Simulator.Environment
	stretch := min(wallTorque/c.Impedance(0).Stiffness, widestStretch)
	s.asked = stretch * c.Impedance(0).Stiffness
	c.Reference.Source, c.Reference.Amplitude, c.Reference.MaxVelocity = reference.Step, config.Numbers{wallGap + stretch}, config.Numbers{wallSpeed}
	e.Type, e.Stiffness, e.Damping = sim.Wall, config.Numbers{wallStiffness}, config.Numbers{wallDamping}
	e.Position = config.Numbers{set.Simulator.InitialPosition.At(0) + wallGap}
	s.play(set, "", config.Seconds((wallGap+stretch)/wallSpeed+4), func(*rig.Rig) {})
	return s
}

// smooth takes out what lies above about 10 Hz, forwards and backwards so that nothing lags.
func (s scene) smooth(values []float64) []float64 {
	const cutoff = 25 // Hz, of each of four passes
	out, gain := slices.Clone(values), -math.Expm1(-2*math.Pi*cutoff/float64(s.ticksPerSecond))
	for range 4 {
		for i := 1; i < len(out); i++ {
			out[i] = out[i-1] + gain*(out[i]-out[i-1])
		}
		slices.Reverse(out)
	}
	return out
}

func (s scene) last(d time.Duration, values []float64) []float64 {
	return values[max(0, len(values)-int(d.Seconds())*s.ticksPerSecond):]
}

func (s scene) errorText() string {
	if s.problem != nil {
		return "none: " + s.problem.Error()
	}
	deviation := func(values []float64) float64 { return stat.StdDev(s.last(measured, s.smooth(values)), nil) }
	return report.Number(100*deviation(s.miss)/deviation(s.force), 2) + "%"
}

func (s scene) swing() float64 {
	end := s.last(time.Second, s.force)
	return floats.Max(end) - floats.Min(end)
}

func (s scene) settled() bool { return s.problem == nil && s.swing() < settledSwing }

func (s scene) contactText() string {
	switch {
	case s.problem != nil:
		return "fails: " + s.problem.Error()
	case !s.settled():
		return "chatters by " + report.Number(s.swing(), 2) + " N·m"
	}
	return fmt.Sprintf("settles at %.1f of %.3g N·m", stat.Mean(s.last(time.Second, s.force), nil), s.asked)
}

func (s scene) forces(name string) plots.Series {
	return plots.Series{Name: name, X: s.time, Y: s.force}
}

func (s scene) misses(name string) plots.Series {
	return plots.Series{Name: name, X: s.time, Y: s.smooth(s.miss)}
}

func (s scene) target() plots.Series {
	return plots.Series{Name: "target", X: s.time, Y: s.smooth(s.wanted), Style: plots.Dashed}
}
