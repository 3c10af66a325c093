package arm_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/ros"
	"gonum.org/v1/gonum/num/quat"
)

const follow = "/ecc_controller/follow_joint_trajectory/_action/"

func seconds(s float64) msgs.Duration { return msgs.Duration(msgs.TimeFromNanos(int64(s * 1e9))) }

// sweep is a plan from rest to rest that turns every joint by another share of an angle, with its joints in reverse.
type sweep struct {
	from            []float64
	angle, duration float64
}

func (s sweep) at(time float64) (p msgs.JointTrajectoryPoint) {
	w := 2 * math.Pi / s.duration
	time = min(time, s.duration)
	for i, q := range s.from {
		speed := s.angle * float64(i+2) / 8 / s.duration
		p.Positions = append(p.Positions, q+speed*(time-math.Sin(w*time)/w))
		p.Velocities = append(p.Velocities, speed*(1-math.Cos(w*time)))
		p.Accelerations = append(p.Accelerations, speed*w*math.Sin(w*time))
	}
	p.TimeFromStart = seconds(time)
	return p
}

func (b *bench) trajectory(s sweep) msgs.JointTrajectory {
	m := msgs.JointTrajectory{JointNames: slices.Clone(b.Set.Controller.Joints)}
	slices.Reverse(m.JointNames)
	for k := range 11 {
		p := s.at(s.duration * float64(k) / 10)
		slices.Reverse(p.Positions)
		slices.Reverse(p.Velocities)
		slices.Reverse(p.Accelerations)
		m.Points = append(m.Points, p)
	}
	return m
}

// sendGoal returns the result, whose status is zero until the goal ends, or nil if the goal is rejected.
func (b *bench) sendGoal(goal msgs.FollowJointTrajectoryGoal) *msgs.FollowJointTrajectoryGetResultResponse {
	b.goals++
	id := msgs.UUID{UUID: [16]byte{b.goals}}
	var accepted msgs.FollowJointTrajectorySendGoalResponse
	if armtest.Must(b.t, b.Call(follow+"send_goal", &msgs.FollowJointTrajectorySendGoalRequest{GoalID: id, Goal: goal}, &accepted)); !accepted.Accepted {
		return nil
	}
	result := new(msgs.FollowJointTrajectoryGetResultResponse)
	armtest.Must(b.t, b.Bus.Send(follow+"get_result", (&msgs.FollowJointTrajectoryGetResultRequest{GoalID: id}).AppendCDR(nil),
		func(cdr []byte) { armtest.Must(b.t, result.UnmarshalCDR(cdr)) }))
	return result
}

func (b *bench) expectResult(got *msgs.FollowJointTrajectoryGetResultResponse, status int8, code int32, text string) {
	b.t.Helper()
	if got == nil || got.Status != status || got.Result.ErrorCode != code || !strings.Contains(got.Result.ErrorString, text) {
		b.t.Errorf("the result is %+v, want status %d, code %d and %q; %v", got, status, code, text, b.Bus.Logs())
	}
}

func (b *bench) tolerances(position float64) (all []msgs.JointTolerance) {
	for _, name := range b.Set.Controller.Joints {
		all = append(all, msgs.JointTolerance{Name: name, Position: position})
	}
	return all
}

// eachKind runs a test on an arm of each kind.
func eachKind(t *testing.T, test func(*testing.T, *bench)) {
	position := armtest.Robot{Shipped: "arm_position"}
	t.Run("efforts", func(t *testing.T) { test(t, newBench(t, armtest.Own)) })
	t.Run("joint space", func(t *testing.T) {
		test(t, newBench(t, armtest.Own, "admittance.space:=joint", "admittance.mass:=1", "admittance.damping:=20", "admittance.stiffness:=100", "reference.amplitude:=0", "environment.stiffness:=0"))
	})
	t.Run("positions", func(t *testing.T) { test(t, newBench(t, position)) })
	t.Run("velocities", func(t *testing.T) { test(t, newBench(t, position, "command_interface:=velocity")) })
}

