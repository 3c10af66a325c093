package servo_test

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/params"
	"github.com/ecc-control/ecc/robot"
)

// Every test here also has each command judged against the limits of velocity, acceleration and jerk.

func (x *trial) tool() robot.Motion {
	return x.ArmState().Motion(x.Set.Controller.Mechanism().Point, nil)
}

// watch runs for some seconds, and shows each tick to see.
func (x *trial) watch(seconds float64, see func()) {
	for range int(seconds * x.Set.Controller.UpdateRate) {
		x.Run(x.Set.Controller.Ticks(1))
		see()
	}
	x.wantMode(msgs.ModeActive)
}

func (x *trial) wantWithinRange() {
	x.t.Helper()
	for i, m := range x.commands {
		if x.Set.Controller.CommandInterface == config.VelocityInterface { // a lost sample leaves one standing, so their sum is no position
			m.Position = x.State.JointPosition[i]
		}
		if l := x.Set.Controller.CommandLimits(i); l.MinPosition < l.MaxPosition && (m.Position > l.MaxPosition+1e-6 || m.Position < l.MinPosition-1e-6) {
			x.t.Fatalf("joint %d goes to %g, beyond %+v; log:\n%s", i+1, m.Position, l, x.log())
		}
	}
}

func TestAContinuousJointCrossesPiWithoutAJump(t *testing.T) {
	for _, kind := range []string{"position", "velocity"} {
		x := start(t, "position", "command_interface:="+kind, "continuous:=true", "initial_position:=3.0", "environment.type:=free", "admittance.stiffness:=0.0")
		x.push(40)
		x.watch(2, func() {})
		x.push(400)
		x.Run(200 * millisecond)
		x.wantFault("safety.max_force")
		x.push(0)
		x.Run(100 * millisecond)
		must(t, x.Trigger("/ecc_controller/reset"))
		x.watch(1, func() {})
		x.wantNear("the command", x.commands[0].Position, 3.48, 0.06)
	}
}

func TestAJointStopsAtItsLimit(t *testing.T) {
	for _, kind := range []string{"position", "velocity"} {
		for _, rate := range []string{"50.0", "1000.0"} {
			x := start(t, "position", "command_interface:="+kind, "update_rate:="+rate, "environment.type:=free", "admittance.stiffness:=0.0",
				"limits.min_position:=-0.1", "limits.max_position:=0.3", "limits.velocity:=0.5", "limits.acceleration:=4.0", "limits.jerk:=200.0")
			x.push(140)
			farthest, fastest := 0.0, 0.0
			x.watch(2, func() { farthest, fastest = max(farthest, x.commands[0].Position), max(fastest, x.speed()) })
			x.wantNear("the farthest command", farthest, 0.3-5e-4, 6e-4)
			x.wantNear("the top speed", fastest, 0.49, 0.02)
			x.push(-20)
			x.Run(300 * millisecond)
			x.wantNear("the speed away from the limit, with nothing wound up", x.State.Velocity[0], -20.0/160, 0.005)
		}
	}
}

// The sum of velocity commands tells where the joint will rest only if the model is exact and no sample is lost.
func TestVelocitiesKeepAJointWithinItsEnds(t *testing.T) {
	for _, belief := range []string{"servo.bandwidth:=20.0", "servo.bandwidth:=8.0", "servo.bandwidth:=[]"} {
		x, samples := start(t, "position", "command_interface:=velocity", "environment.type:=free", "admittance.stiffness:=0.0",
			"limits.min_position:=-0.1", "limits.max_position:=0.3", "plant.servo.bandwidth:=10.0", belief), 0
		x.drop("/wrench", func() bool { samples++; return samples%17 == 0 })
		for _, end := range []float64{0.3, -0.1} {
			x.push(math.Copysign(120, end))
			x.watch(3, x.wantWithinRange)
			x.wantNear("the position at the end", x.State.JointPosition[0], end, 1e-3)
		}
	}
}

// The first blow asks for more than limits.acceleration. A command that then caught up would make the second one harder.
func TestABlowBeyondTheLimitsRingsDown(t *testing.T) {
	x := start(t, "position", "update_rate:=1000.0", "admittance.mass:=0.2", "admittance.damping:=4.0", "admittance.stiffness:=20.0", "model.tool_inertia:=0.0", "model.sensor_delay:=0.0",
		"servo.damping_ratio:=1.0", "servo.dead_time:=0.0", "limits.velocity:=3.0", "safety.max_force:=8.0", "safety.oscillation:=false",
		"environment.type:=wall", "environment.position:=0.02", "environment.stiffness:=300.0")
	x.Run(second)
	x.push(2)
	var peaks [3]float64
	for k, seconds := range []float64{0.2, 1, 0.5} {
		x.watch(seconds, func() { peaks[k] = max(peaks[k], math.Abs(x.State.Force[0])) })
	}
	if peaks[1] > peaks[0] || peaks[2] > 1 {
		t.Errorf("the net force peaks at %.2f N in turn", peaks)
	}
}

