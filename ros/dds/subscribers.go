//go:build dds

package dds

/*
#include "shim.h"
*/
import "C"

import "unsafe"

// Subscribers implements [ros.SubscriberCounter]. It is asked too rarely to keep a census of readers.
func (n *Node) Subscribers(topic string) int {
	name, err := n.ddsTopic(topic)
	if err != nil {
		return 0
	}
	reader, err := check(C.dds_create_reader(n.participant.c(), C.DDS_BUILTIN_TOPIC_DCPSSUBSCRIPTION, nil, nil))
	if err != nil {
		return 0
	}
	defer reader.remove()
	readers := census{reader: reader, topics: map[guid]string{}, counts: map[string]int{}, sample: new(unsafe.Pointer), info: new(C.dds_sample_info_t)}
	return readers.count(name)
}
