package servo_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/servo"
	"github.com/ecc-control/ecc/sim"
)

var (
	feel   = control.Impedance{Mass: 8, Damping: 160, Stiffness: 800}
	limits = servo.Limits{Velocity: 1, Acceleration: 10, Jerk: 5000}
)

type axis struct {
	target    *servo.Admittance
	follower  *servo.Follower
	robot     *sim.Servo
	reference control.Reference
}

func newAxis(c servo.Config) *axis {
	follower, err := servo.New(c)
	if err != nil {
		panic(err)
	}
	return &axis{
		target:   servo.NewAdmittance(servo.AdmittanceConfig{Impedance: feel, Period: c.Period, BlendTime: 0.25, Limits: limits.ForTarget()}),
		follower: follower, robot: sim.NewServo(c.Model, c.Timing, 0),
	}
}

// step takes the force in N with which something pushes the axis.
func (a *axis) step(push float64) {
	a.robot.Step(a.follower.Step(a.target.Step(-push, &a.reference, 1), servo.Motion{Velocity: a.reference.Velocity, Acceleration: a.reference.Acceleration}, a.robot.Encoder().Position, 0))
}

// compliance measures the position over a sinusoidal push of a whole number of Hz.
func (a *axis) compliance(hz, period float64) (sum complex128) {
	ticks := int(math.Round(1 / period))
	for k := range 4 * ticks {
		turn := cmplx.Rect(1, 2*math.Pi*hz*float64(k)*period)
		if k >= 3*ticks {
			sum += complex(2*a.robot.Encoder().Position/float64(ticks), 0) / turn
		}
		a.step(real(turn))
	}
	return sum
}

func TestTheResponseIsThatOfTheCodeThatRuns(t *testing.T) {
	for _, timing := range []servo.Timing{{Period: 1e-3, Delay: 2}, {Period: 4e-3, Velocity: true}, {Period: 0.02, Delay: 1}} {
		for _, law := range []control.Law{control.PD, control.ECC, control.Predictive} {
			c := servo.Config{Law: law, Sharp: timing.Delay != 1, Timing: timing, Limits: limits, Model: servo.Model{Bandwidth: 9, DampingRatio: 0.7, Feedforward: 0.3, DeadTime: 0.007}}
			const hz = 3
			a := newAxis(c)
			command, _ := a.follower.Response(hz)
			var want complex128
			for alias := -30.0; alias <= 30; alias++ {
				want += c.Model.Response(timing, hz+alias/c.Period) * command / servo.ApparentMass(feel, c.Period, hz)
			}
			if got := a.compliance(hz, c.Period); cmplx.Abs(got/want-1) > 0.002 {
				t.Errorf("%s, %+v: the compliance is %g, want %g", law, timing, got, want)
			}
		}
	}
}

func TestTheExpectedRippleIsTheSimulators(t *testing.T) {
	for _, timing := range []servo.Timing{{Period: 0.01, Delay: 1}, {Period: 4e-3, Velocity: true}} {
		c := servo.Config{Law: control.PD, Timing: timing, Limits: limits, Model: servo.Model{Bandwidth: 9, DampingRatio: 0.7, DeadTime: 0.012, SensorDelay: 0.002, Ripple: -15}}
		a, worst, largest := newAxis(c), 0.0, 0.0
		for time := 0.0; time < 3; time += timing.Period {
			a.step(20 * math.Sin(2*math.Pi*time))
			felt := a.robot.Sensed().Acceleration
			worst, largest = max(worst, math.Abs(a.follower.Acceleration()-felt)), max(largest, math.Abs(felt))
		}
		if worst > 0.02*largest {
			t.Errorf("%+v: it is %g m/s² off, of %g", timing, worst, largest)
		}
	}
}

func TestASharpFilterKeepsALoadFromRinging(t *testing.T) {
	const share, resonance = 0.1, 40.0
	c := servo.Config{Law: control.Predictive, Sharp: true, Timing: servo.Timing{Period: 2e-3}, Limits: limits}
	c.Model = servo.Model{Bandwidth: 12, DampingRatio: 0.8, DeadTime: 0.015, Resonance: resonance, ResonanceDamping: 0.05}
	for _, c.LoadShare = range []float64{0, share} {
		follower, peak := newAxis(c).follower, 0.0
		for hz := 0.9 * resonance; hz < 1.1*resonance; hz++ {
			command, _ := follower.Response(hz)
			peak = max(peak, share*4*math.Pi*math.Pi*hz*hz*cmplx.Abs(command*c.Model.Response(c.Timing, hz)*c.Model.Structure(hz)))
		}
		if peak < 0.75 != (c.LoadShare > 0) {
			t.Errorf("told of a share of %g, the loop's gain peaks at %.2f", c.LoadShare, peak)
		}
	}
}

func TestASlowServoFollowsAPlan(t *testing.T) {
	for _, timing := range []servo.Timing{{Period: 2e-3, Delay: 1}, {Period: 8e-3, Velocity: true}} {
		for _, hz := range []float64{0.2, 0.7} {
			a := newAxis(servo.Config{Law: control.Predictive, Timing: timing, Limits: limits, Model: servo.Model{Bandwidth: 8, DampingRatio: 0.8, DeadTime: 0.02, SensorDelay: 0.003}})
			const size = 0.05 // m
			w, worst := 2*math.Pi*hz, 0.0
			for time := 0.0; time < 8; time += timing.Period {
				sin, cos := math.Sincos(w * time)
				if a.reference = (control.Reference{Position: size * (1 - cos), Velocity: size * w * sin, Acceleration: size * w * w * cos}); time > 3 {
					worst = max(worst, math.Abs(a.robot.Encoder().Position-a.reference.Position))
				}
				a.step(0)
			}
			if t.Logf("%+v at %g Hz: it is %.2f mm off", timing, hz, 1e3*worst); worst > 3e-4 {
				t.Error("want under 0.3 mm")
			}
		}
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	a := newAxis(servo.Config{Law: control.Predictive, Timing: servo.Timing{Period: 1e-3}, Limits: limits, Model: servo.Model{Bandwidth: 9, DampingRatio: 1}})
	if n := testing.AllocsPerRun(100, func() { a.step(5) }); n > 0 {
		t.Errorf("%g allocations", n)
	}
}

// A push at 1 Hz on a 12 Hz servo with 10 ms of dead time, under plain admittance and with the lead filter.
func Example() {
	c := servo.Config{Timing: servo.Timing{Period: 0.004}, Limits: limits, Model: servo.Model{Bandwidth: 12, DampingRatio: 0.8, DeadTime: 0.01}}
	const w = 2 * math.Pi
	asked := complex(feel.Stiffness-feel.Mass*w*w, feel.Damping*w)
	for _, c.Law = range []control.Law{control.PD, control.Predictive} {
		fmt.Printf("%s: %.0f%% off\n", c.Law, 100*cmplx.Abs(1/(asked*newAxis(c).compliance(1, c.Period))-1))
	}
	// Output:
	// pd: 18% off
	// predictive: 2% off
}
