// Package sensing turns joint states and wrenches as robots really publish them into clean, timed samples.
package sensing

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

// frozenTravel is more than a step of any encoder, in m or rad.
const frozenTravel = 0.005

// Joints gathers one sample of all joints, by name, from one or several messages.
// Its slices hold the controlled joints and then the loads of soft joints.
type Joints struct {
	Position []float64 // m; unwrapped for continuous joints
	Velocity []float64 // m/s; NaN where the robot gives none
	Effort   []float64 // N; NaN where the robot gives none
	Stamp    int64     // ns; zero if the robot does not stamp
	// Leap names a joint that moved more than π in one sample, which no real joint does. The reader clears it.
	Leap string
	// Frozen names a joint whose reading stands still although its velocity says that it moves. That velocity reads as zero.
	Frozen string

	names       []string
	index       map[string]int
	joints      []jointInput
	needsEffort int // the first this many joints must report an effort
	skew        int64
	timeout     int64
	period      float64 // s
	patience    float64 // s for which a moving joint's reading may repeat; zero means for ever
	problem     string
	sampled     bool // a sample has been complete
}

type jointInput struct {
	continuous, seen, fresh bool
	reported                float64 // the position before unwrapping
	stamp                   int64

	moved, frozen bool    // the position has changed at all; it has stopped doing so
	velocity      float64 // as reported
	repeated      float64 // s for which the position and the velocity have not changed
}

// NewJoints prepares for the joints of a controller.
func NewJoints(c *config.Controller) *Joints {
	names := slices.Concat(c.Joints, c.LoadJointNames())
	n := len(names)
	j := &Joints{
		Position: make([]float64, n), Velocity: make([]float64, n), Effort: make([]float64, n),
		names: names, index: make(map[string]int, n), joints: make([]jointInput, n),
		skew: int64(c.Ticks(0.75)), period: c.Period(),
	}
	j.SetTimeouts(c)
	for i, name := range names {
		j.index[name] = i
		j.joints[i].continuous = c.Continuous.At(i % len(c.Joints))
	}
	return j
}

// SetTimeouts takes over the times that may change while the node runs.
func (j *Joints) SetTimeouts(c *config.Controller) {
	j.timeout, j.patience = int64(c.InputTimeout()), min(c.Safety.FrozenTime, c.InputTimeout().Seconds()/2)
}

// RequireEffort makes a message without the effort of one of the first n joints unusable.
func (j *Joints) RequireEffort(n int) { j.needsEffort = n }

// Take reads a message, and says whether every joint has now been refreshed.
func (j *Joints) Take(m *msgs.JointState) bool {
	stamp, took := m.Header.Stamp.Nanos(), false
	for k, name := range m.Name {
		i, ours := k, k < len(j.names) && j.names[k] == name
		if !ours {
			i, ours = j.index[name]
		}
		if ours && j.take(i, stamp, at(m.Position, k), at(m.Velocity, k), at(m.Effort, k)) {
			took = true
		}
	}
	if !took || !j.complete(stamp) {
		return false
	}
	j.Frozen = ""
	for i := range j.joints {
		if j.joints[i].fresh = false; j.joints[i].frozen {
			j.Frozen, j.Velocity[i] = j.names[i], 0
		}
	}
	j.Stamp, j.problem, j.sampled = stamp, "", true
	return true
}

func at(values []float64, k int) float64 {
	if k < len(values) && num.Finite(values[k]) {
		return values[k]
	}
	return math.NaN()
}

func (j *Joints) take(i int, stamp int64, position, velocity, effort float64) bool {
	joint := &j.joints[i]
	switch behind := joint.stamp - stamp; {
	case math.IsNaN(position):
		return j.refuse("the position of " + j.names[i] + " is missing or not finite")
	case i < j.needsEffort && math.IsNaN(effort):
		return j.refuse("the effort of " + j.names[i] + " is missing or not finite; check force.source")
	case stamp != 0 && joint.seen && behind >= 0 && behind <= j.timeout:
		return j.refuse("their stamps repeat or go back")
	}
	moved := position - joint.reported
	switch {
	case joint.continuous && joint.seen:
		j.Position[i] = num.NearestTurn(position, j.Position[i])
	case joint.seen && math.Abs(moved) > math.Pi:
		j.Leap = j.names[i]
		fallthrough
	default:
		j.Position[i] = position
	}
	j.watchRepeats(joint, moved, velocity)
	j.Velocity[i], j.Effort[i] = velocity, effort
	joint.reported, joint.stamp, joint.seen, joint.fresh = position, stamp, true, true
	return true
}

// watchRepeats recognises an encoder that froze in motion, and is restamped by its broadcaster.
func (j *Joints) watchRepeats(joint *jointInput, moved, velocity float64) {
	if moved != 0 || velocity != joint.velocity {
		joint.moved = joint.moved || joint.seen && moved != 0
		joint.velocity, joint.repeated, joint.frozen = velocity, 0, false
		return
	}
	joint.repeated += j.period
	joint.frozen = joint.moved && j.patience > 0 && joint.repeated > j.patience && math.Abs(velocity)*joint.repeated > frozenTravel
}

func (j *Joints) refuse(problem string) bool {
	j.problem = problem
	return false
}

// complete wants all joints from the same tick; otherwise one lost message would leave a publisher a tick behind for good.
func (j *Joints) complete(stamp int64) bool {
	for i := range j.joints {
		if joint := &j.joints[i]; !joint.fresh || max(stamp-joint.stamp, joint.stamp-stamp) > j.skew {
			return false
		}
	}
	return true
}

// HasVelocity says whether the last sample holds every velocity.
func (j *Joints) HasVelocity() bool { return !slices.ContainsFunc(j.Velocity, math.IsNaN) }

// Refuse notes why the caller could not use a message, for Explain.
func (j *Joints) Refuse(problem string) { j.problem = problem }

// Explain says why no sample is complete.
func (j *Joints) Explain() string {
	if j.problem != "" {
		return j.problem
	}
	missing := slices.IndexFunc(j.joints, func(joint jointInput) bool { return !joint.fresh })
	switch {
	case j.sampled && !slices.ContainsFunc(j.joints, func(joint jointInput) bool { return joint.fresh }):
		return "they have stopped; the robot's own loop has stalled, or its driver has ended"
	case !slices.ContainsFunc(j.joints, func(joint jointInput) bool { return joint.fresh }):
		return fmt.Sprintf("nothing that names %s arrives; check the topic and the joint names", j.names[0])
	case missing >= 0:
		return fmt.Sprintf("they lack the joint %s; check its name and its publisher", j.names[missing])
	}
	return fmt.Sprintf("their publishers' stamps are more than %v apart; give them one clock and rate", time.Duration(j.skew))
}
