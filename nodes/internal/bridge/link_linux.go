package bridge

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/ecc-control/ecc/msgs"
)

const (
	redialPause = 100 * time.Millisecond
	// catchUp is how many samples are still stepped after their commands' cycles. The bridge coasts
	// through that many, and the law and the recording then have no gap.
	catchUp = 2
)

// Link keeps a node attached to a bridge, whichever of them starts first or starts again.
// Its methods belong to the node's loop, but for Close.
type Link struct {
	options Options
	stop    context.CancelFunc
	running sync.WaitGroup

	problem error
	session *session // nil except within OnCycle
}

// session is one attachment.
type session struct {
	*connection
	index   []int // the bridge's, of each joint and load
	sample  Cycle
	number  uint64 // of the sample's cycle
	braked  uint64
	cpu     int
	pending bool // the sample has no answer yet
}

// New returns a link that does nothing until Start.
func New(o Options) (*Link, error) { return &Link{options: o, problem: errAbsent}, nil }

// Start begins to attach, unless it has begun.
func (l *Link) Start() {
	if l.stop == nil {
		var ctx context.Context
		ctx, l.stop = context.WithCancel(context.Background())
		l.running.Go(func() { l.run(ctx) })
	}
}

// Close leaves the robot to the bridge's fallback. Call it after Spin.
func (l *Link) Close() {
	if l.stop != nil {
		l.stop()
		l.running.Wait()
	}
}

// Problem says why the node is not attached, or is nil.
func (l *Link) Problem() error { return l.problem }

func (l *Link) run(ctx context.Context) {
	t := claimThread(l.options.Priority)
	for ctx.Err() == nil {
		if err := l.attach(ctx, t); err != nil {
			l.report(err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(redialPause):
		}
	}
}

func (l *Link) report(problem error) {
	l.options.Do(func() {
		if old := l.problem; old == nil || problem == nil || old.Error() != problem.Error() {
			l.problem = problem
			l.options.OnChange()
		}
	})
}

func (l *Link) attach(ctx context.Context, t *thread) error {
	c, err := dial(l.options.Name, hello)
	if err != nil {
		return err
	}
	defer c.close()
	s := &session{connection: c}
	if s.index, err = c.match(&l.options); err != nil {
		return err
	}
	n := len(s.index)
	s.sample = Cycle{
		Joints: msgs.JointState{
			Name:     slices.Concat(l.options.Joints, l.options.Loads),
			Position: make([]float64, n), Velocity: make([]float64, n), Effort: make([]float64, n),
		},
		Wrench:    msgs.WrenchStamped{Header: msgs.Header{FrameID: c.frame}},
		HasWrench: c.hasWrench,
		Command:   make([]float64, len(l.options.Joints)),
	}
	return l.serve(ctx, s, t)
}

func (l *Link) serve(ctx context.Context, s *session, t *thread) error {
	step := func() {
		l.session, s.pending = s, true
		l.options.OnCycle(&s.sample)
		l.answer()
		l.session = nil
	}
	delay := uint64(l.options.Delay)
	// What was posted before now may be of any age, so it gets no answer, and the bridge need not wait for one.
	posted := s.cycle.Load()
	s.covered.Store(posted)
	ringBell(&s.answerBell)
	l.report(nil)
	for next := posted + 1; ctx.Err() == nil; {
		rung, newest := s.sampleBell.Load(), s.cycle.Load()
		if newest < next {
			if !await(&s.sampleBell, rung, redialPause) && s.hungUp() {
				return errors.New("it was unloaded, or ros2_control has ended")
			}
			continue
		}
		if newest-next > delay+catchUp {
			next = newest - delay
		}
		if s.read(next) {
			l.options.Do(step)
		}
		if next++; s.cycle.Load() < next {
			t.rest(s.cpu)
		}
	}
	return nil
}

// read copies a cycle's sample, and says whether it was there and whole.
func (s *session) read(cycle uint64) bool {
	from, to := &s.samples[cycle%ring], &s.sample
	if from.cycle.Load() != cycle {
		return false
	}
	stamp := msgs.TimeFromNanos(from.stamp.Load())
	to.Joints.Header.Stamp, to.Wrench.Header.Stamp = stamp, stamp
	for i, k := range s.index {
		joint := &from.joints[k]
		to.Joints.Position[i], to.Joints.Velocity[i], to.Joints.Effort[i] = joint.position.load(), joint.velocity.load(), joint.effort.load()
		if i < len(to.Command) {
			to.Command[i] = joint.command.load()
		}
	}
	w := &from.wrench
	to.Wrench.Wrench.Force = msgs.Vector3{X: w[0].load(), Y: w[1].load(), Z: w[2].load()}
	to.Wrench.Wrench.Torque = msgs.Vector3{X: w[3].load(), Y: w[4].load(), Z: w[5].load()}
	to.Holding, to.Late, to.Waited = from.holding.Load() != 0, from.late.Load(), time.Duration(from.waited.Load())
	braked, cpu := from.braked.Load(), from.cpu.Load()
	if from.cycle.Load() != cycle {
		return false
	}
	to.Braked = braked != s.braked
	s.number, s.braked, s.cpu = cycle, braked, int(cpu)
	return true
}

// Answering says whether a sample awaits its command. A command that answers no sample has no cycle.
func (l *Link) Answering() bool { return l.session != nil && l.session.pending }

// Send answers the present sample with a command for each joint, and does nothing unless Answering.
func (l *Link) Send(command []float64) {
	if !l.Answering() {
		return
	}
	s := l.session
	due := s.number + uint64(l.options.Delay)
	to := &s.commands[due%ring]
	to.due.Store(0)
	to.braked.Store(s.braked)
	for i, value := range command {
		to.values[s.index[i]].store(value)
	}
	to.due.Store(due)
	l.answer()
}

// answer ends the bridge's wait, with or without a command.
func (l *Link) answer() {
	if s := l.session; s.pending {
		s.pending = false
		s.answered.Store(s.number)
		s.covered.Store(s.number + uint64(l.options.Delay))
		ringBell(&s.answerBell)
	}
}

// SetPlan replaces the fallback that comes into force with the next command. Outside OnCycle it does nothing.
// The bridge applies no command until it has a plan.
func (l *Link) SetPlan(p *Plan) {
	s := l.session
	if s == nil {
		return
	}
	serial := s.plan.Load() + 1
	to := &s.plans[serial%2]
	to.serial.Store(0)
	to.period.store(p.Period)
	to.timeout.store(p.Timeout)
	to.reach.store(p.Reach)
	n := len(l.options.Joints)
	for i, row := range s.index[:n] {
		joint := &to.joints[row]
		joint.limit.store(p.Limit[i])
		joint.rate.store(p.Rate[i])
		joint.jerk.store(p.Jerk[i])
		if p.Rest == nil {
			continue
		}
		joint.rest.store(p.Rest[i])
		for j, column := range s.index[:n] {
			to.stiffness[row*n+column].store(p.Stiffness[i*n+j])
			to.damping[row*n+column].store(p.Damping[i*n+j])
		}
	}
	to.serial.Store(serial)
	s.plan.Store(serial)
}
