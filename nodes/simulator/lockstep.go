package simulator

import (
	"slices"
	"time"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/ros"
)

// Wall-clock times of lock-step.
const (
	idlePause = 20 * time.Millisecond // between ticks while nothing commands
	patience  = time.Second           // for the answer of something that has been commanding
	catchUp   = 20 * time.Millisecond // the most that a limited speed makes up after a stall
	// lockStepEpoch is the first stamp. It is not zero, because a zero stamp means none.
	lockStepEpoch = time.Second
)

// lockStep advances when the last sample has been answered, so the run does not depend on the computer's speed.
//
// A command bears no stamp, so an answer to an earlier sample could pass for this one's and add a tick of delay
// for good. Our controller's state does bear one: while that comes, both must agree. For any other
// commander, the first answer is followed by a pause in which those still on their way arrive.
type lockStep struct {
	state     msgs.ControllerState
	stamped   bool // our controller has been publishing its state
	answered  bool // a command has come since the last sample
	engaged   bool // the previous sample was answered
	waitingAt time.Duration
	interval  time.Duration // of the wall clock for each tick at the configured speed; zero for no limit
	earliest  time.Duration // steady time of the next tick
}

func (s *Simulator) startLockStep(controller string) {
	s.origin = int64(lockStepEpoch)
	s.senders.clock = s.port.Sender(port.Clock, &s.clock, port.Reliable)
	s.port.Receive(controller+"/state", &s.pace.state, ros.QoS{Reliable: true, Depth: 1}, s.onControllerState)
	s.port.Every(idlePause/4, s.onImpatience)
	if s.config.Speed > 0 {
		s.pace.interval = max(time.Duration(float64(s.period)/s.config.Speed), 1)
		s.port.Every(max(s.pace.interval, time.Millisecond), s.stepIfAnswered)
	}
}

func (s *Simulator) onAnswer() {
	if p := &s.pace; !p.answered {
		p.answered, p.waitingAt = true, s.port.Steady()
	}
	s.stepIfAnswered()
}

func (s *Simulator) onControllerState(err error) {
	p := &s.pace
	commanding := err == nil && (p.state.Mode == msgs.ModeActive || p.state.Mode == msgs.ModeFault)
	if p.stamped && !commanding {
		p.engaged = false
	}
	if p.stamped = commanding; commanding {
		s.stepIfAnswered()
	}
}

func (s *Simulator) stepIfAnswered() {
	p := &s.pace
	confirmed := p.state.Header.Stamp.Nanos() == s.stamp() && slices.Equal(p.state.Effort, s.effort)
	if p.answered && (p.stamped && confirmed || !p.stamped && p.engaged) && s.port.Steady() >= p.earliest {
		s.stepNow(true)
	}
}

// onImpatience moves on when no answer is to be expected.
func (s *Simulator) onImpatience() {
	p := &s.pace
	wait := idlePause
	if p.stamped || p.engaged {
		wait = patience
	}
	if s.port.Steady()-max(p.waitingAt, p.earliest) >= wait {
		p.stamped = false
		s.stepNow(p.answered)
	}
}

func (s *Simulator) stepNow(engaged bool) {
	p := &s.pace
	p.engaged, p.answered, p.waitingAt = engaged, false, s.port.Steady()
	p.earliest = max(p.earliest, p.waitingAt-catchUp) + p.interval
	s.next()
}
