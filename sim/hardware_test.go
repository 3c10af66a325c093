package sim_test

import (
	"errors"
	"math"
	"math/cmplx"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/internal/testing/looptest"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

func geared() sim.JointConfig {
	c := stiff(sim.Environment{})
	c.Hardware.Gear, c.Hardware.LinkInertia = control.Spring{Stiffness: 12000, Damping: 9}, 0.8
	return c
}

func TestAGearedJointHasTheResponseOfTwoMasses(t *testing.T) {
	c := geared()
	c.Model.ToolInertia, c.Model.SensorDelay, c.Model.Friction.Viscous, c.ActuatorLag, c.Delay = 0.25, 2.4e-3, 10, 1.5e-3, 1
	c.Hardware.GainError, c.Hardware.ForceFilter, c.Hardware.VelocityFilter = -0.1, 90, 150
	for _, hz := range []float64{5, 17, 24} {
		j, w := start(t, c), 2*math.Pi*hz
		var velocity, force complex128
		for tick := range 5000 {
			turn := cmplx.Rect(1, w*period*float64(tick))
			if s := j.Measure(); tick >= 4000 {
				velocity, force = velocity+complex(s.Velocity/500, 0)/turn, force+complex(s.Force/500, 0)/turn
			}
			j.Step(real(turn))
		}
		s := complex(0, w)
		gear := 12000 + 9*s
		linkOverMotor := gear / (1.05*s*s + gear)
		motor := 0.9 * cmplx.Exp(-1.5*period*s) / (1 + 1.5e-3*s) / (1.2*s*s + 10*s + gear*(1-linkOverMotor))
		for name, pair := range map[string][2]complex128{
			"velocity": {velocity, s * motor / (1 + s/(2*math.Pi*150))},
			"force":    {force, 0.25 * s * s * motor * linkOverMotor * cmplx.Exp(-2.4e-3*s) / (1 + s/(2*math.Pi*90))},
		} {
			if cmplx.Abs(pair[0]/pair[1]-1) > 0.01 {
				t.Errorf("%s at %g Hz: got %.4g, want %.4g", name, hz, pair[0], pair[1])
			}
		}
	}
}

// A soft joint without backlash is solved exactly, and a geared one by steps.
func TestAGearedJointMeetsAWallAsASoftOneDoes(t *testing.T) {
	c := geared()
	c.Environment = sim.Environment{Kind: sim.Wall, Stiffness: 2e5, Position: 0.01}
	soft := stiff(c.Environment)
	soft.JointType, soft.Model = control.Soft, control.Model{Inertia: 1.2, LoadInertia: 0.8, Spring: c.Hardware.Gear}
	got, want := start(t, c), start(t, soft)
	hold(got, 20, 100)
	hold(want, 20, 100)
	looptest.Near(t, "the link's velocity after the bounce", got.Port().Velocity, want.Port().Velocity, 1e-3)
	looptest.Near(t, "the motor's position", got.Truth().Position, want.Truth().Position, 1e-5)
}

func TestBacklashLetsTheMotorGoAlone(t *testing.T) {
	c := geared()
	c.Hardware.Gear.Backlash = 0.004
	j := start(t, c)
	hold(j, 1.2, 60)
	looptest.Near(t, "motor", j.Truth().Position, 0.06*0.06/2, 1e-12)
	looptest.Near(t, "link within the play", j.Port().Position, 0, 0)
	hold(j, 1.2, 10)
	if j.Port().Position <= 0 {
		t.Error("the link does not follow beyond the play")
	}
}

func TestFrictionHoldsLikeASpringAndGrowsWithTheLoad(t *testing.T) {
	c := geared()
	c.Model.Friction, c.Hardware.LoadFriction = control.Friction{Coulomb: 4, Viscous: 10, Presliding: 2e-4}, 0.05
	j := start(t, c)
	hold(j, 1, 3000)
	looptest.Near(t, "presliding under a quarter of the friction", j.Truth().Position, 0.5e-4, 1e-7)
	j.Push(-20)
	hold(j, 30, 4000)
	looptest.Near(t, "speed under load", j.Truth().Velocity, (30-20-4-0.05*20)/10, 1e-6)
}

func TestCoggingHoldsTheMotorInItsDetent(t *testing.T) {
	c := stiff(sim.Environment{})
	c.Model.Friction.Viscous, c.Hardware.Cogging, c.Hardware.CoggingPitch = 50, 2, 0.06
	j := start(t, c)
	hold(j, 1, 5000)
	looptest.Near(t, "position", j.Truth().Position, 0.06/12, 1e-7) // the sine of 30° is a half
}

func TestTheDriveLimitsTheEffortsRate(t *testing.T) {
	c := stiff(sim.Environment{})
	c.Hardware.MaxEffortRate = 1000
	j := start(t, c)
	hold(j, 50, 7)
	looptest.Near(t, "effort", j.Effort(), 7, 1e-12)
}

func TestAJointStartsHoldingItsWeight(t *testing.T) {
	c := geared()
	c.InitialPosition, c.Delay, c.Hardware.GainError, c.Hardware.Gear.Backlash = 0.5, 2, 0.25, 1e-3
	c.Model.Weight, c.Model.ToolWeight, c.Model.ToolInertia = control.Weight{Cos: 10}, control.Weight{Cos: 3}, 0.2
	j := start(t, c)
	hold(j, 10*math.Cos(0.5)/1.25, 100)
	looptest.Near(t, "link", j.Port().Position, 0.5, 1e-12)
	looptest.Near(t, "force", j.Measure().Force, 3*math.Cos(0.5), 1e-9)
}

func TestImpossibleHardwareIsNamed(t *testing.T) {
	for parameter, change := range map[string]func(*sim.JointConfig){
		"plant.gear.link_inertia": func(c *sim.JointConfig) { c.Hardware.LinkInertia = 2 },
		"plant.gear.stiffness":    func(c *sim.JointConfig) { c.Hardware.Gear.Stiffness = 0 },
		"actuator.cogging_pitch":  func(c *sim.JointConfig) { c.Hardware.Cogging = 1 },
		"sensors.force_filter":    func(c *sim.JointConfig) { c.Hardware.ForceFilter = math.NaN() },
		"environment.stiffness":   func(c *sim.JointConfig) { c.Hardware.LinkInertia = 1e-12 },
	} {
		c := geared()
		change(&c)
		if _, err := sim.NewJoint(c); !errors.As(err, new(*control.ConfigError)) || err.(*control.ConfigError).Parameter != parameter { //nolint:errorlint // it is not wrapped
			t.Errorf("got %v, want an error for %s", err, parameter)
		}
	}
}

func armWith(t *testing.T, overrides ...string) (a *sim.Arm, holding []float64) {
	t.Helper()
	c, err := armtest.Own.Load(t, append(overrides, "environment.type:=free")...).ArmPlant()
	armtest.Must(t, err)
	a, err = sim.NewArm(c)
	armtest.Must(t, err)
	return a, append(holding, a.Effort()...)
}

func TestAnArmWithVeryStiffGearsMovesAsARigidOne(t *testing.T) {
	friction := []string{"plant.friction.coulomb:=0.5", "plant.friction.presliding:=0.001", "actuator.cogging:=0.2", "actuator.cogging_pitch:=0.05"}
	rigid, holding := armWith(t, friction...)
	flexible, _ := armWith(t, append(friction, "plant.gear.stiffness:=200000.0", "plant.gear.damping:=1.0")...)
	start := flexible.Measure().Position[1]
	looptest.Near(t, "the shoulder's twist", start-rigid.Measure().Position[1], holding[1]/2e5, 1e-12)
	holding[1] += 5
	for range 150 {
		rigid.Step(holding)
		flexible.Step(holding)
	}
	got, _ := flexible.Joints()
	want, _ := rigid.Joints()
	if want[1]-start < 0.01 {
		t.Fatalf("the shoulder moved by only %g", want[1]-start)
	}
	for i := range want {
		looptest.Near(t, "link", got[i], want[i], 5e-4)
	}
}

func TestAnArmsSensorIsLateAndItsDriveIsSlow(t *testing.T) {
	exact, holding := armWith(t)
	late, _ := armWith(t, "plant.sensor_delay:=0.003")
	var readings []robot.Spatial
	for tick := range 20 {
		readings = append(readings, exact.Measure().Wrench)
		looptest.Near(t, "force", late.Measure().Wrench.Linear.Z, readings[max(tick-3, 0)].Linear.Z, 1e-9)
		for _, a := range []*sim.Arm{exact, late} {
			a.Push(robot.Spatial{Linear: robot.Vec3{Z: float64(tick)}})
			a.Step(holding)
		}
	}
	slow, _ := armWith(t, "actuator.max_effort_rate:=1000.0", "actuator.gain_error:=-0.1", "ecc_simulator:delay_ticks:=0")
	for range 4 {
		slow.Step([]float64{50, 0, 0, 0, 0, 0, 0})
	}
	looptest.Near(t, "effort", slow.Effort()[0], 0.9*4, 1e-9)
}
