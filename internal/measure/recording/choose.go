package recording

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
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
	poseType       = (*msgs.PoseStamped)(nil).TypeName()
	stringType     = (*msgs.String)(nil).TypeName()
)

// EffortAxis, in Options.Axes, takes a joint's force from its effort in the joint states.
const EffortAxis = "effort"

// choice holds the topics that are read from another controller's bag. An empty name means none.
type choice struct {
	jointStates, force, commands, reference bag.Topic
	anchor                                  float64 // m, a constant reference, or NaN
}

// candidate is a type of topic that can carry a signal.
type candidate struct {
	typeName string
	usual    *regexp.Regexp // its names; nil if it is taken only when the user names it
	anyName  bool           // a topic of another name is taken too
}

// The candidates for each signal, the best first.
var (
	jointStateCandidates = []candidate{{jointStateType, regexp.MustCompile(`joint_states$`), true}}
	forceCandidates      = []candidate{
		{wrenchType, regexp.MustCompile(`wrench$`), true}, {jointStateType, regexp.MustCompile(`external_(joint_)?torques$|^` + rowForces + `$`), false},
	}
	commandCandidates   = []candidate{{arrayType, regexp.MustCompile(`commands$`), false}, {jointStateType, regexp.MustCompile(`^` + rowCommands + `$`), false}}
	referenceCandidates = []candidate{
		{stateType, regexp.MustCompile(`state$`), true}, {pointType, regexp.MustCompile(`references$`), true},
		{jointStateType, regexp.MustCompile(`references$`), false}, {typeName: arrayType},
	}
	// wished matches the topics that ask for a wrench or a pose, and measure none.
	wished         = regexp.MustCompile(`(reference|target|desired|equilibrium)[^/]*$`)
	poseCandidates = append(slices.Clip(referenceCandidates), candidate{poseType, wished, false})
)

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
	forces := forceCandidates
	if s.parameters.Force.Source == config.ForceExternal {
		forces = []candidate{forces[1], forces[0]}
	}
	var errs [3]error
	c.jointStates, errs[0] = s.find("--joint-states", o.JointStates, jointStateCandidates)
	c.force, errs[1] = s.find("--wrench", o.Wrench, forces)
	c.commands, errs[2] = s.find("--commands", o.Commands, commandCandidates)
	return c, cmp.Or(errs[:]...)
}

func (s *source) chooseReference(c *choice, candidates []candidate) (err error) {
	if s.options.Unreferenced {
		return nil
	}
	named := s.options.Reference
	if c.anchor, err = strconv.ParseFloat(named, 64); err != nil {
		c.anchor = math.NaN()
		c.reference, err = s.find("--reference", named, candidates)
	} else if math.IsNaN(finite(c.anchor)) {
		err = fmt.Errorf("--reference %s is not a finite position", named)
	}
	return err
}

// find returns the topic that the user named, or else the busiest of the best candidate that the bag has.
func (s *source) find(flag, named string, candidates []candidate) (bag.Topic, error) {
	if named != "" {
		return s.findNamed(flag, named, candidates)
	}
	for _, c := range candidates {
		fitting := slices.DeleteFunc(slices.Clone(s.Topics), func(t bag.Topic) bool {
			return t.Type != c.typeName || t.Count == 0 || c.usual == nil || !c.anyName && !c.usual.MatchString(t.Name) ||
				t.Type == wrenchType && wished.MatchString(t.Name)
		})
		if len(fitting) == 0 {
			continue
		}
		rank := func(t bag.Topic) int64 {
			if c.usual.MatchString(t.Name) {
				return t.Count + math.MaxInt64/2
			}
			return t.Count
		}
		best := slices.MaxFunc(fitting, func(a, b bag.Topic) int { return cmp.Compare(rank(a), rank(b)) })
		if len(fitting) > 1 && !s.tabular {
			s.note("Of %s, %s was taken; %s chooses another.", topicNames(fitting), best.Name, flag)
		}
		return best, nil
	}
	return bag.Topic{}, nil
}

func (s *source) findNamed(flag, named string, candidates []candidate) (bag.Topic, error) {
	var types []string
	var fitting []bag.Topic
	for _, c := range candidates {
		types = append(types, c.typeName)
		for _, t := range s.Topics {
			if t.Type == c.typeName && strings.TrimPrefix(t.Name, "/") == strings.TrimPrefix(named, "/") {
				return t, nil
			} else if t.Type == c.typeName {
				fitting = append(fitting, t)
			}
		}
	}
	return bag.Topic{}, fmt.Errorf("%s %s: the bag has no such topic of type %s; it has %s", flag, named, strings.Join(types, " or "), cmp.Or(topicNames(fitting), "none"))
}

func topicNames(topics []bag.Topic) string {
	names := make([]string, len(topics))
	for i, t := range topics {
		names[i] = t.Name
	}
	return strings.Join(names, ", ")
}
