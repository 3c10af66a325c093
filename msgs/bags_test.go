package msgs_test

import (
	"os"
	"slices"
	"testing"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/msgs"
)

// Real robots wrote these bytes. Encoding them again must give the same, but for the values of the padding.
func TestJointStatesOfRealBags(t *testing.T) {
	const folder = "../../shared/data/bags/"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("other people's bags are not beside the checkout:", err)
	}
	for name, want := range map[string]int{"abitobot_joint_states_mcap": 1866, "iiwa_effort_joint_space_db3": 1117} {
		var m msgs.JointState
		count := 0
		_, err := bag.Read(t.Context(), folder+name, func(recorded bag.Message) error {
			if recorded.Topic.Name != "/joint_states" {
				return nil
			}
			count++
			if err := m.UnmarshalCDR(recorded.CDR); err != nil {
				return err
			}
			again := m.AppendCDR(nil)
			same := slices.EqualFunc(again, recorded.CDR[:min(len(again), len(recorded.CDR))], func(a, b byte) bool { return a == b || a == 0 })
			if !same || len(recorded.CDR)-len(again) > 3 || len(m.Name) == 0 || len(m.Position) != len(m.Name) {
				t.Fatalf("%s: read %x as %+v", name, recorded.CDR, m)
			}
			return nil
		})
		if err != nil || count != want {
			t.Errorf("%s: decoded %d joint states, want %d; %v", name, count, want, err)
		}
	}
}
