package nodes_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// fault is one row of the table in docs/safety.md. The joint plays a 0.1 m sine at 1 Hz against
// a 1000 N/m spring; after 1.5 s, at full speed, inject strikes; 3 s later the row is judged.
type fault struct {
	name    string
	params  []string
	inject  func(x *trial)
	mode    uint8   // at the end
	message string  // somewhere in the log
	reach   float64 // m that the joint may go from the origin; 0.03 if zero
	rmse    float64 // N over the last second, if the controller stays active
	also    func(x *trial)
}

func (f fault) run(t *testing.T) {
	t.Parallel()
	x := newTrial(t, "stiff", append([]string{"reference.source:=sine", "reference.amplitude:=0.1", "limits.effort:=300"}, f.params...)...)
	meter := x.Meter(0)
	x.Run(1500 * millisecond)
	f.inject(x)
	x.Run(2 * second)
	meter.Clear()
	x.Run(second)
	x.wantMode(f.mode)
	x.wantLog(f.message)
	if f.reach == 0 {
		f.reach = 0.03
	}
	if x.farthest > f.reach {
		t.Errorf("went %g m from the origin, want at most %g m", x.farthest, f.reach)
	}
	if f.rmse > 0 && meter.RMSE() > f.rmse {
		t.Errorf("rmse %g N, want at most %g N", meter.RMSE(), f.rmse)
	}
	if f.also != nil {
		f.also(x)
	}
}

func runFaults(t *testing.T, faults []fault) {
	for _, f := range faults {
		t.Run(f.name, f.run)
	}
}

const exact = 1e-4 // N; the rmse of an undisturbed run

var twoJoints = []string{"joints:=[a, b]", "model.inertia:=[2, 3]", "reference.amplitude:=[0.1, -0.05]"}

func only(m *msgs.JointState, k int) *msgs.JointState {
	return &msgs.JointState{Header: m.Header, Name: m.Name[k : k+1], Position: m.Position[k : k+1], Velocity: m.Velocity[k : k+1]}
}

func restsAtZero(x *trial) { x.wantNear("the last command", x.lastCommand(), 0, 0) }

func comesToRest(x *trial) { x.wantNear("the velocity", x.joint().Truth().Velocity, 0, 1e-3) }

func TestFaultsOfJointNames(t *testing.T) {
	runFaults(t, []fault{
		{name: "shuffled and extra", params: twoJoints, mode: msgs.ModeActive, rmse: exact, inject: func(x *trial) {
			x.editJointStates(func(m *msgs.JointState) {
				m.Name, m.Position, m.Velocity = append(m.Name, "gripper"), append(m.Position, math.NaN()), append(m.Velocity, 9)
				if m.Effort = nil; x.ticks%3 != 0 {
					slices.Reverse(m.Name)
					slices.Reverse(m.Position)
					slices.Reverse(m.Velocity)
				}
			})
		}},
		{name: "split, with one half lost once", params: twoJoints, mode: msgs.ModeActive, rmse: exact, inject: func(x *trial) {
			x.jointStates(func(m *msgs.JointState, send func(*msgs.JointState)) {
				if x.ticks != 1700 {
					send(only(m, 1))
				}
				send(only(m, 0))
			})
		}},
		{name: "missing", params: twoJoints, mode: msgs.ModeFault, message: "lack the joint b", also: restsAtZero, inject: func(x *trial) {
			x.jointStates(func(m *msgs.JointState, send func(*msgs.JointState)) { send(only(m, 0)) })
		}},
	})
}

