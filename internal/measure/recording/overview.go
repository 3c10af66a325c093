package recording

import (
	"bytes"
	"math"
	"strings"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/msgs"
)

const (
	// maxStreams bounds the streams whose timing is followed.
	maxStreams = 32
	// The shares of messages that must crowd together for a stream to count as bursts. A stamp is trusted more than an arrival.
	crowdedStamps, crowdedArrivals = 0.1, 0.01
)

// overview is what a first pass learns of a bag.
type overview struct {
	description  string // the URDF on robot_description
	controlFrame string // of the controller's state
	wrenches     map[string]*wrenchRange
	streams      map[streamKey]*stream

	jointState msgs.JointState
	wrench     msgs.WrenchStamped
}

// streamKey tells apart the publishers of one topic, such as an arm's and a gripper's, by their first joint.
type streamKey struct{ topic, firstJoint string }

func keyOf(topic string, names []string) streamKey {
	if len(names) == 0 {
		return streamKey{topic, ""}
	}
	return streamKey{topic, names[0]}
}

// stream is the timing of one publisher's messages.
type stream struct {
	stamps, arrivals spacing
	previous         []byte // the start of its last message
	respaced         bool   // a time that was used
	unsure           int    // messages that were left out
}

type wrenchRange struct {
	frame     string
	low, high [6]float64
}

func newOverview() *overview {
	return &overview{wrenches: map[string]*wrenchRange{}, streams: map[streamKey]*stream{}}
}

func (o *overview) takeDescription(m bag.Message) {
	if m.Topic.Type == stringType && strings.HasSuffix(m.Topic.Name, "robot_description") && o.description == "" {
		if text := new(msgs.String); text.UnmarshalCDR(m.CDR) == nil {
			o.description = text.Data
		}
	}
}

func (o *overview) take(m bag.Message) {
	switch m.Topic.Type {
	case jointStateType:
		if o.jointState.UnmarshalCDR(m.CDR) == nil {
			o.learn(keyOf(m.Topic.Name, o.jointState.Name), m, o.jointState.Header.Stamp.Nanos())
		}
	case wrenchType:
		if o.wrench.UnmarshalCDR(m.CDR) == nil {
			o.learn(keyOf(m.Topic.Name, nil), m, o.wrench.Header.Stamp.Nanos())
			o.takeWrench(m.Topic.Name)
		}
	case stateType:
		if o.controlFrame == "" {
			if state := new(msgs.ControllerState); state.UnmarshalCDR(m.CDR) == nil {
				o.controlFrame = "/" + state.Header.FrameID
			}
		}
	}
}

func (o *overview) learn(key streamKey, m bag.Message, stamp int64) {
	s := o.streams[key]
	if s == nil && len(o.streams) == maxStreams {
		return
	} else if s == nil {
		s = &stream{}
		o.streams[key] = s
	}
	const enough = 4096 // bytes
	start := m.CDR[:min(len(m.CDR), enough)]
	s.stamps.learn(stamp, stamp == 0 || bytes.Equal(start, s.previous))
	s.arrivals.learn(m.Received, false)
	s.previous = append(s.previous[:0], start...)
}

func (o *overview) settle() {
	for _, s := range o.streams {
		s.stamps.settle(crowdedStamps)
		s.arrivals.settle(crowdedArrivals)
	}
}

// times returns the next message's stamp and arrival, each spaced evenly if it came in bursts, and whether the one that counts is sure.
func (s *stream) times(stamp, received int64) (_, _ int64, sure bool) {
	if s == nil {
		return stamp, received, true
	}
	evenStamp, stampSure := s.stamps.next(stamp)
	received, sure = s.arrivals.next(received)
	if s.respaced = s.arrivals.even; stamp != 0 {
		stamp, sure, s.respaced = evenStamp, stampSure, s.stamps.even
	}
	if !sure {
		s.unsure++
	}
	return stamp, received, sure
}

func (o *overview) takeWrench(topic string) {
	r, values := o.wrenches[topic], sensing.WrenchOf(o.wrench.Wrench)
	if r == nil {
		const longestFrame = 256
		frame := o.wrench.Header.FrameID
		r = &wrenchRange{strings.Clone(strings.TrimPrefix(frame[:min(len(frame), longestFrame)], "/")), values, values}
		o.wrenches[topic] = r
	}
	for i, v := range values {
		if v < r.low[i] || math.IsNaN(r.low[i]) {
			r.low[i] = v
		}
		if v > r.high[i] || math.IsNaN(r.high[i]) {
			r.high[i] = v
		}
	}
}

// liveliest is the component of a wrench topic that varies most.
func (o *overview) liveliest(topic string) (axis int) {
	if r, widest := o.wrenches[topic], 0.0; r != nil {
		for i := range r.low {
			if width := r.high[i] - r.low[i]; width > widest {
				axis, widest = i, width
			}
		}
	}
	return axis
}
