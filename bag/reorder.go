package bag

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
)

// The most compressed messages, and bytes of them, that wait to be put in order.
const (
	reorderMessages = 8192
	reorderBytes    = 16 << 20
)

// hold keeps a compressed message back. rosbag2 compresses on several threads,
// and stores each message when it is done, so these are a little out of order.
func (r *reader) hold(m Message) {
	m.CDR = bytes.Clone(m.CDR)
	r.held, r.heldBytes = append(r.held, m), r.heldBytes+len(m.CDR)
	if len(r.held) >= reorderMessages || r.heldBytes >= reorderBytes {
		r.release((len(r.held) + 1) / 2)
	}
}

// release delivers so many of the oldest held messages.
func (r *reader) release(count int) {
	slices.SortStableFunc(r.held, func(a, b Message) int { return cmp.Compare(a.Received, b.Received) })
	for _, m := range r.held[:count] {
		if r.halted() {
			return
		}
		r.heldBytes -= len(m.CDR)
		var err error
		if m.CDR, err = r.unpacker.message(m.CDR); err != nil {
			r.damage(fmt.Errorf("a compressed message on %s was left out: %w", m.Topic.Name, err))
		} else {
			r.deliver(m)
		}
	}
	r.held = slices.Delete(r.held, 0, count)
}
