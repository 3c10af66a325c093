package distro

import (
	"bytes"
	"slices"
	"testing"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// The hash is the one that Jazzy's own generator gives.
func TestTypeHash(t *testing.T) {
	const want = "RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e"
	if got := Jazzy.TypeHash("sensor_msgs/msg/JointState"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := Jazzy.TypeHash("absent_msgs/msg/Absent"); got != "" {
		t.Errorf("an unknown type has the hash %s", got)
	}
}

func TestEachRevisionChangesItsTypeFromItsDistributionOn(t *testing.T) {
	for _, r := range revisions {
		if before := r.since - 1; before.TypeHash(r.typeName) == r.since.TypeHash(r.typeName) || before.TypeHash(r.typeName) != Iron.TypeHash(r.typeName) {
			t.Errorf("%+v does not take effect in its distribution", r)
		}
	}
}

type lastMessage struct {
	ros.Publisher
	cdr []byte
}

func (m *lastMessage) Publish(cdr []byte) error {
	m.cdr = cdr
	return nil
}

func TestTransitionEventsHaveTheDistributionsTime(t *testing.T) {
	ours := (&msgs.TransitionEvent{Timestamp: 3e9 + 7, GoalState: msgs.State{Label: "active"}}).AppendCDR(nil)
	stamped := slices.Concat(ours[:4], []byte{3, 0, 0, 0, 7, 0, 0, 0}, ours[12:])
	for d, want := range map[Distro][]byte{Unknown: ours, Kilted: ours, Lyrical: stamped, Rolling: stamped} {
		var wire lastMessage
		if err := d.Publisher(transitionEvent, &wire).Publish(ours); err != nil || !bytes.Equal(wire.cdr, want) {
			t.Errorf("distribution %d sends %v, %v; want %v", d, wire.cdr, err, want)
		}
		var heard []byte
		d.Handler(transitionEvent, func(cdr []byte) { heard = cdr })(want)
		if !bytes.Equal(heard, ours) {
			t.Errorf("distribution %d hears %v, want %v", d, heard, ours)
		}
	}
}
