//go:build dds

package dds

/*
#cgo noescape dds_get_publication_matched_status
#cgo nocallback dds_get_publication_matched_status
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"strings"
	"sync"
	"unsafe"
)

// Subscribers counts the matched subscriptions.
func (w *writer) Subscribers() int {
	var status C.dds_publication_matched_status_t
	C.dds_get_publication_matched_status(w.c(), &status)
	return int(status.current_count)
}

// Heard says whether a message would reach anything.
func (w *writer) Heard() bool { return w.Subscribers() > 0 }

// publishers counts the writers that a reader has matched.
func (e entity) publishers() int { return int(C.dds_get_matched_publications(e.c(), nil, 0)) }

// reaches reports whether a matched reader has this user data.
func (w *writer) reaches(userData string) bool {
	const slack = 16 // for readers that match meanwhile
	readers := make([]C.dds_instance_handle_t, w.Subscribers()+slack)
	count := int(C.dds_get_matched_subscriptions(w.c(), &readers[0], C.size_t(len(readers))))
	for _, reader := range readers[:max(0, min(count, len(readers)))] {
		if data, _ := takeUserData(C.dds_get_matched_subscription_data(w.c(), reader)); strings.Contains(data, userData) {
			return true
		}
	}
	return false
}

// userDataOf returns what a matched writer says about itself, unless it has left.
func userDataOf(reader entity, from sender) (data string, present bool) {
	return takeUserData(C.dds_get_matched_publication_data(reader.c(), C.dds_instance_handle_t(from)))
}

// takeUserData frees the description.
func takeUserData(description *C.dds_builtintopic_endpoint_t) (data string, present bool) {
	if description == nil {
		return "", false
	}
	defer C.dds_builtintopic_free_endpoint(description)
	var value unsafe.Pointer
	var size C.size_t
	C.dds_qget_userdata(description.qos, &value, &size)
	defer C.dds_free(value)
	return C.GoStringN((*C.char)(value), C.int(size)), true
}

// census knows every writer in the domain, whatever its type and QoS.
type census struct {
	mu     sync.Mutex
	reader entity
	topics map[guid]string
	counts map[string]int
	sample *unsafe.Pointer // the arguments of dds_take, allocated once
	info   *C.dds_sample_info_t
}

func newCensus(participant entity) (*census, error) {
	reader, err := check(C.dds_create_reader(participant.c(), C.DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nil, nil))
	return &census{
		reader: reader, topics: map[guid]string{}, counts: map[string]int{},
		sample: new(unsafe.Pointer), info: new(C.dds_sample_info_t),
	}, err
}

// count takes in the news of discovery, and returns the number of a DDS topic's writers.
func (c *census) count(topic string) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	for *c.sample = nil; C.dds_take(c.reader.c(), c.sample, c.info, 1, 1) == 1; *c.sample = nil {
		c.note((*C.dds_builtintopic_endpoint_t)(*c.sample), c.info)
		C.dds_return_loan(c.reader.c(), c.sample, 1)
	}
	return c.counts[topic]
}

func (c *census) note(news *C.dds_builtintopic_endpoint_t, info *C.dds_sample_info_t) {
	id := toGUID(news.key)
	topic, known := c.topics[id]
	alive := info.instance_state == C.DDS_IST_ALIVE
	switch {
	case alive && !known && bool(info.valid_data):
		topic = C.GoString(news.topic_name)
		c.topics[id] = topic
		c.counts[topic]++
	case !alive && known:
		delete(c.topics, id)
		if c.counts[topic]--; c.counts[topic] == 0 {
			delete(c.counts, topic)
		}
	}
}
