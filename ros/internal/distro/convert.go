package distro

import (
	"encoding/binary"
	"slices"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// A TransitionEvent's time fills the eight bytes after the CDR header: nanoseconds
// before Lyrical, and from then on a builtin_interfaces/Time.
const timeStart, timeEnd = 4, 12

func (d Distro) stampsEvents(typeName string) bool {
	return d >= Lyrical && typeName == transitionEvent
}

// Publisher makes out take the layouts of package msgs.
func (d Distro) Publisher(typeName string, out ros.Publisher) ros.Publisher {
	if d.stampsEvents(typeName) {
		return eventPublisher{out}
	}
	return out
}

type eventPublisher struct{ ros.Publisher }

func (p eventPublisher) Publish(cdr []byte) error {
	return p.Publisher.Publish(rewriteTime(cdr, func(time []byte, order binary.ByteOrder) {
		stamp := msgs.TimeFromNanos(int64(order.Uint64(time)))
		order.PutUint32(time, uint32(stamp.Sec))
		order.PutUint32(time[4:], stamp.Nanosec)
	}))
}

// Handler makes a subscription give handle the layouts of package msgs.
func (d Distro) Handler(typeName string, handle func(cdr []byte)) func(cdr []byte) {
	if !d.stampsEvents(typeName) {
		return handle
	}
	return func(cdr []byte) {
		handle(rewriteTime(cdr, func(time []byte, order binary.ByteOrder) {
			stamp := msgs.Time{Sec: int32(order.Uint32(time)), Nanosec: order.Uint32(time[4:])}
			order.PutUint64(time, uint64(stamp.Nanos()))
		}))
	}
}

// rewriteTime works on a copy. It leaves a truncated message for the decoder to refuse.
func rewriteTime(cdr []byte, rewrite func(time []byte, order binary.ByteOrder)) []byte {
	if len(cdr) < timeEnd {
		return cdr
	}
	var order binary.ByteOrder = binary.LittleEndian
	if cdr[1]&1 == 0 {
		order = binary.BigEndian
	}
	cdr = slices.Clone(cdr)
	rewrite(cdr[timeStart:timeEnd], order)
	return cdr
}