func TestFaultsOfValues(t *testing.T) {
	edit := func(change func(*msgs.JointState)) func(*trial) { return func(x *trial) { x.editJointStates(change) } }
	garble := func(topic string, change func([]byte) []byte) func(*trial) {
		return func(x *trial) {
			x.Bus.Intercept(topic, func(cdr []byte, deliver func([]byte)) { deliver(change(cdr)) })
		}
	}
	runFaults(t, []fault{
		{name: "one NaN", mode: msgs.ModeActive, rmse: exact, inject: func(x *trial) {
			x.editJointStates(func(m *msgs.JointState) {
				if x.ticks == 1600 {
					m.Position[0] = math.NaN()
				}
			})
		}},
		{name: "NaN positions", mode: msgs.ModeFault, message: "position of joint is missing or not finite", also: restsAtZero,
			inject: edit(func(m *msgs.JointState) { m.Position[0] = math.NaN() })},
		{name: "empty arrays", mode: msgs.ModeFault, message: "position of joint is missing", also: restsAtZero,
			inject: edit(func(m *msgs.JointState) { m.Position, m.Velocity, m.Effort = nil, nil, nil })},
		{name: "Inf velocities", mode: msgs.ModeFault, message: "velocity is missing or not finite", also: comesToRest,
			inject: edit(func(m *msgs.JointState) { m.Velocity[0] = math.Inf(1) })},
		{name: "one absurd velocity", mode: msgs.ModeActive, inject: func(x *trial) {
			x.editJointStates(func(m *msgs.JointState) {
				if x.ticks == 1600 {
					m.Velocity[0] = 1e308
				}
			})
		}},
		{name: "NaN efforts as the force", params: []string{"force.source:=effort"}, mode: msgs.ModeFault, message: "effort of joint is missing",
			inject: edit(func(m *msgs.JointState) { m.Effort[0] = math.NaN() })},
		{name: "NaN wrench", mode: msgs.ModeFault, message: "holds NaN or Inf", also: comesToRest,
			inject: func(x *trial) { x.editWrenches(func(m *msgs.WrenchStamped) { m.Wrench.Force.X = math.NaN() }) }},
		{name: "NaN on an unused axis", mode: msgs.ModeActive, rmse: exact,
			inject: func(x *trial) { x.editWrenches(func(m *msgs.WrenchStamped) { m.Wrench.Torque.Y = math.NaN() }) }},
		{name: "truncated joint states", mode: msgs.ModeFault, message: "cannot be decoded", also: restsAtZero,
			inject: garble("/joint_states", func(cdr []byte) []byte { return cdr[:len(cdr)-9] })},
		{name: "truncated wrenches", mode: msgs.ModeFault, message: "cannot be decoded", also: comesToRest,
			inject: garble("/wrench", func(cdr []byte) []byte { return cdr[:30] })},
		{name: "an oversized array length", mode: msgs.ModeFault, message: "cannot be decoded", also: restsAtZero,
			inject: garble("/joint_states", func(cdr []byte) []byte { copy(cdr[20:], "\xff\xff\xff\x7f"); return cdr })},
	})
}

