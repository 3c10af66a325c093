package stability

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/sim"
)

func demoArm(t *testing.T, overrides ...string) *config.Set {
	t.Helper()
	args := []ros.ParameterArg{config.Shipped("arm")}
	for _, text := range append(overrides, "environment.type:=free") {
		arg, err := ros.ParseParameter(text)
		if err != nil {
			t.Fatal(err)
		}
		args = append(args, arg)
	}
	set, err := config.Load(args)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func armAtStart(t *testing.T, set *config.Set) *system {
	t.Helper()
	s, err := armAt(set, [][]float64{set.Simulator.InitialPosition})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// simulateArm runs the real, non-linear loop against a spring and under a push along the control frame's x, and returns the travel along it.
// The plant takes each tick in so many parts, so that the push can change within it.
func simulateArm(t *testing.T, set *config.Set, stiffness float64, ticks, parts int, push func(time float64) float64) (travel []float64) {
	truth, err := set.ArmPlant()
	if err != nil {
		t.Fatal(err)
	}
	truth.Environment[0] = sim.Environment{Kind: sim.Spring, Stiffness: stiffness}
	for i := range truth.Joints {
		truth.Joints[i].Period, truth.Joints[i].Delay = truth.Joints[i].Period/float64(parts), truth.Joints[i].Delay*parts
	}
	controller, err := arm.New(set.Controller.ArmLaw())
	plant, plantErr := sim.NewArm(truth)
	if err != nil || plantErr != nil {
		t.Fatal(err, plantErr)
	}
	var hold arm.Reference
	for _, j := range truth.Joints {
		hold.Joints = append(hold.Joints, &control.Reference{Position: j.InitialPosition})
	}
	m, h := truth.Mechanism, set.Controller.Period()
	state := m.Model.NewState()
	state.Set(plant.Joints())
	start := state.Pose(m.Point)
	for tick := range ticks {
		state.Set(plant.Joints())
		travel = append(travel, state.Pose(m.Point).Position.Sub(start.Position).Dot(start.Rotation.X))
		plant.Push(robot.Spatial{Linear: start.Rotation.X.Scale(push(float64(tick) * h))})
		command := controller.Step(&plant.Measure().Sample, &hold).Effort
		for part := range parts {
			plant.Push(robot.Spatial{Linear: start.Rotation.X.Scale(push((float64(tick) + (float64(part)+0.5)/float64(parts)) * h))})
			plant.Step(command)
		}
	}
	return travel
}

func TestSimulationConfirmsAnArmsStiffestContact(t *testing.T) {
	for _, overrides := range [][]string{{"law:=ecc"}, {"law:=predictive"}, {"actuator.lag:=0.001"}} {
		set := demoArm(t, overrides...)
		s := armAtStart(t, set)
		edge := s.limit(s.doubts(), s.axes()[:1]).stiffness
		for _, share := range []float64{0.97, 1.03} {
			travel := simulateArm(t, set, share*edge, 4000, 1, func(time float64) float64 { return map[bool]float64{true: 0.01}[time > 0.3 && time < 0.32] })
			early, late := floats.Norm(travel[800:1300], 2), floats.Norm(travel[3500:], 2)
			if grows := late > 0.9*early; grows != (share > 1) {
				t.Errorf("%s at %g of %g N/m: the ringing goes from %g to %g", overrides, share, edge, early, late)
			}
		}
	}
}

func TestAnArmsPortAgreesWithSimulation(t *testing.T) {
	const frequency = 10 // Hz, where it is a few percent off its target
	set := demoArm(t)
	got := armAtStart(t, set).close(0, sliding, variation{}).Impedance(0, frequency)
	w := 2 * math.Pi * frequency
	var phasor complex128
	for tick, x := range simulateArm(t, set, 0, 3000, 6, func(time float64) float64 { return math.Cos(w * time) })[2000:] {
		phasor += cmplx.Rect(x/500, -w*float64(tick)/1000)
	}
	if want := 1 / (phasor * complex(0, w)); cmplx.Abs(got/want-1) > 1e-3 {
		t.Errorf("the port has %v, and the simulation %v", got, want)
	}
}

// A heavy target with little damping bears no firm grip unless the gains go limp, and the arm then shows its own inertia.
func TestTuneDoesNotBuyAnArmContactWithItsAccuracy(t *testing.T) {
	set := demoArm(t, "admittance.mass:=[10.0,10.0,10.0,0.3,0.3,0.3]", "admittance.damping:=[100.0,100.0,100.0,3.0,3.0,3.0]", "limits.effort_rate:=1000.0")
	const hz = 1
	miss := func() float64 {
		rendered := armAtStart(t, set).close(0, sliding, variation{}).Impedance(0, hz)
		return cmplx.Abs(rendered/targetImpedance(set.Controller.Impedance(0), hz) - 1)
	}
	before := miss()
	surveyed := armAtStart(t, set) // by a survey that leaves no doubt
	surveyed.margins = make([]config.Drivetrain[float64], len(set.Controller.Joints))
	for i := range surveyed.margins {
		surveyed.stances[0].plant.Drives[i].MotorInertia = 1e-6
	}
	if _, err := tuneSystems(t.Context(), set, []*system{surveyed}); err != nil {
		t.Fatal(err)
	}
	if after := miss(); after > max(1.5*before, finestAccuracy) {
		t.Errorf("the impedance at %d Hz was %.1f%% off, and is now %.1f%% off", hz, 100*before, 100*after)
	}
}

// The arm looks rigid, but its survey could not have seen gears that ring above 100 Hz.
func TestGearsThatCouldHideInAnArmCount(t *testing.T) {
	set := demoArm(t)
	surveyed := func(hidden float64) *system {
		s := armAtStart(t, set)
		s.margins, s.stances[0].plant.Exact = make([]config.Drivetrain[float64], len(set.Controller.Joints)), false
		for i := range s.margins {
			const rigid = 2 * math.Pi * 5000 // rad/s
			d, m := &s.stances[0].plant.Drives[i], &s.margins[i]
			d.LinkInertia = s.stances[0].plant.Mass.At(i, i)
			d.MotorInertia = d.LinkInertia / 20
			reduced, softer := d.LinkInertia/21, rigid/(2*math.Pi*hidden)
			d.GearStiffness, d.GearDamping = reduced*rigid*rigid, reduced*rigid
			m.GearStiffness, m.GearDamping = d.GearStiffness*(softer*softer-1), d.GearDamping*(softer*0.5/0.03-1)
		}
		return s
	}
	if problem := surveyed(1000).failure(); problem != "" {
		t.Fatalf("with no gear in the band it is unstable %s", problem)
	}
	if problem := surveyed(100).failure(); !strings.Contains(problem, "could hide") {
		t.Errorf("gears at 100 Hz give %q", problem)
	}
}

func TestAnArmsFrictionFeedForwardCountsWithoutASurvey(t *testing.T) {
	const contact = 1e4 // N/m
	for presliding, cycles := range map[string]bool{"0.0": true, "0.0002": false} {
		set := demoArm(t, "model.friction.coulomb:=1.0", "model.friction.presliding:="+presliding, "plant.friction.coulomb:=1.0", "plant.friction.presliding:=0.0002")
		s := armAtStart(t, set)
		planned := s.limit(s.errors(), s.axes()[:1]).stiffness
		late := simulateArm(t, set, contact, 4000, 1, func(time float64) float64 { return map[bool]float64{true: 1}[time > 0.3 && time < 0.32] })[3500:]
		if swing := contact * (floats.Max(late) - floats.Min(late)); swing > 0.01 != cycles || planned < contact != cycles {
			t.Errorf("with a presliding of %s it is to bear %g N/m, and swings by %g N on %g", presliding, planned, swing, contact)
		}
	}
}
