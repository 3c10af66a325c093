//go:build dds

package wire

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/sim"
)

// farHost is a second network namespace, at the other end of a veth pair from the tests' own. Neither has a route out.
type farHost struct {
	t   *testing.T
	pid string // of the process that keeps it alive
}

func run(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
}

func shell(script string) *exec.Cmd {
	return exec.Command("sh", "-ec", "PATH=$PATH:/usr/sbin:/sbin; "+script)
}

func newFarHost(t *testing.T) farHost {
	keeper := exec.Command("sleep", "infinity")
	keeper.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	h := farHost{t, fmt.Sprint(start(t, keeper).PID())}
	run(t, shell("ip link add near type veth peer name far netns "+h.pid))
	t.Cleanup(func() { run(t, shell("ip link delete near")) })
	run(t, shell("ip address add 192.0.2.1/24 dev near; ip link set near up"))
	run(t, h.host(shell("ip address add 192.0.2.2/24 dev far; ip link set far up; ip link set lo up")))
	// Cyclone passes over an interface whose carrier is not up yet.
	run(t, shell("timeout 60 sh -c 'until ip link show near | grep -q \"state UP\"; do sleep 0.02; done'"))
	return h
}

// host makes a command run on the far host, with the same process id.
func (h farHost) host(cmd *exec.Cmd) *exec.Cmd {
	far := exec.Command("nsenter", append([]string{"--net", "--target", h.pid, cmd.Path}, cmd.Args[1:]...)...)
	far.Env = cmd.Env
	return far
}

// lose drops a share of the UDP packets on the link, in each direction and unseen by the sender.
func (h farHost) lose(percent int) {
	dropFrom := func(address string) *exec.Cmd {
		return shell(fmt.Sprintf(`nft 'flush ruleset; add table ip link; add chain ip link in { type filter hook prerouting priority 0; };
			add rule ip link in ip saddr %s meta l4proto udp numgen inc mod 100 offset 1 <= %d drop'`, address, percent))
	}
	run(h.t, h.host(dropFrom("192.0.2.1")))
	run(h.t, dropFrom("192.0.2.2"))
}

// robot is a stiff joint in lock-step which, unlike the simulator, soon gives up on a lost command and holds the last.
type robot struct {
	*witness
	joint                *sim.Joint
	wrench, state, clock ros.Publisher
	now                  time.Duration
	farthest             float64 // m
}

func newRobot(t *testing.T) *robot {
	set, err := rig.Load("stiff")
	check(t, err)
	r := &robot{witness: newWitness(t), joint: must[*sim.Joint](t)(sim.NewJoint(set.Plant(0))), now: time.Second}
	r.wrench = advertise(t, r, "wrench", &msgs.WrenchStamped{}, reliable)
	r.state = advertise(t, r, "joint_states", &msgs.JointState{}, reliable)
	r.clock = advertise(t, r, "/clock", &msgs.Clock{}, reliable)
	return r
}

// run advances some ticks, and counts those that had no answer.
func (r *robot) run(ticks int) (unanswered int) {
	const lost = 25 * time.Millisecond // a slower answer is as good as lost, which the loop must survive too
	for range ticks {
		answered := make(chan struct{})
		r.Do(func() {
			r.publish()
			r.onChange = func() {
				if r.commands[len(r.commands)-1].stamp == r.now {
					r.onChange = func() {}
					close(answered)
				}
			}
		})
		select {
		case <-answered:
		case <-time.After(lost):
			unanswered++
		}
		r.Do(func() {
			if len(r.commands) > 0 {
				r.joint.Step(r.commands[len(r.commands)-1].effort)
			}
		})
	}
	return unanswered
}

func (r *robot) publish() {
	r.now += time.Millisecond
	s, header := r.joint.Measure(), msgs.Header{Stamp: msgs.TimeFromNanos(int64(r.now))}
	r.farthest = max(r.farthest, math.Abs(s.Position))
	wrench := msgs.WrenchStamped{Header: header, Wrench: msgs.Wrench{Force: msgs.Vector3{X: -s.Force}}}
	state := msgs.JointState{Header: header, Name: []string{"joint"}, Position: []float64{s.Position}, Velocity: []float64{s.Velocity}}
	check(r.t, errors.Join(
		r.clock.Publish((&msgs.Clock{Clock: header.Stamp}).AppendCDR(nil)),
		r.wrench.Publish(wrench.AppendCDR(nil)),
		r.state.Publish(state.AppendCDR(nil))))
}