func TestAGoalIsFollowedToAMillimetreWithFeedback(t *testing.T) {
	eachKind(t, func(t *testing.T, b *bench) {
		plan, feedback, count := sweep{b.joints(), 0.3, 1.5}, new(msgs.FollowJointTrajectoryFeedbackMessage), 0
		b.Bus.Intercept(follow+"feedback", func(cdr []byte, _ func([]byte)) { count++; armtest.Must(t, feedback.UnmarshalCDR(cdr)) })
		result := b.sendGoal(msgs.FollowJointTrajectoryGoal{Trajectory: b.trajectory(plan), PathTolerance: b.tolerances(0.005), GoalTolerance: b.tolerances(0.001)})
		for k := 1; k <= 17; k++ {
			if b.run(0.1); k < 15 && result.Status != 0 {
				t.Fatalf("it ended early: %+v", result)
			}
			near(t, "the tip's distance from the plan", b.tip().Minus(b.tipAt(plan.at(0.1*float64(k)).Positions)).Linear.Norm(), 0, 1e-3)
		}
		b.expectResult(result, msgs.GoalSucceeded, msgs.TrajectorySuccessful, "")
		near(t, "the count of feedback", float64(count), 30, 3)
		near(t, "the last feedback's desired position", feedback.Feedback.Desired.Positions[6], plan.from[6]+0.3, 1e-9)
		near(t, "and its actual one", feedback.Feedback.Actual.Positions[6], b.joints()[6], 1e-3)
	})
}

func TestYieldingViolatesNoToleranceAndAnArmThatCannotFollowDoes(t *testing.T) {
	goal := func(b *bench) msgs.FollowJointTrajectoryGoal {
		return msgs.FollowJointTrajectoryGoal{Trajectory: b.trajectory(sweep{b.joints(), 0.3, 1.5}), PathTolerance: b.tolerances(0.01), GoalTolerance: b.tolerances(0.002)}
	}
	eachKind(t, func(t *testing.T, b *bench) {
		end, result := b.tipAt(sweep{b.joints(), 0.3, 1.5}.at(2).Positions), b.sendGoal(goal(b))
		b.push(force(15, 0, 0))
		b.run(2)
		if b.expectResult(result, msgs.GoalSucceeded, msgs.TrajectorySuccessful, ""); b.tip().Minus(end).Linear.Norm() < 0.02 {
			t.Error("the tool did not give way")
		}
	})

	b := newBench(t, armtest.Own, "limits.effort:=[1,120,80,80,30,30,20]", "plant.friction.coulomb:=[5,0,0,0,0,0,0]", "plant.friction.static:=[5,0,0,0,0,0,0]")
	result := b.sendGoal(goal(b))
	b.wait(1.4)
	b.expectResult(result, msgs.GoalAborted, msgs.TrajectoryPathToleranceViolated, "the position of joint")
}

func TestAGoalThatIsNotReachedInTimeAborts(t *testing.T) {
	b := newBench(t, armtest.Own, "reference.bandwidth:=0.2")
	q := b.joints()
	q[0] += 0.2
	result := b.sendGoal(msgs.FollowJointTrajectoryGoal{
		Trajectory:    msgs.JointTrajectory{JointNames: b.Set.Controller.Joints, Points: []msgs.JointTrajectoryPoint{{Positions: q, TimeFromStart: seconds(0.5)}}},
		GoalTolerance: b.tolerances(0.001), GoalTimeTolerance: seconds(0.2),
	})
	b.run(0.8)
	b.expectResult(result, msgs.GoalAborted, msgs.TrajectoryGoalToleranceViolated, "the position of joint1")
}