func TestAnArmIsPulledIntoASingularityAndItsJointLimits(t *testing.T) {
	for _, kind := range []string{"position", "velocity"} {
		for _, limit := range []string{"limits.velocity:=2.0", "limits.min_position:=[-3.0,0.0,-3.0,1.0,-3.0,-2.0,-3.0]"} {
			overrides := []string{"command_interface:=" + kind, "environment.type:=free", "admittance.stiffness:=0.0", "limits.acceleration:=8.0", limit}
			if limit != "limits.velocity:=2.0" {
				overrides = append(overrides, "limits.max_position:=[3.0,0.7,3.0,2.0,3.0,2.0,3.0]")
			}
			x := start(t, "arm_position", overrides...)
			x.push(90)
			x.watch(4, x.wantWithinRange)
			x.wantNear("the tool's speed at the end of its reach", x.tool().Twist.Linear.Norm(), 0, 0.03)
		}
	}
}

func TestTheToolKeepsItsSpeedAndWorkspace(t *testing.T) {
	origin := start(t, "arm_position").tool().Pose.Position
	x := start(t, "arm_position", "environment.type:=free", "admittance.stiffness:=0.0", "limits.tool_speed:=0.2")
	must(t, x.SetParameters(numbers("limits.workspace.min", origin.X-0.15, 0, 0), numbers("limits.workspace.max", 2, 0, 0)))
	x.push(-100)
	nearest, fastest := origin.X, 0.0
	x.watch(2.5, func() {
		nearest, fastest = min(nearest, x.tool().Pose.Position.X), max(fastest, x.tool().Twist.Linear.Norm())
	})
	x.wantNear("the tool's travel", origin.X-nearest, 0.15, 0.001)
	x.wantNear("its top speed", fastest, 0.2, 0.02)
}

func TestTheDeadBandHidesSmallForces(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.push(4)
		x.Run(500 * millisecond)
		x.wantNear("the speed inside the band", x.speed(), 0, 1e-9)
		x.push(15)
		if x.Run(500 * millisecond); x.speed() < 0.03 {
			x.t.Errorf("beyond the band it moves at only %g", x.speed())
		}
	}, "force.dead_band:=5.0", "admittance.stiffness:=0.0")
}

func TestASpringThatAppearsDoesNotFlingTheRobot(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.push(-30)
		x.Run(second)
		x.push(0)
		x.Run(500 * millisecond)
		must(x.t, x.SetParameters(numbers("admittance.stiffness", 800)))
		fastest := 0.0
		x.watch(1, func() {
			speed := 0.0
			for _, v := range x.State.Velocity[:min(3, len(x.State.Velocity))] {
				speed = math.Hypot(speed, v)
			}
			fastest = max(fastest, speed)
		})
		if fastest > 0.11 || fastest < 0.01 {
			x.t.Errorf("it returns at %g m/s, want up to reference.max_velocity", fastest)
		}
	}, "admittance.stiffness:=0.0", "reference.max_velocity:=0.1")
}

func TestLiveChangesInMotionKeepTheLimits(t *testing.T) {
	word := func(name, v string) msgs.Parameter {
		return msgs.Parameter{Name: name, Value: msgs.ParameterValue{Type: msgs.ParameterString, StringValue: v}}
	}
	forRobots(t, func(x *trial) {
		x.Run(second)
		for _, change := range []msgs.Parameter{
			word("law", "pd"), word("law", "predictive"), numbers("servo.dead_time", 0.012), numbers("admittance.damping", 200),
			word("reference.source", "survey"), word("reference.source", "hold"),
		} {
			must(x.t, x.SetParameters(change))
			x.watch(0.4, func() {})
		}
		x.Run(second)
		x.wantNear("the speed in the end", x.speed(), 0, 0.01)
	}, "reference.source:=sine", "reference.frequency:=0.7", "survey.max_force:=40.0")
}

func TestASlowRobotFollowsATrajectory(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.Run(500 * millisecond)
		goal := slices.Clone(x.State.JointPosition)
		goal[0] += 0.2
		x.plan(goal)
		worst := 0.0
		x.Run(300 * millisecond) // the plan begins with a step of its acceleration
		x.watch(0.6, func() {
			for i, position := range x.State.Position[:min(3, len(x.State.Position))] {
				worst = max(worst, math.Abs(position-x.State.ReferencePosition[i]))
			}
		})
		x.t.Logf("it is up to %.2f mm off", 1e3*worst)
		x.wantNear("the distance from the reference", worst, 0, 3e-4)
	}, "reference.source:=topic", "servo.bandwidth:=8.0", "servo.dead_time:=0.02")
}