// runUntil ticks until the guard has a duty.
func (r *robot) runUntil(duty string) {
	r.t.Helper()
	for deadline, reached := time.Now().Add(patience), false; !reached; r.run(1) {
		if r.Do(func() { reached = len(r.duties) > 0 && r.duties[len(r.duties)-1] == duty }); time.Now().After(deadline) {
			r.t.Fatal("gave up waiting for the guard to be " + duty)
		}
	}
}

// The guard runs beside the robot, as it should, and the controller across the link.
func TestTheLoopSurvivesLossAndAPartition(t *testing.T) {
	isolate(t)
	far := newFarHost(t)
	r := newRobot(t)
	start(t, nodeCommand(t, "guard", "stiff", inLockStep...))
	r.awaitDuty("idle")
	start(t, far.host(nodeCommand(t, "controller", "stiff", inLockStep...)))
	r.runUntil("watching")
	r.run(2500)

	far.lose(1)
	unanswered := r.run(2500)
	t.Logf("%d of 2500 samples had no answer", unanswered)
	if unanswered < 25 {
		t.Error("the link lost too little to test anything")
	}
	r.wantImpedance(1, 10, 100, 0.02)
	r.wantNoFight()

	far.lose(100)
	r.runUntil("holding")
	r.run(1000)
	r.wantDamping()

	far.lose(0)
	r.runUntil("watching")
	r.run(500)
	r.wantOneCommander()
	if r.farthest > 0.05 { // against its spring the joint follows the sine to 0.017 m
		t.Errorf("the joint strayed to %g m", r.farthest)
	}
}

func TestFragmentsAreResentOverALossyLink(t *testing.T) {
	isolate(t)
	far := newFarHost(t)
	p := newPinger(t, far.host(echoCommand()))
	far.lose(5)
	for size := 200_000; size < 200_005; size++ {
		p.roundTrip(t, randomMessage(size))
	}
}

// Linux holds packets for a host that does not answer ARP, and blocks a sender whose buffer they fill.
func TestAnUnpluggedReaderNeverHoldsAWriteBack(t *testing.T) {
	isolate(t)
	far := newFarHost(t)
	p := newPinger(t, far.host(echoCommand()))
	run(t, far.host(shell("ip address flush dev far")))
	// Hold as much as for two such hosts, and keep asking, so that a blocked write would stay blocked.
	run(t, shell("echo 400000 >/proc/sys/net/ipv4/neigh/near/unres_qlen_bytes; ip ntable change name arp_cache dev near retrans 600000; ip neighbour flush dev near"))
	message, done := randomMessage(1000), make(chan error)
	go func() {
		var err error
		for range 5000 {
			err = errors.Join(err, p.ping.Publish(message))
		}
		done <- err
	}()
	select {
	case err := <-done:
		check(t, err)
	case <-time.After(patience):
		t.Error("a write is blocked")
	}
	run(t, shell("ip neighbour flush dev near nud all"))
}

func TestLocalhostOnlyStaysOffTheLink(t *testing.T) {
	isolate(t)
	far := newFarHost(t)
	outsider := open(t, "outsider") // on the link, from the near side
	local := func(cmd *exec.Cmd) *exec.Cmd {
		cmd.Env = append(os.Environ(), "ROS_LOCALHOST_ONLY=1")
		return far.host(cmd)
	}
	// The far host's loopback has no multicast, as on most computers.
	start(t, local(nodeCommand(t, "simulator", "stiff")))
	controller := start(t, local(nodeCommand(t, "controller", "stiff")))
	start(t, far.host(echoCommand()))
	await(t, outsider, "the local nodes to meet, and the other to be seen", func() bool {
		return strings.Contains(controller.Output(), "active: starting") && outsider.Publishers("pong") == 1
	})
	if got := outsider.Publishers("commands") + outsider.Publishers("joint_states"); got != 0 {
		t.Errorf("%d of their publishers are seen from another host", got)
	}
}

// Both sides have multicast turned off, so only the peer's address can bring them together.
func TestAStaticPeerIsFoundWithoutMulticast(t *testing.T) {
	isolate(t)
	far := newFarHost(t)
	t.Setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
	echo := echoCommand()
	echo.Env = append(echo.Env, "ROS_STATIC_PEERS=192.0.2.1")
	t.Setenv("ROS_STATIC_PEERS", "localhost; 192.0.2.2")
	newPinger(t, far.host(echo)).roundTrip(t, randomMessage(100))
}