func TestEveryWayToEndAGoalStopsTheArm(t *testing.T) {
	for _, c := range []struct {
		status int8
		text   string
		act    func(*bench)
	}{
		{msgs.GoalCanceled, "", func(b *bench) {
			armtest.Must(t, b.Call(follow+"cancel_goal", new(msgs.CancelGoalRequest), new(msgs.CancelGoalResponse)))
		}},
		{msgs.GoalAborted, "empty trajectory", func(b *bench) { b.send("/ecc_controller/joint_trajectory", new(msgs.JointTrajectory)) }},
		{msgs.GoalAborted, "a joint reference", func(b *bench) { b.goToJoints(b.joints()) }},
		{msgs.GoalAborted, "a pose", func(b *bench) { b.goTo(b.tip()) }},
		{msgs.GoalAborted, "no usable wrench", func(b *bench) { b.Bus.Intercept("/wrench", func([]byte, func([]byte)) {}) }},
		{msgs.GoalAborted, "deactivating", stops[0].act},
	} {
		b := newBench(t, armtest.Own)
		result := b.sendGoal(msgs.FollowJointTrajectoryGoal{Trajectory: b.trajectory(sweep{b.joints(), 0.3, 2})})
		b.run(0.8)
		there := b.tip()
		c.act(b)
		b.wait(0.6)
		b.expectAt("after "+c.text, there, 0.08)
		b.toolSpeed = 0
		b.wait(0.1)
		near(t, "the speed after "+c.text, b.toolSpeed, 0, 0.01)
		code := map[int8]int32{msgs.GoalAborted: msgs.TrajectoryInvalidGoal}[c.status]
		b.expectResult(result, c.status, code, c.text)
	}
}

func TestATrajectoryReplacesAGoalSmoothlyAndWaitsForItsStamp(t *testing.T) {
	b := newBench(t, armtest.Own)
	home := b.joints()
	first := b.sendGoal(msgs.FollowJointTrajectoryGoal{Trajectory: b.trajectory(sweep{home, 0.3, 2})})
	b.run(0.8)
	b.steepest = 0
	rest := make([]float64, len(home))
	b.send("/ecc_controller/joint_trajectory", &msgs.JointTrajectory{
		Header: msgs.Header{Stamp: msgs.TimeFromNanos(b.Bus.Now().UnixNano() + 1e9)}, JointNames: b.Set.Controller.Joints,
		Points: []msgs.JointTrajectoryPoint{{Positions: home, Velocities: rest, Accelerations: rest, TimeFromStart: seconds(0.5)}},
	})
	b.run(0.8)
	if b.expectResult(first, msgs.GoalAborted, msgs.TrajectoryInvalidGoal, "a new trajectory"); b.travel().Linear.Norm() < 0.01 {
		t.Error("it arrived before its stamp")
	}
	b.run(0.75)
	b.expectAt("at the stamp plus the point's time", b.start, 1e-3)
	near(t, "the largest step of an effort", b.steepest, 0, 0.2)
}

func TestGoalsThatCannotBeFollowedAreRejectedAndDisturbNothing(t *testing.T) {
	b := newBench(t, armtest.Own)
	running := b.sendGoal(msgs.FollowJointTrajectoryGoal{Trajectory: b.trajectory(sweep{b.joints(), 0.05, 0.5})})
	past, abrupt := b.trajectory(sweep{b.joints(), 0.1, 1}), b.trajectory(sweep{b.joints(), 0.3, 2})
	past.Header.Stamp = msgs.TimeFromNanos(b.Bus.Now().UnixNano() - 5e9)
	abrupt.Points = abrupt.Points[10:]
	abrupt.Points[0].TimeFromStart = seconds(0.1)
	for text, goal := range map[string]msgs.FollowJointTrajectoryGoal{
		"raise reference.max_velocity": {Trajectory: b.trajectory(sweep{b.joints(), 0.6, 2})},
		"ended in the past":            {Trajectory: past},
		"the way to its first point":   {Trajectory: abrupt},
		"a tolerance for":              {Trajectory: b.trajectory(sweep{b.joints(), 0.1, 1}), GoalTolerance: []msgs.JointTolerance{{Name: "finger"}}},
	} {
		if b.sendGoal(goal) != nil {
			t.Errorf("accepted in spite of %q", text)
		}
		b.expectLog(text)
	}
	b.run(0.7)
	b.expectResult(running, msgs.GoalSucceeded, msgs.TrajectorySuccessful, "")
}

