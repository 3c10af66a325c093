package recording

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

var (
	jointStateType = (*msgs.JointState)(nil).TypeName()
	wrenchType     = (*msgs.WrenchStamped)(nil).TypeName()
	arrayType      = (*msgs.Float64MultiArray)(nil).TypeName()
	pointType      = (*msgs.JointTrajectoryPoint)(nil).TypeName()
)

// EffortAxis, in Options.Axes, takes a joint's force from its effort in the joint states.
const EffortAxis = "effort"

// choice holds the topics that are read from another controller's bag. An empty name means none.
type choice struct {
	jointStates, wrench, commands, reference string
	anchor                                   float64 // m, a constant reference, or NaN
}

// role says how the topic for one signal is found.
type role struct {
	flag, named string
	types       []string // that can be named; only the first is taken unasked
	suffix      string   // of a name that is preferred
	needsSuffix bool
}

func (s *source) choose() (c choice, err error) {
	o := s.options
	for _, axis := range o.Axes {
		if axis != EffortAxis && !slices.Contains(config.WrenchAxes, axis) {
			return c, fmt.Errorf("--axis %s is not one of %s, %s", axis, strings.Join(config.WrenchAxes, ", "), EffortAxis)
		}
	}
	if len(o.Axes) > 1 && len(o.Axes) != len(o.Joints) {
		return c, fmt.Errorf("--axis lists %d axes, so --joint must list as many joints", len(o.Axes))
	}
	roles := map[*string]role{
		&c.jointStates: {"--joint-states", o.JointStates, []string{jointStateType}, "joint_states", false},
		&c.wrench:      {"--wrench", o.Wrench, []string{wrenchType}, "wrench", false},
		&c.commands:    {"--commands", o.Commands, []string{arrayType, jointStateType}, "commands", true},
		&c.reference:   {"--reference", o.Reference, []string{pointType, jointStateType, arrayType}, "references", false},
	}
	wanted := []*string{&c.jointStates, &c.wrench, &c.commands}
	if o.Unreferenced {
		o.Reference = "0"
	}
	if c.anchor, err = strconv.ParseFloat(o.Reference, 64); err != nil {
		c.anchor, wanted = math.NaN(), append(wanted, &c.reference)
	} else if math.IsNaN(finite(c.anchor)) {
		return c, fmt.Errorf("--reference %s is not a finite position", o.Reference)
	}
	for _, topic := range wanted {
		if *topic, err = s.find(roles[topic]); err != nil {
			return c, err
		}
	}
	return c, nil
}

// find returns the topic that the user named, or else the busiest that fits.
func (s *source) find(r role) (string, error) {
	var candidates []bag.Topic
	for _, t := range s.Topics {
		fits := r.named != "" && slices.Contains(r.types, t.Type) ||
			t.Type == r.types[0] && t.Count > 0 && (!r.needsSuffix || strings.HasSuffix(t.Name, r.suffix))
		if fits && r.named != "" && strings.TrimPrefix(t.Name, "/") == strings.TrimPrefix(r.named, "/") {
			return t.Name, nil
		} else if fits {
			candidates = append(candidates, t)
		}
	}
	if r.named != "" {
		return "", fmt.Errorf("%s %s: the bag has no such topic of type %s; it has %s",
			r.flag, r.named, strings.Join(r.types, " or "), cmp.Or(topicNames(candidates), "none"))
	}
	if len(candidates) == 0 {
		return "", nil
	}
	rank := func(t bag.Topic) int64 {
		if strings.HasSuffix(t.Name, r.suffix) {
			return t.Count + math.MaxInt64/2
		}
		return t.Count
	}
	best := slices.MaxFunc(candidates, func(a, b bag.Topic) int { return cmp.Compare(rank(a), rank(b)) })
	if len(candidates) > 1 {
		s.note("Of %s, %s was taken; %s chooses another.", topicNames(candidates), best.Name, r.flag)
	}
	return best.Name, nil
}

func topicNames(topics []bag.Topic) string {
	names := make([]string, len(topics))
	for i, t := range topics {
		names[i] = t.Name
	}
	return strings.Join(names, ", ")
}

func components(w *msgs.Wrench) [6]float64 {
	return [6]float64{w.Force.X, w.Force.Y, w.Force.Z, w.Torque.X, w.Torque.Y, w.Torque.Z}
}

// wrenchSurvey finds, for each wrench topic, the component that varies most.
type wrenchSurvey map[string]*wrenchRange

type wrenchRange struct {
	message   msgs.WrenchStamped
	low, high [6]float64
	seen      bool
}

func (s wrenchSurvey) take(m bag.Message) {
	if m.Topic.Type != wrenchType {
		return
	}
	if s[m.Topic.Name] == nil {
		s[m.Topic.Name] = &wrenchRange{}
	}
	r := s[m.Topic.Name]
	if r.message.UnmarshalCDR(m.CDR) != nil {
		return
	}
	for i, v := range components(&r.message.Wrench) {
		if !r.seen || v < r.low[i] || math.IsNaN(r.low[i]) {
			r.low[i] = v
		}
		if !r.seen || v > r.high[i] || math.IsNaN(r.high[i]) {
			r.high[i] = v
		}
	}
	r.seen = true
}

func (s wrenchSurvey) liveliest(topic string) (axis int) {
	if r, widest := s[topic], 0.0; r != nil {
		for i := range r.low {
			if width := r.high[i] - r.low[i]; width > widest {
				axis, widest = i, width
			}
		}
	}
	return axis
}
