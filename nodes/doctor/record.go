package doctor

import (
	"math"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/msgs"
)

// Limits on what is kept of a robot that floods.
const (
	maxNames   = 256
	maxSamples = 100_000
)

// signal is the finite values of one quantity.
type signal struct {
	values  []float64
	missing int // values that were absent, NaN or infinite
}

func (s *signal) add(v float64) {
	switch {
	case len(s.values)+s.missing == maxSamples:
	case num.Finite(v):
		s.values = append(s.values, v)
	default:
		s.missing++
	}
}

// span is the distance between the extremes.
func (s *signal) span() float64 {
	if len(s.values) == 0 {
		return 0
	}
	return slices.Max(s.values) - slices.Min(s.values)
}

type arrival struct {
	at    time.Duration // on the steady clock
	stamp time.Duration
	age   time.Duration // of the stamp when it came
}

type arrivals []arrival

func (a *arrivals) add(next arrival) {
	if len(*a) < maxSamples {
		*a = append(*a, next)
	}
}

// topicLog counts a topic's messages.
type topicLog struct {
	count, broken int
	problem       error // why the last broken one could not be decoded
}

func (t *topicLog) decode(m msgs.Message, cdr []byte) bool {
	t.count++
	err := m.UnmarshalCDR(cdr)
	if err != nil {
		t.broken++
		t.problem = err
	}
	return err == nil
}

// joint is what was heard of one joint. Each has its own arrivals, since several publishers may share the topic.
type joint struct {
	name                       string
	arrivals                   arrivals
	position, velocity, effort signal
}

type jointLog struct {
	topicLog
	message msgs.JointState
	joints  []*joint // the controller's and then their loads; or else all that were heard
	others  []string
	fixed   bool // the parameters name the joints

	position, effort []float64 // the latest of each joint
}

func newJointLog(c *config.Controller) jointLog {
	l := jointLog{fixed: len(c.Joints) > 0}
	for _, name := range slices.Concat(c.Joints, c.LoadJointNames()) {
		l.enrol(name)
	}
	return l
}

func (l *jointLog) enrol(name string) int {
	l.joints = append(l.joints, &joint{name: name})
	l.position, l.effort = append(l.position, math.NaN()), append(l.effort, math.NaN())
	return len(l.joints) - 1
}

// find returns the index of a joint, or -1 if it is not examined.
func (l *jointLog) find(name string) int {
	i := slices.IndexFunc(l.joints, func(j *joint) bool { return j.name == name })
	switch {
	case i >= 0:
	case !l.fixed && len(l.joints) < maxNames:
		return l.enrol(name)
	case len(l.others) < maxNames && !slices.Contains(l.others, name):
		l.others = append(l.others, name)
	}
	return i
}

func (l *jointLog) take(when arrival, keep bool) {
	m := &l.message
	for k, name := range m.Name {
		i := l.find(name)
		if i < 0 {
			continue
		}
		l.position[i], l.effort[i] = entry(m.Position, k), entry(m.Effort, k)
		if j := l.joints[i]; keep {
			j.arrivals.add(when)
			j.position.add(l.position[i])
			j.velocity.add(entry(m.Velocity, k))
			j.effort.add(l.effort[i])
		}
	}
}

func entry(values []float64, k int) float64 {
	if k < len(values) {
		return values[k]
	}
	return math.NaN()
}

// where names the joints that were heard and have a property.
func (l *jointLog) where(has func(*joint) bool) (names []string) {
	for _, j := range l.joints {
		if len(j.arrivals) > 0 && has(j) {
			names = append(names, j.name)
		}
	}
	return names
}

type wrenchLog struct {
	topicLog
	message    msgs.WrenchStamped
	value      sensing.Wrench // the latest
	arrivals   arrivals
	components [6]signal
}

func (l *wrenchLog) take(when arrival, keep bool) {
	if l.value = sensing.WrenchOf(l.message.Wrench); keep {
		l.arrivals.add(when)
		for i, v := range l.value {
			l.components[i].add(v)
		}
	}
}
