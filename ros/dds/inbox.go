//go:build dds

package dds

/*
#include "shim.h"
*/
import "C"

import (
	"fmt"
	"time"
	"unsafe"
)

// sender identifies the writer of a message within this process.
type sender C.dds_instance_handle_t

// inbox waits for several readers on behalf of one goroutine.
type inbox struct {
	c        *C.ecc_inbox
	places   []C.ecc_message
	handlers []func(cdr []byte, from sender)
	buffer   []byte
}

func newInbox() *inbox {
	c := C.ecc_inbox_new()
	return &inbox{c: c, places: unsafe.Slice(C.ecc_inbox_places(c), C.ECC_BATCH)}
}

// free must follow the deletion of the readers.
func (in *inbox) free() { C.ecc_inbox_free(in.c) }

// wake ends the current or the next wait. Any goroutine may call it.
func (in *inbox) wake() { C.ecc_inbox_wake(in.c) }

func (in *inbox) add(participant entity, e endpoint, handle func(cdr []byte, from sender)) (entity, error) {
	if len(in.handlers) == C.ECC_MAX_READERS {
		return 0, fmt.Errorf("a node has at most %d subscriptions and as many services", C.ECC_MAX_READERS)
	}
	reader, err := e.create(participant, func(topic C.dds_entity_t, qos *C.dds_qos_t) C.dds_entity_t {
		return C.ecc_inbox_add(in.c, participant.c(), topic, qos)
	})
	if err == nil {
		in.handlers = append(in.handlers, handle)
	}
	return reader, err
}

// wait may return early, with nothing to dispatch.
func (in *inbox) wait(timeout time.Duration) { C.ecc_inbox_wait(in.c, C.int64_t(timeout)) }

// dispatch follows each wait. It handles the messages that are there, reader by reader.
func (in *inbox) dispatch() {
	messages := in.places[C.ECC_BATCH-C.ecc_inbox_take(in.c):]
	for i := range messages {
		m := &messages[i]
		// Copy, because other readers in this process share the bytes.
		in.buffer = append(in.buffer[:0], unsafe.Slice((*byte)(m.bytes), m.size)...)
		in.handlers[m.reader](unpad(in.buffer), sender(m.writer))
	}
}

// unpad removes the padding that the header counts, and the count.
func unpad(cdr []byte) []byte {
	if len(cdr) < headerSize {
		return cdr
	}
	padding := int(cdr[3] & 3)
	cdr[3] &^= 3
	return cdr[:max(headerSize, len(cdr)-padding)]
}
