package rclgo

/*
#include <stdlib.h>
#include <rcl/graph.h>
*/
import "C"

import (
	"unsafe"

	"github.com/ecc-control/ecc/ros"
)

// Subscribers implements [ros.SubscriberCounter].
func (n *node) Subscribers(topic string) int {
	resolved, err := n.args.Resolve(n.defaultName, topic)
	n.life.RLock()
	defer n.life.RUnlock()
	if err != nil || n.closed {
		return 0
	}
	name := C.CString(resolved)
	defer C.free(unsafe.Pointer(name))
	var count C.size_t
	if err := check("count subscribers", C.rcl_count_subscribers(n.rcl, name, &count)); err != nil {
		n.Log(ros.Warn, err.Error())
	}
	return int(count)
}