func TestASlowArmFollowsACartesianReference(t *testing.T) {
	for _, kind := range []string{"position", "velocity"} {
		x := start(t, "arm_position", "command_interface:="+kind, "environment.type:=free", "servo.bandwidth:=8.0", "servo.dead_time:=0.02",
			"reference.source:=sine", "reference.frequency:=0.6")
		x.Run(3 * second)
		worst := 0.0
		x.watch(2, func() { worst = max(worst, floats.Distance(x.State.Position[:3], x.State.ReferencePosition[:3], 2)) })
		t.Logf("it is up to %.2f mm off", 1e3*worst)
		x.wantNear("the distance from the reference", worst, 0, 3e-4)
	}
}

// Without a spring the reference lies far behind, so a trajectory starts the law afresh.
func TestATrajectoryThatFindsTheRobotMovingCausesNoJump(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.swing()
		x.Run(500 * millisecond)
		goal := slices.Clone(x.State.JointPosition)
		x.plan(goal)
		x.push(0)
		x.watch(3, func() {})
		for i, want := range goal {
			x.wantNear("the joint's position", x.State.JointPosition[i], want, 0.02)
		}
	}, "admittance.stiffness:=0.0", "reference.source:=topic")
}

func TestALivePayloadEndsTheSag(t *testing.T) {
	x := start(t, "arm_position", "environment.type:=free", "gravity_compensation.CoG.force:=10.0", "plant.payload.CoG.force:=16.0")
	origin := x.tool().Pose.Position
	x.Run(1500 * millisecond)
	if sag := origin.Z - x.tool().Pose.Position.Z; sag < 0.008 {
		t.Fatalf("it sags by only %g m", sag)
	}
	must(t, x.SetParameters(numbers("gravity_compensation.CoG.force", 16)))
	x.watch(2, func() {})
	x.wantNear("the sag", origin.Sub(x.tool().Pose.Position).Norm(), 0, 1e-4)
}

// pushedBy checks that a push along the base's x moves the tool as a spring of that stiffness would.
func (x *trial) pushedBy(stiffness float64) {
	x.t.Helper()
	origin := x.tool().Pose.Position
	x.push(10)
	x.watch(3.5, func() {})
	x.wantNear("the tool's travel", x.tool().Pose.Position.Sub(origin).Sub(robot.Vec3{X: 10 / stiffness}).Norm(), 0, 1e-4)
}

func TestAnArmNeedsNoInertias(t *testing.T) {
	urdf, err := params.Files.ReadFile("arm.urdf")
	must(t, err)
	file := filepath.Join(t.TempDir(), "bare.urdf")
	must(t, os.WriteFile(file, regexp.MustCompile(`(?s)<inertial>.*?</inertial>`).ReplaceAll(urdf, nil), 0o600))
	start(t, "arm_position", "robot_description:="+file, "environment.type:=free", "admittance.stiffness:=[500.0,500.0,500.0,20.0,20.0,20.0]").pushedBy(500)
}

func TestSensorsAsDriversGiveThem(t *testing.T) {
	for _, sensor := range []string{"ft_sensor.compensated:=true", "ft_sensor.frame.axes:=base", "ft_sensor.filter_coefficient:=0.3", "sensors.wrench_divider:=4", "force.source:=external", "sensors.velocity:=false"} {
		t.Run(sensor, func(t *testing.T) {
			start(t, "arm_position", sensor, "update_rate:=250.0", "environment.type:=free", "admittance.stiffness:=[500.0,500.0,500.0,20.0,20.0,20.0]").pushedBy(500)
		})
	}
}

func TestTheShippedRobotsRunOnTheirMakersDescriptions(t *testing.T) {
	for shipped, urdf := range map[string][]string{"ur_position": {"vendor_urdf", "ur5e.urdf"}, "xarm6": {"vendor_urdf", "xarm6.urdf"}, "gen3": {"urdf", "kinova_gen3_2f85.urdf"}} {
		t.Run(shipped, func(t *testing.T) {
			text, err := os.ReadFile(armtest.Data(t, urdf...))
			must(t, err)
			file := filepath.Join(t.TempDir(), "robot.urdf")
			must(t, os.WriteFile(file, regexp.MustCompile(`gen3_`).ReplaceAll(text, nil), 0o600)) // the driver's launch sets no prefix
			start(t, shipped, "robot_description:="+file, "environment.type:=free").pushedBy(500)
		})
	}
}
