package nodes_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/msgs"
)

// freeze makes the encoders repeat their next reading under fresh stamps, as a broadcaster does when its bus fails.
func (x *trial) freeze() {
	var position, velocity []float64
	x.editJointStates(func(m *msgs.JointState) {
		if position == nil {
			position, velocity = m.Position, m.Velocity
		}
		m.Position, m.Velocity = position, velocity
	})
}

func TestEncodersThatFreezeInMotionTripAndAreNotDamped(t *testing.T) {
	for _, shipped := range []string{"stiff", "soft"} {
		x := newTrial(t, shipped, "reference.source:=sine", "reference.amplitude:=0.1", "limits.effort:=300", "environment.stiffness:=0")
		must(t, x.StartGuard())
		x.Run(1500 * millisecond)
		x.freeze()
		x.Run(second)
		x.wantMode(msgs.ModeFault)
		restsAtZero(x)
		wantError(t, x.Trigger("/ecc_controller/reset"), "the encoder or its driver has frozen")
		must(t, x.ControllerNode.Close())
		x.Run(second)
		restsAtZero(x)
		x.wantNear("the top speed", x.fastest, 0, 1.5)
	}
}

func TestFaultsThatTheLawWouldHide(t *testing.T) {
	runFaults(t, []fault{
		{name: "a blocked joint, whose target gives way", mode: msgs.ModeFault, message: "has stayed at limits.effort", inject: func(*trial) {},
			params: []string{"reference.source:=step", "reference.amplitude:=0.5", "plant.friction.coulomb:=1000", "safety.max_tracking_error:=0.05"}},
		{name: "an oscillation under a stream of goals", params: []string{"law:=pd", "environment.stiffness:=15000", "reference.source:=topic", "safety.chatter_force:=1e9"},
			reach: 0.002, mode: msgs.ModeFault, message: "oscillates and grows", inject: func(x *trial) {
				for k := range 200 {
					x.refer(msgs.JointTrajectoryPoint{Positions: []float64{1e-5 * float64(k)}})
					x.Run(20 * millisecond)
				}
			}},
		{name: "an oscillation that the effort rate caps", mode: msgs.ModeFault, message: "oscillates and grows", inject: func(*trial) {},
			params: []string{"ecc_simulator:delay_ticks:=8", "limits.effort_rate:=10000", "sensors.force_noise:=0.5"}},
	})
}

func TestTapsOnANoisyHandGuidedJointAreNoOscillation(t *testing.T) {
	for _, sensors := range []string{"sensors.force_noise:=0.3", "sensors.force_noise:=1", "sensors.encoder_step:=1e-5 sensors.velocity:=false"} {
		x := newTrial(t, "stiff", append(strings.Fields(sensors),
			"limits.effort:=100", "environment.stiffness:=0", "admittance.stiffness:=0", "admittance.damping:=30")...)
		for k := range 30 {
			x.Run(300 * millisecond)
			x.push(float64(k%2*30 - 15))
			x.Run(40 * millisecond)
			x.push(0)
		}
		x.wantMode(msgs.ModeActive)
	}
}

func TestASensorThatRestsOnOneStepHasNotFrozen(t *testing.T) {
	x := newTrial(t, "stiff", "sensors.force_noise:=0.015", "environment.stiffness:=0")
	x.editWrenches(func(m *msgs.WrenchStamped) { m.Wrench.Force.X = math.Round(m.Wrench.Force.X*10) / 10 })
	x.push(0.05)
	x.Run(second)
	x.push(0)
	x.Run(second)
	x.wantMode(msgs.ModeActive)
}

func TestASensorClockThatIsOffAddsNoDelay(t *testing.T) {
	for _, offset := range []time.Duration{-20100 * time.Microsecond, 5100 * time.Microsecond, 20100 * time.Microsecond} {
		x := newTrial(t, "stiff", "reference.source:=sine", "limits.effort:=300", "environment.stiffness:=3000")
		x.editWrenches(func(m *msgs.WrenchStamped) { shift(&m.Header.Stamp, offset) })
		x.Run(3 * second)
		x.wantMode(msgs.ModeActive)
		x.wantNear("the largest step in effort", x.largestStep(0), 0, 0.2)
	}
}

func TestAResetIsNotKeptForLater(t *testing.T) {
	x := newTrial(t, "stiff", "safety.max_force:=5")
	x.push(10)
	x.Run(100 * millisecond)
	x.push(0)
	x.Run(100 * millisecond)
	lost := true
	x.drop("/joint_states", func() bool { return lost })
	x.Run(20 * millisecond)
	must(t, x.Trigger("/ecc_controller/reset"))
	x.Run(second)
	lost = false
	x.Run(second)
	x.wantMode(msgs.ModeFault)
	x.wantLog("did not start again: no joint state came")
}

// Checking the law with estimated velocities takes longer than the timeout on a slow computer.
func TestTheWaitForALawWithoutVelocitiesIsNoStall(t *testing.T) {
	x := newTrial(t, "stiff", "sensors.velocity:=false", "force.source:=effort")
	x.OnState = func() { x.OnState = nil; x.Bus.Pause(x.ControllerNode, true) }
	x.Run(200 * millisecond)
	x.Bus.Pause(x.ControllerNode, false)
	x.Run(100 * millisecond)
	x.wantMode(msgs.ModeActive)
}

func TestALongerTimeoutLetsASlowSensorIn(t *testing.T) {
	x := newTrial(t, "stiff", "sensors.wrench_divider:=60")
	x.Run(200 * millisecond)
	x.wantMode(msgs.ModeWaiting)
	must(t, x.SetParameters(double("safety.timeout", 0.2)))
	x.Run(200 * millisecond)
	x.wantMode(msgs.ModeActive)
}
