//go:build dds

package dds

/*
#cgo pkg-config: CycloneDDS
#cgo noescape ecc_write
#cgo nocallback ecc_write
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unsafe"

	"github.com/ecc-control/ecc/ros"
)

// Sizes of a message in bytes.
const (
	headerSize     = 4 // the CDR encapsulation
	maxMessageSize = 16 << 20
)

// entity is a handle of Cyclone's. It is safe to use after deletion: calls then fail.
type entity C.dds_entity_t

// guid names a participant, a reader or a writer on the network.
type guid [16]byte

// check turns Cyclone's negative results into errors.
func check(code C.int32_t) (entity, error) {
	if code < 0 {
		return 0, errors.New("Cyclone DDS: " + strings.ToLower(C.GoString(C.dds_strretcode(code)))) //nolint:staticcheck // a proper name
	}
	return entity(code), nil
}

func (e entity) c() C.dds_entity_t { return C.dds_entity_t(e) }

// remove deletes the entity and its children.
func (e entity) remove() { C.dds_delete(e.c()) }

func (e entity) guid() guid {
	var id C.dds_guid_t
	C.dds_get_guid(e.c(), &id)
	return toGUID(id)
}

func toGUID(id C.dds_guid_t) guid { return *(*guid)(unsafe.Pointer(&id)) }

func createDomain(id uint32, config string) (entity, error) {
	text := C.CString(config)
	defer C.free(unsafe.Pointer(text))
	return check(C.dds_create_domain(C.dds_domainid_t(id), text))
}

func createParticipant(domain uint32) (entity, error) {
	qos := C.dds_create_qos()
	defer C.dds_delete_qos(qos)
	setUserData(qos, "enclave=/;") // marks a ROS participant
	return check(C.dds_create_participant(C.dds_domainid_t(domain), qos, nil))
}

func setUserData(qos *C.dds_qos_t, text string) {
	C.dds_qset_userdata(qos, unsafe.Pointer(unsafe.StringData(text)), C.size_t(len(text)))
}

// endpoint describes a reader or a writer, in DDS's names.
type endpoint struct {
	topic    string
	typeName string
	qos      ros.QoS
	userData string
}

// create makes the endpoint's topic and QoS, and then the endpoint itself by calling build.
func (e endpoint) create(participant entity, build func(topic C.dds_entity_t, qos *C.dds_qos_t) C.dds_entity_t) (entity, error) {
	if e.qos.Depth < 1 || e.qos.Depth > 1<<30 {
		return 0, fmt.Errorf("a QoS depth of %d is impossible: it must be at least 1", e.qos.Depth)
	}
	name, typeName := C.CString(e.topic), C.CString(e.typeName)
	defer C.free(unsafe.Pointer(name))
	defer C.free(unsafe.Pointer(typeName))
	topic, err := check(C.ecc_create_topic(participant.c(), name, typeName))
	if err != nil {
		return 0, err
	}
	qos := e.newQoS()
	defer C.dds_delete_qos(qos)
	return check(build(topic.c(), qos))
}

func (e endpoint) newQoS() *C.dds_qos_t {
	const never = 0 // how long a write may block
	qos, depth := C.dds_create_qos(), C.int32_t(e.qos.Depth)
	// A writer that keeps only the last messages overwrites them, and so never waits for a reader.
	C.dds_qset_history(qos, C.DDS_HISTORY_KEEP_LAST, depth)
	C.dds_qset_writer_data_lifecycle(qos, false)
	C.dds_qset_reliability(qos, C.DDS_RELIABILITY_BEST_EFFORT, never)
	if e.qos.Reliable {
		C.dds_qset_reliability(qos, C.DDS_RELIABILITY_RELIABLE, never)
	}
	if e.qos.TransientLocal {
		const unlimited = C.DDS_LENGTH_UNLIMITED
		C.dds_qset_durability(qos, C.DDS_DURABILITY_TRANSIENT_LOCAL)
		C.dds_qset_durability_service(qos, 0, C.DDS_HISTORY_KEEP_LAST, depth, unlimited, unlimited, unlimited)
	}
	if e.userData != "" {
		setUserData(qos, e.userData)
	}
	return qos
}

// writer is a ros.Publisher.
type writer struct {
	entity
	topic string
}

func (e endpoint) createWriter(participant entity) (*writer, error) {
	created, err := e.create(participant, func(topic C.dds_entity_t, qos *C.dds_qos_t) C.dds_entity_t {
		return C.dds_create_writer(participant.c(), topic, qos, nil)
	})
	return &writer{created, e.topic}, err
}

// Publish sends one message, and never waits for a subscriber.
func (w *writer) Publish(cdr []byte) error {
	if len(cdr) < headerSize || len(cdr) > maxMessageSize {
		return fmt.Errorf("cannot publish %d bytes on %s: a message has from %d to %d", len(cdr), w.topic, headerSize, maxMessageSize)
	}
	if _, err := check(C.ecc_write(w.c(), (*C.uint8_t)(&cdr[0]), C.size_t(len(cdr)))); err != nil {
		return fmt.Errorf("cannot publish on %s: %w", w.topic, err)
	}
	return nil
}

// flush waits until the reliable subscribers have all that was published, or the deadline.
func (w *writer) flush(deadline time.Time) {
	C.dds_wait_for_acks(w.c(), C.dds_duration_t(max(0, time.Until(deadline))))
}