func TestFaultsOfTime(t *testing.T) {
	runFaults(t, []fault{
		{name: "repeated messages", mode: msgs.ModeActive, rmse: exact, inject: func(x *trial) {
			x.jointStates(func(m *msgs.JointState, send func(*msgs.JointState)) { send(m); send(m) })
		}},
		{name: "a stamp that sticks", mode: msgs.ModeFault, message: "stamps repeat", also: restsAtZero, inject: func(x *trial) {
			stuck := x.State.Header.Stamp
			x.editJointStates(func(m *msgs.JointState) { m.Header.Stamp = stuck })
		}},
		{name: "reordered", mode: msgs.ModeActive, rmse: 0.05, inject: func(x *trial) {
			var held *msgs.JointState
			x.jointStates(func(m *msgs.JointState, send func(*msgs.JointState)) {
				if x.ticks%50 == 0 {
					held = m
					return
				}
				if send(m); held != nil {
					send(held)
					held = nil
				}
			})
		}},
		{name: "one future stamp", mode: msgs.ModeFault, message: "stamps jumped by 1h", also: comesToRest, inject: func(x *trial) {
			x.editJointStates(func(m *msgs.JointState) {
				if x.ticks == 1600 {
					shift(&m.Header.Stamp, time.Hour)
				}
			})
		}},
		{name: "a wrench on another clock", mode: msgs.ModeFault, message: "force.match_stamps", also: comesToRest, inject: func(x *trial) {
			x.editWrenches(func(m *msgs.WrenchStamped) { shift(&m.Header.Stamp, 37*second) })
		}},
		{name: "loss and jitter", mode: msgs.ModeActive, rmse: 0.1, inject: func(x *trial) {
			random := rand.New(rand.NewPCG(1, 2))
			x.drop("/wrench", func() bool { return random.Float64() < 0.01 })
			x.jointStates(func(m *msgs.JointState, send func(*msgs.JointState)) {
				if shift(&m.Header.Stamp, time.Duration(random.IntN(400_000)-200_000)); random.Float64() >= 0.01 {
					send(m)
				}
			})
		}, also: func(x *trial) { x.wantNear("missed ticks", float64(x.State.MissedTicks), 30, 15) }},
		{name: "a burst of loss", mode: msgs.ModeActive, rmse: exact, inject: func(x *trial) {
			x.drop("/joint_states", func() bool { return x.ticks >= 1600 && x.ticks < 1630 })
		}, also: func(x *trial) { x.wantNear("missed ticks", float64(x.State.MissedTicks), 30, 0) }},
		{name: "a backlog delivered at once", mode: msgs.ModeActive, rmse: exact, inject: func(x *trial) {
			x.Bus.Pause(x.ControllerNode, true)
			x.Run(8 * millisecond)
			x.Bus.Pause(x.ControllerNode, false)
		}},
		{name: "a stall, whose backlog is not answered", mode: msgs.ModeActive, rmse: exact, inject: func(x *trial) {
			x.Bus.Pause(x.ControllerNode, true)
			x.Run(30 * millisecond)
			before := len(x.commands)
			x.Bus.Pause(x.ControllerNode, false)
			x.Run(0)
			x.wantNear("commands for ten queued samples", float64(len(x.commands)-before), 2, 1)
		}},
		{name: "a long outage", mode: msgs.ModeFault, message: "no usable joint states", also: comesToRest, inject: func(x *trial) {
			x.drop("/joint_states", func() bool { return x.ticks < 1800 })
		}},
		{name: "half the rate for a moment", mode: msgs.ModeActive, rmse: exact, inject: func(x *trial) {
			x.drop("/joint_states", func() bool { return x.ticks%2 == 0 && x.ticks < 1650 })
		}},
		{name: "half the rate", mode: msgs.ModeFault, message: "come at 500 Hz, but update_rate is 1000", also: comesToRest, inject: func(x *trial) {
			x.drop("/joint_states", func() bool { return x.ticks%2 == 0 })
		}},
		{name: "a simulator restart", mode: msgs.ModeFault, message: "no usable joint states", inject: func(x *trial) {
			must(x.t, x.SimulatorNode.Close())
			x.Run(300 * millisecond)
			must(x.t, x.StartSimulator())
			x.watchPlant()
		}, also: func(x *trial) {
			must(x.t, x.Trigger("/ecc_controller/reset"))
			x.Run(second)
			x.wantMode(msgs.ModeActive)
		}},
	})
}

func TestFaultsOfTheForceSensor(t *testing.T) {
	runFaults(t, []fault{
		{name: "stale", mode: msgs.ModeFault, message: "no usable wrench on /wrench", also: comesToRest,
			inject: func(x *trial) { x.drop("/wrench", always) }},
		{name: "frozen", params: []string{"sensors.force_noise:=0.1"}, reach: 0.06, mode: msgs.ModeFault, message: "has frozen", also: comesToRest,
			inject: func(x *trial) { x.editWrenches(func(m *msgs.WrenchStamped) { m.Wrench.Force.X = 1.234 }) }},
		{name: "noisy, and not frozen", params: []string{"sensors.force_noise:=0.5", "sensors.wrench_divider:=3"}, mode: msgs.ModeActive,
			inject: func(*trial) {}},
		{name: "biased until tared", params: []string{"reference.source:=hold", "environment.stiffness:=0", "sensors.force_bias:=2"},
			mode: msgs.ModeActive, inject: func(x *trial) {
				x.wantNear("the target", x.State.TargetPosition[0], -0.02, 1e-4)
				must(x.t, x.Trigger("/ecc_controller/tare"))
			}, also: func(x *trial) { x.wantNear("the offset", x.joint().Truth().Position, 0, 1e-4) }},
		{name: "of the wrong sign", reach: 0.5, mode: msgs.ModeFault, message: "check the sensor's sign", also: comesToRest,
			inject: func(x *trial) { x.editWrenches(func(m *msgs.WrenchStamped) { m.Wrench.Force.X *= -1 }) }},
	})
}

