package arm_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

// bench is the demo's arm under its controller, holding its starting pose.
type bench struct {
	controller *arm.Controller
	plant      *sim.Arm
	reference  arm.Reference
}

func newBench(t testing.TB, overrides ...string) *bench {
	t.Helper()
	set := armtest.Own.Load(t, overrides...)
	setup := loop.NominalArm(set.Controller.ArmLaw(), set.Simulator.InitialPosition)
	var b bench
	var err, plantErr error
	b.controller, err = arm.New(setup.Controller)
	b.plant, plantErr = sim.NewArm(setup.Plant)
	armtest.Must(t, errors.Join(err, plantErr))
	for _, q := range set.Simulator.InitialPosition {
		b.reference.Joints = append(b.reference.Joints, &control.Reference{Position: q})
	}
	return &b
}

func (b *bench) step() *arm.Output {
	out := b.controller.Step(&b.plant.Measure().Sample, &b.reference)
	b.plant.Step(out.Effort)
	return out
}

func TestTheLoadsInertiaIsNotTakenForContact(t *testing.T) {
	b := newBench(t, "gravity_compensation.CoG.force:=50", "gravity_compensation.CoG.pos:=[0.03, 0, 0.1]")
	b.step()
	b.reference.Joints[1].(*control.Reference).Position += 0.1
	axes, felt, swing := make([]arm.AxisState, 6), 0.0, 0.0
	weight := b.plant.Measure().Wrench.Linear.Norm()
	for range 500 {
		b.step()
		b.controller.Axes(axes)
		felt = max(felt, math.Hypot(axes[0].Force, axes[2].Force))
		swing = max(swing, math.Abs(b.plant.Measure().Wrench.Linear.Norm()-weight))
	}
	if swing < 3 || felt > swing/200 {
		t.Errorf("the reading swung by %.3g N, of which %.3g N were taken for contact", swing, felt)
	}
}

func TestResetStartsFromTheGivenEffort(t *testing.T) {
	b := newBench(t)
	want := []float64{1, -20, 2, -10, 0.5, -1, 0.1}
	b.controller.Reset(want)
	for i, got := range b.step().Effort {
		if math.Abs(got-want[i]) > 1e-12 {
			t.Errorf("joint %d starts at %g N·m, want %g", i, got, want[i])
		}
	}
}

func TestEffortsStayFiniteAndWithinLimitsWhateverComesIn(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	wild := []float64{math.NaN(), math.Inf(1), -1e308, 1e150, -1e12, 1e3, 0}
	for _, overrides := range [][]string{nil, {"velocity_source:=estimated"}, {"force.source:=effort"}, {"law:=ecc"}} {
		b := newBench(t, overrides...)
		for range 3000 {
			s := b.plant.Measure().Sample
			if value, joint := wild[random.IntN(len(wild))], random.IntN(7); random.IntN(20) == 0 {
				*[]*float64{&s.Position[joint], &s.Velocity[joint], &s.Force[joint], &s.Wrench.Angular.Y}[random.IntN(4)] = value
				s.Missed = []int{0, 0, 3, -1, math.MaxInt}[random.IntN(5)]
			}
			for i, effort := range b.controller.Step(&s, &b.reference).Effort {
				if limit := b.controller.Config().Joints[i].Limits.Effort; !(math.Abs(effort) <= limit) {
					t.Fatalf("%v: joint %d gets %g N·m, with a limit of %g", overrides, i, effort, limit)
				}
			}
		}
		b.controller.Reset(nil)
		weight := slices.Clone(b.plant.Effort())
		for i, effort := range b.step().Effort {
			if math.Abs(effort-weight[i]) > 1e-9 {
				t.Errorf("%v: after a reset joint %d gets %g N·m, want its weight of %g", overrides, i, effort, weight[i])
			}
		}
	}
}

func TestBadSetupsNameTheirParameter(t *testing.T) {
	d, err := robot.LoadURDF(armtest.Own.URDF(t))
	armtest.Must(t, err)
	for want, change := range map[string]func(*arm.Setup){
		`kinematics.tip: the URDF has no link "hand"`:         func(s *arm.Setup) { s.Tip = "hand" },
		"kinematics.tip: none of the joints moves":            func(s *arm.Setup) { s.Tip = "base_link" },
		"ft_sensor.frame.id: a controlled joint lies between": func(s *arm.Setup) { s.Sensor = "link1" },
		"control.frame.id: the URDF has no link":              func(s *arm.Setup) { s.Control = "tcp" },
		"gravity_compensation.frame.id: must be fixed":        func(s *arm.Setup) { s.Payload.Mass, s.PayloadFrame = 1, "link1" },
		"gravity_compensation.inertia: of the principal":      func(s *arm.Setup) { s.Payload = robot.Inertia{Mass: 1, Tensor: robot.Tensor{XX: 1}} },
	} {
		setup := arm.Setup{Options: robot.Options{Joints: []string{"joint2", "joint1"}}, Tip: "tool"}
		change(&setup)
		var blamed *control.ConfigError
		if _, err := arm.NewMechanism(d, setup); !errors.As(err, &blamed) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// moving returns a function that does all that the node asks of this package in a tick, on a sine reference.
func moving(t testing.TB) func() {
	set := armtest.Own.Load(t, "reference.source:=sine", "reference.amplitude:=1e-5")
	b, reference, axes := newBench(t), set.Controller.ArmReference(), make([]arm.AxisState, 6)
	sample := b.plant.Measure().Sample
	reference.Reset(sample.Position)
	return func() {
		b.controller.Step(&sample, reference.Now())
		b.controller.Idle() // the plant does not move
		b.controller.Axes(axes)
		reference.Advance()
	}
}

func TestNothingAllocates(t *testing.T) {
	step, b := moving(t), newBench(t, "limits.effort:=10", "limits.velocity:=0.01")
	b.plant.Push(robot.Spatial{Linear: robot.Vec3{X: 50}})
	hold := arm.NewHold(armtest.Own.Load(t).Controller.ArmHold())
	if got := testing.AllocsPerRun(200, func() {
		step()
		b.step() // at its limits
		hold.Step(b.plant.Joints())
	}); got != 0 {
		t.Errorf("%v allocations in a tick, want none", got)
	}
}

// BenchmarkStep times a whole step of seven joints: the reference, the predictive law at one tick of delay, and the state.
func BenchmarkStep(b *testing.B) {
	step := moving(b)
	b.ReportAllocs()
	for b.Loop() {
		step()
	}
}
