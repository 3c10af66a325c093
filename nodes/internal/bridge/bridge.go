// Package bridge is the node's side of the ros2_control plugin ecc_control/Bridge, whose C++ is in /bridge.
//
// The plugin posts a sample in shared memory each cycle. A thread of this package wakes, runs the node's
// step on the node's loop, and posts the command with the number of the one cycle in which it may act.
package bridge

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ecc-control/ecc/msgs"
)

// Options says what the node expects of a bridge.
type Options struct {
	Name          string   // fully qualified
	Interface     string   // effort, position or velocity
	Joints, Loads []string // in the node's order, which need not be the bridge's
	Delay         int      // cycles from a sample until its command is applied
	Priority      int      // SCHED_FIFO priority of the rest of the process, or zero

	// Do runs a function on the node's loop. The others are called there.
	Do       func(func())
	OnCycle  func(*Cycle) // may call Send and SetPlan
	OnChange func()       // Problem has changed
}

// Cycle is one sample of the robot, with the joints in the node's order.
type Cycle struct {
	Joints    msgs.JointState
	Wrench    msgs.WrenchStamped
	HasWrench bool

	Command []float64 // what the bridge applied in the previous cycle
	Holding bool      // that was its fallback
	// Braked says that the fallback has changed a position or velocity since the last sample.
	// A command that went on from the node's previous one would be a jump.
	Braked bool

	Late   uint64        // cycles so far whose answer the bridge did not get in time
	Waited time.Duration // from the previous sample until the bridge had that cycle's command
}

// Plan is what the bridge does when the node falls silent. Slices hold a value for each joint, in the node's order.
type Plan struct {
	Period, Timeout float64 // s; after a longer pause than Timeout, waiting commands are dropped

	// Efforts follow Rest + Stiffness (anchor - q) - Damping q′, as in fallback.Plan. These are nil for other interfaces.
	Rest, Stiffness, Damping []float64
	Reach                    float64

	Limit []float64 // N; or m/s for positions and velocities. Zero means none
	Rate  []float64 // N/s, where zero means none; or m/s²
	Jerk  []float64 // m/s³; unused for efforts
}

// greeting is what a bridge says of itself.
type greeting struct {
	commandInterface string
	joints, loads    []string
	hasWrench        bool
	frame            string
}

func parseGreeting(text string) (g greeting) {
	for line := range strings.Lines(text) {
		switch key, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " "); key {
		case "interface":
			g.commandInterface = value
		case "joint":
			g.joints = append(g.joints, value)
		case "load":
			g.loads = append(g.loads, value)
		case "wrench":
			g.hasWrench, g.frame = true, value
		}
	}
	return g
}

// match returns the bridge's index of each of the node's joints and loads.
func (g *greeting) match(o *Options) (index []int, err error) {
	if g.commandInterface != o.Interface {
		return nil, fmt.Errorf("its interface_name is %s, but command_interface is %s; make them equal", g.commandInterface, o.Interface)
	}
	if !slices.Equal(slices.Sorted(slices.Values(g.joints)), slices.Sorted(slices.Values(o.Joints))) {
		return nil, fmt.Errorf("its joints are %v, but the node's are %v; give both the same", g.joints, o.Joints)
	}
	all := slices.Concat(g.joints, g.loads)
	for _, name := range slices.Concat(o.Joints, o.Loads) {
		if !slices.Contains(all, name) {
			return nil, fmt.Errorf("it does not read %s; add that to its load_joints", name)
		}
		index = append(index, slices.Index(all, name))
	}
	return index, nil
}