func TestFaultsOfMotion(t *testing.T) {
	free := []string{"environment.stiffness:=0", "reference.source:=topic"}
	runFaults(t, []fault{
		{name: "a continuous joint crosses π the short way", params: append([]string{"continuous:=true", "initial_position:=3"}, free...),
			reach: 3.3, mode: msgs.ModeActive, rmse: exact,
			inject: func(x *trial) { x.refer(msgs.JointTrajectoryPoint{Positions: []float64{-3}}) },
			also:   func(x *trial) { x.wantNear("the angle", x.joint().Truth().Position, 2*math.Pi-3, 1e-6) }},
		{name: "a limited joint goes the long way", params: append([]string{"initial_position:=3", "reference.max_velocity:=4", "reference.max_acceleration:=30"}, free...),
			reach: 3.03, mode: msgs.ModeActive,
			inject: func(x *trial) { x.refer(msgs.JointTrajectoryPoint{Positions: []float64{-3}}) },
			also:   func(x *trial) { x.wantNear("the angle", x.joint().Truth().Position, -3, 1e-3) }},
		{name: "a joint wraps that should not", params: append([]string{"initial_position:=3"}, free...), reach: 3.2,
			mode: msgs.ModeFault, message: "set continuous: true", also: comesToRest, inject: func(x *trial) {
				x.editJointStates(func(m *msgs.JointState) { m.Position[0] = math.Remainder(m.Position[0], 2*math.Pi) })
				x.refer(msgs.JointTrajectoryPoint{Positions: []float64{3.5}})
			}},
		{name: "a huge reference step", params: append([]string{"limits.min_position:=-0.4", "limits.max_position:=0.4"}, free...),
			reach: 0.405, mode: msgs.ModeActive,
			inject: func(x *trial) {
				x.refer(msgs.JointTrajectoryPoint{Positions: []float64{1e9}, Velocities: []float64{1e9}})
			},
			also: func(x *trial) {
				x.wantNear("the top speed", x.fastest, 0.5, 0.01)
				x.wantNear("the largest step in effort", x.largestStep(0), 0, 2)
			}},
		{name: "unusable references", params: free, mode: msgs.ModeActive, message: "ignored a reference: it holds NaN", reach: 1e-9,
			inject: func(x *trial) {
				x.refer(msgs.JointTrajectoryPoint{Positions: []float64{math.NaN()}})
				x.refer(msgs.JointTrajectoryPoint{Positions: []float64{1, 2}})
				x.refer(msgs.JointTrajectoryPoint{Velocities: []float64{1}})
			}, also: func(x *trial) { x.wantLog("2 values for 1 joints"); x.wantLog("no positions") }},
		{name: "saturation, and no wind-up after it", params: []string{"limits.effort:=6", "safety.max_force:=100"},
			mode: msgs.ModeActive, rmse: 0.01, inject: func(x *trial) {
				x.wantNear("the peak effort", slices.Max(x.commands), 6, 0)
				must(x.t, x.SetParameters(double("reference.amplitude", 0.01)))
			}},
		{name: "excess force", params: []string{"safety.max_force:=50"}, reach: 0.09, mode: msgs.ModeFault, message: "above safety.max_force",
			also: comesToRest, inject: func(x *trial) { x.push(70) }},
		{name: "an actuator too weak to track", params: []string{"actuator.max_effort:=12", "safety.max_tracking_error:=0.005"},
			reach: 0.1, mode: msgs.ModeFault, message: "above safety.max_tracking_error", also: comesToRest,
			inject: func(x *trial) { x.wantMode(msgs.ModeActive); x.push(40) }},
		{name: "a wall too stiff for pd", params: []string{"law:=pd", "environment.stiffness:=15000", "reference.source:=step"},
			mode: msgs.ModeActive, message: "the law is passive", also: comesToRest, inject: func(*trial) {}},
		{name: "the same, if the law may not give way", params: []string{"law:=pd", "environment.stiffness:=15000", "safety.chatter_force:=1e9"},
			mode: msgs.ModeFault, message: "oscillates and grows", also: comesToRest, inject: func(*trial) {}},
		{name: "more delay than declared", params: []string{"law:=ecc", "ecc_simulator:delay_ticks:=3"},
			mode: msgs.ModeFault, message: "oscillates and grows", also: comesToRest, inject: func(*trial) {}},
		{name: "a fast chirp is no oscillation", params: []string{"reference.source:=chirp", "reference.amplitude:=0.02", "reference.end_frequency:=10",
			"reference.duration:=4"}, reach: 0.15, mode: msgs.ModeActive, inject: func(*trial) {}},
		{name: "blows are no oscillation", params: []string{"sensors.force_noise:=0.3", "environment.stiffness:=50000"}, mode: msgs.ModeActive,
			inject: func(x *trial) {
				for k := range 10 {
					x.push(float64(k%2) * 60)
					x.Run(170 * millisecond)
				}
			}},
		{name: "a parameter change in contact", params: []string{"reference.source:=step"}, reach: 0.06, mode: msgs.ModeActive, rmse: exact,
			inject: func(x *trial) {
				from := len(x.commands)
				must(x.t, x.SetParameters(double("admittance.stiffness", 900), double("admittance.damping", 60), word("law", "ecc")))
				x.Run(second)
				x.wantNear("the largest step in effort", x.largestStep(from), 0, 1)
			}, also: func(x *trial) { x.wantNear("the force", x.joint().Truth().Force, 0.1*900*1000/1900, 1e-3) }},
	})
}

