package robot

import (
	"errors"
	"fmt"
	"slices"
)

// maxWarnings keeps a file that repeats one slip from filling a log.
const maxWarnings = 20

// flaw is something wrong with a URDF that still loads. With neither a link nor a joint, it is a warning for every model.
type flaw struct {
	link  string // it is a warning if this link moves
	joint string // it is an error if this joint moves
	text  string
}

// refusal says why these coordinates cannot move, if they cannot.
func (d *Description) refusal(moving []string) error {
	for _, f := range d.flaws {
		if f.joint == "" {
			continue
		}
		if j, err := d.joint(f.joint); slices.Contains(moving, f.joint) || err == nil && slices.Contains(moving, j.Leader) {
			return errors.New(f.text)
		}
	}
	return nil
}

// Warnings lists what was mended or skipped in the URDF and matters to this model. The inertia of a link that stays still does not.
func (m *Model) Warnings() (warnings []string) {
	for _, f := range m.description.flaws {
		if f.link != "" {
			if frame, _ := m.Frame(f.link); !frame.Moves() {
				continue
			}
		}
		if f.joint == "" {
			warnings = append(warnings, "URDF: "+f.text)
		}
	}
	if more := len(warnings) - maxWarnings; more > 0 {
		return append(warnings[:maxWarnings], fmt.Sprintf("URDF: and %d more warnings", more))
	}
	return warnings
}