func TestAPlanStartsFromWhereAHandOrAPoseLeftTheArm(t *testing.T) {
	guided := newBench(t, armtest.Own, "admittance.stiffness:=0")
	guided.push(force(0, 20, 0))
	guided.run(1)
	guided.push(force(0, 0, 0))
	posed := newBench(t, armtest.Own)
	posed.goTo(posed.start.Plus(force(0.1, 0.1, 0)))
	for _, b := range []*bench{guided, posed} {
		b.run(1.5)
		plan := sweep{b.joints(), 0.1, 1}
		b.sendGoal(msgs.FollowJointTrajectoryGoal{Trajectory: b.trajectory(plan)})
		for k := 1; k <= 12; k++ {
			b.run(0.1)
			near(t, "the tip's distance from the plan", b.tip().Minus(b.tipAt(plan.at(0.1*float64(k)).Positions)).Linear.Norm(), 0, 1e-3)
		}
	}
}

// steer sends a twist at 50 Hz.
func (b *bench) steer(frame string, twist robot.Spatial, duration float64) {
	for range int(math.Round(duration * 50)) {
		b.send("/ecc_controller/twist_reference", &msgs.TwistStamped{Header: msgs.Header{FrameID: frame}, Twist: msgs.Twist{Linear: msgs.Vector3(twist.Linear), Angular: msgs.Vector3(twist.Angular)}})
		b.run(0.02)
	}
}

func TestATwistMovesTheToolUntilItsMessagesStop(t *testing.T) {
	eachKind(t, func(t *testing.T, b *bench) {
		b.steer("", force(0.03, -0.04, 0), 1)
		b.run(1)
		b.expectAt("a quarter of a second after the last message", b.start.Plus(force(0.03, -0.04, 0).Scale(1.23)), 1e-3)
		there := b.tip()
		b.steer("tool", torque(0, 0, 0.2), 0.5)
		b.steer("tool", robot.Spatial{}, 0.8)
		b.expectAt("after a turn about the tool's own axis", there.Plus(there.Rotation.ApplySpatial(torque(0, 0, 0.1))), 1e-3)
	})
}

func TestATwistDoesNotWindUpAgainstAContact(t *testing.T) {
	b := newBench(t, armtest.Own, "environment.type:=spring", "environment.stiffness:=[20000,20000,20000,100,100,100]")
	b.steer("tool", force(0, 0, 0.1), 2)
	near(t, "the force, at 600 N/m over 5 cm and the reference's lag", b.State.Force[2], 600*0.06, 2)
}

func TestViewersGetThePosesAndTheContact(t *testing.T) {
	eachKind(t, func(t *testing.T, b *bench) {
		poses, counts := map[string]*msgs.PoseStamped{"tool_pose": {}, "target_pose": {}, "reference_pose": {}}, map[string]int{}
		var contact msgs.WrenchStamped
		viewer, err := b.Bus.Open("viewer", ros.Args{})
		armtest.Must(t, err)
		watch := func(topic string, m msgs.Message) {
			armtest.Must(t, viewer.Subscribe("/ecc_controller/"+topic, m.TypeName(), ros.QoS{Depth: 10}, func(cdr []byte) { counts[topic]++; armtest.Must(t, m.UnmarshalCDR(cdr)) }))
		}
		for topic, m := range poses {
			watch(topic, m)
		}
		watch("contact_wrench", &contact)
		b.push(force(8, 0, -6))
		b.run(2)
		for topic, want := range map[string]robot.Pose{"tool_pose": b.tip(), "target_pose": b.tip(), "reference_pose": b.start} {
			p, o := poses[topic].Pose.Position, poses[topic].Pose.Orientation
			off := want.Minus(robot.Pose{Position: robot.Vec3(p), Rotation: robot.FromQuaternion(quat.Number{Real: o.W, Imag: o.X, Jmag: o.Y, Kmag: o.Z})})
			if off.Dot(off) > 1e-7 || poses[topic].Header.FrameID != "base_link" || math.Abs(float64(counts[topic]-60)) > 1 {
				t.Errorf("%s came %d times in %s, and is %v off", topic, counts[topic], poses[topic].Header.FrameID, off)
			}
		}
		off := b.tip().Rotation.ApplySpatial(wrenchOf(&contact)).Sub(b.start.Rotation.ApplySpatial(force(8, 0, -6)))
		if off.Dot(off) > 0.01 || contact.Header.FrameID != "tool" {
			t.Errorf("the contact in %s is %v off", contact.Header.FrameID, off)
		}
	})
}
