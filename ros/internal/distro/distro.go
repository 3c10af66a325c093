// Package distro knows how ROS 2's distributions differ on the wire.
// Package msgs has Humble's and Jazzy's layouts, and the real transports convert to the others.
package distro

import (
	"slices"
	"strings"

	"github.com/ecc-control/ecc/msgs"
)

// Distro is a distribution. Later ones compare greater.
type Distro int

// The distributions.
const (
	Unknown Distro = iota
	Foxy
	Galactic
	Humble
	Iron
	Jazzy
	Kilted
	Lyrical
	Rolling
)

// Names lists the known values of ROS_DISTRO, oldest first.
var Names = []string{"foxy", "galactic", "humble", "iron", "jazzy", "kilted", "lyrical", "rolling"}

// Named takes a value of ROS_DISTRO.
func Named(name string) Distro { return Distro(slices.Index(Names, name) + 1) }

// GIDSize is the size in bytes of rmw_dds_common/Gid. It is zero for Unknown,
// because a wrong guess would break `ros2 node list` for the whole graph.
func (d Distro) GIDSize() int {
	switch {
	case d == Unknown:
		return 0
	case d < Iron:
		return 24
	}
	return 16
}

const (
	transitionEvent = "lifecycle_msgs/msg/TransitionEvent"
	// Package action sends this in a form that suits every distribution.
	trajectoryFeedback = "control_msgs/action/FollowJointTrajectory_Feedback"
)

// revisions are the lines of package msgs' definitions that later distributions have changed.
var revisions = []struct {
	since              Distro
	typeName, from, to string
}{
	{Kilted, trajectoryFeedback, " error\n", " error\nint32 index\n"},
	{Kilted, trajectoryFeedback, " multi_dof_error\n", " multi_dof_error\nint32 multi_dof_index\n"},
	{Lyrical, transitionEvent, "uint64 timestamp\n", "builtin_interfaces/Time stamp\n"},
}

// definition is a type's own .msg text in this distribution, if package msgs has the type.
func (d Distro) definition(typeName string) (string, bool) {
	text, ok := msgs.Definition(typeName)
	text, _, _ = strings.Cut(text, "\n====")
	text += "\n"
	for _, r := range revisions {
		if d >= r.since && r.typeName == typeName {
			text = strings.Replace(text, r.from, r.to, 1)
		}
	}
	return text, ok
}