func TestZeroStampsCountAsOneTickEach(t *testing.T) {
	x := newTrial(t, "stiff", "reference.source:=sine")
	x.editJointStates(func(m *msgs.JointState) { m.Header.Stamp = msgs.Time{} })
	x.editWrenches(func(m *msgs.WrenchStamped) { m.Header.Stamp = msgs.Time{} })
	meter := x.Meter(0)
	x.Run(3 * second)
	meter.Clear()
	x.Run(second)
	x.wantMode(msgs.ModeActive)
	x.wantNear("the rmse", meter.RMSE(), 0, exact)
}

func TestAWrenchThatFollowsItsJointStateIsWaitedFor(t *testing.T) {
	x := newTrial(t, "stiff", "reference.source:=sine")
	var release func()
	x.Bus.Intercept("/wrench", func(cdr []byte, deliver func([]byte)) { release = func() { deliver(cdr) } })
	meter := x.Meter(0)
	for k := range 4000 {
		x.Run(millisecond)
		release()
		if x.Run(0); k == 3000 {
			meter.Clear()
		}
	}
	x.wantMode(msgs.ModeActive)
	x.wantNear("the force", x.State.Force[0], x.joint().Truth().Force, 0)
	x.wantNear("the rmse", meter.RMSE(), 0, exact)
}

func TestAnAbsentSensorMeansNoCommand(t *testing.T) {
	x := newTrial(t, "stiff")
	x.drop("/wrench", always)
	x.Run(2 * second)
	x.wantMode(msgs.ModeWaiting)
	x.wantLog("no usable wrench on /wrench: nothing arrives")
	x.wantNear("the number of commands", float64(len(x.commands)), 0, 0)
}

func TestABestEffortPublisherIsHeard(t *testing.T) {
	x := newTrial(t, "stiff")
	must(t, x.SimulatorNode.Close())
	robot, err := x.Bus.Open("robot", ros.Args{})
	must(t, err)
	state := msgs.JointState{Name: []string{"joint"}, Position: []float64{0}, Velocity: []float64{0}}
	for topic, m := range map[string]msgs.Message{"wrench": &msgs.WrenchStamped{}, "joint_states": &state} {
		publisher, err := robot.Advertise(topic, m.TypeName(), ros.QoS{Depth: 1})
		must(t, err)
		robot.Every(millisecond, func() { must(t, publisher.Publish(m.AppendCDR(nil))) })
	}
	x.Run(100 * millisecond)
	x.wantMode(msgs.ModeActive)
}

func TestActivationNeverJumps(t *testing.T) {
	for name, params := range map[string][]string{
		"moving":     {"environment.stiffness:=0", "initial_velocity:=0.5"},
		"in contact": {"environment.type:=wall", "initial_position:=0.02"},
	} {
		for _, shipped := range []string{"stiff", "soft"} {
			t.Run(shipped+" "+name, func(t *testing.T) {
				x := newTrial(t, shipped, append(params, "autostart:=false")...)
				x.Run(100 * millisecond)
				x.lifecycle("activate")
				x.Run(3 * second)
				x.wantMode(msgs.ModeActive)
				x.wantNear("the first command", x.commands[0], 0, 0.5)
				// The brake opens under 20 N of contact, which the law must pick up.
				x.wantNear("the peak effort", max(slices.Max(x.commands), -slices.Min(x.commands)), 0, 40)
				x.wantNear("the top speed", x.fastest, 0, 0.51)
				x.wantNear("the reach", x.farthest, 0, 0.1)
			})
		}
	}
}
