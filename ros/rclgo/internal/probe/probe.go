// Package probe holds the C calls of the transport's tests, which cannot use cgo themselves.
package probe

/*
#cgo LDFLAGS: -lrcl
#include <malloc.h>
#include <rcl/graph.h>
*/
import "C"

import "unsafe"

// HeapInUse is the number of bytes that the process has allocated with malloc and not freed.
func HeapInUse() int {
	info := C.mallinfo2()
	return int(info.uordblks + info.hblkhd)
}

// ServerAvailable tells whether an rcl_client_t of an rcl_node_t has discovered its server.
func ServerAvailable(node, client unsafe.Pointer) bool {
	var available C.bool
	code := C.rcl_service_server_is_available((*C.rcl_node_t)(node), (*C.rcl_client_t)(client), &available)
	return code == C.RCL_RET_OK && bool(available)
}
