package servo_test

import (
	"math"
	"testing"

	"github.com/ecc-control/ecc/msgs"
)

func TestYieldsAsTheSpringAsks(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.push(20)
		x.Run(2 * second)
		x.wantMode(msgs.ModeActive)
		force := 0.0
		for i, f := range x.State.Force {
			force = math.Hypot(force, f)
			x.wantNear("the spring's force on "+x.State.AxisNames[i], x.State.Stiffness[i]*(x.State.ReferencePosition[i]-x.State.Position[i]), f, 0.02)
		}
		x.wantNear("the force", force, 20, 0.01)
	})
}

func TestAFaultBrakesAndAResetWaitsForRest(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.swing()
		x.push(400)
		x.Run(8 * millisecond)
		x.wantFault("safety.max_force")
		x.push(0)
		x.Run(8 * millisecond)
		if x.speed() == 0 {
			x.t.Error("the robot is already at rest, so the reset tests nothing")
		}
		must(x.t, x.Trigger("/ecc_controller/reset"))
		x.Run(2 * second)
		x.wantMode(msgs.ModeActive)
		x.wantNear("the speed after the reset", x.speed(), 0, 0.002)
	}, "limits.jerk:=500.0")
}

func TestALostSensorBringsTheRobotToRest(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.swing()
		x.drop("/wrench", func() bool { return true })
		x.Run(500 * millisecond)
		x.wantFault("wrench")
		x.wantRest()
	})
}

func TestLostJointStatesLeaveNoVelocityStanding(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.swing()
		x.drop("/joint_states", func() bool { return true })
		x.excused = 100 // these commands go by the clock, and not one to a tick
		x.Run(300 * millisecond)
		x.wantFault("joint states")
		x.wantRest()
	})
}

func TestSingleLostSamplesCauseNoJump(t *testing.T) {
	forRobots(t, func(x *trial) {
		seen := 0
		x.drop("/joint_states", func() bool { seen++; return seen%17 == 0 })
		x.swing()
		x.Run(second)
		x.wantMode(msgs.ModeActive)
	})
}

func TestDeactivatingBrakesFirst(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.swing()
		x.lifecycle("deactivate")
		x.Run(500 * millisecond)
		x.wantMode(msgs.ModeInactive)
		x.wantRest()
		x.push(0)
		x.lifecycle("activate")
		x.Run(500 * millisecond)
		x.wantMode(msgs.ModeActive)
	})
}

func TestAStartWhileTheServoSettlesGoesOnFromItsCommand(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.swing()
		x.push(0)
		x.lifecycle("deactivate")
		for ticks := 0; ticks < 500 && x.State.Mode != msgs.ModeInactive; ticks++ {
			x.Run(2 * millisecond)
		}
		x.wantMode(msgs.ModeInactive)
		x.lifecycle("activate")
		x.Run(500 * millisecond)
		x.wantMode(msgs.ModeActive)
	}, "servo.bandwidth:=5.0")
}

func TestARobotThatWasMovedMeanwhileStartsWhereItIs(t *testing.T) {
	for _, shipped := range []string{"position", "arm_position"} {
		x := start(t, shipped, "environment.type:=free")
		must(t, x.StartGuard())
		x.Run(500 * millisecond)
		x.lifecycle("deactivate")
		x.Run(second)
		var moved msgs.Float64MultiArray
		for i := range x.commands {
			x.commands[i].Position += 0.03 // less than a servo may sag
			moved.Data = append(moved.Data, x.commands[i].Position)
		}
		must(t, x.Publish("/commands", &moved))
		x.Run(second)
		x.lifecycle("activate")
		x.Run(second)
		x.wantMode(msgs.ModeActive)
		x.wantNear("the command", x.commands[0].Position, moved.Data[0], 1e-4)
	}
}

func TestTheGuardStopsTheRobotOfADeadController(t *testing.T) {
	forRobots(t, func(x *trial) {
		must(x.t, x.StartGuard())
		x.swing()
		must(x.t, x.ControllerNode.Close())
		before := x.count
		x.excused = 2 // the robot has had the last command for the guard's timeout
		x.Run(500 * millisecond)
		if x.wantRest(); x.count == before {
			x.t.Error("the guard sent nothing")
		}
	})
}

func TestARobotThatDoesNotFollowTrips(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.Run(300 * millisecond)
		x.Bus.Intercept("/commands", func([]byte, func([]byte)) {})
		x.push(40)
		x.Run(3 * second)
		x.wantFault("does not follow")
		x.wantRest()
	}, "admittance.stiffness:=0.0")
}

func TestShadowCommandsNothing(t *testing.T) {
	forRobots(t, func(x *trial) {
		x.push(40)
		x.Run(2 * second)
		if x.wantMode(msgs.ModeShadow); x.count > 0 || x.State.Fault != "" {
			x.t.Errorf("%d commands, and the fault %q", x.count, x.State.Fault)
		}
	}, "shadow:=true", "admittance.stiffness:=0.0")
}

func TestAFaultDoesNotLeaveTheRobotPressing(t *testing.T) {
	for _, kind := range []string{"position", "velocity"} {
		for shipped, world := range map[string][]string{
			"position":     {"environment.stiffness:=300000.0", "reference.amplitude:=0.1"},
			"arm_position": {"environment.stiffness:=[0.0,0.0,300000.0,0.0,0.0,0.0]", "reference.amplitude:=[0.0,0.0,0.1,0.0,0.0,0.0]"},
		} {
			x := start(t, shipped, append(world, "command_interface:="+kind, "environment.type:=wall", "environment.position:=0.02", "reference.source:=step")...)
			x.Run(2 * second)
			x.wantFault("safety.max_force")
			x.wantRest()
			for _, force := range x.State.Force {
				x.wantNear("the force that is left", force, 0, 40)
			}
		}
	}
}
