package rclgo

// #include "shim.h"
import "C"

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"unsafe"
)

// handle returns the rcl object behind one of rclgo's, which keeps it in a private field.
// The version of rclgo is pinned, and every test passes through here.
func handle[Owner any](owner *Owner, field string) unsafe.Pointer {
	return reflect.ValueOf(owner).Elem().FieldByName(field).UnsafePointer()
}

// check turns a return code into an error. rcl keeps the reason for each thread,
// so it is missing if the goroutine has just moved to another.
func check(action string, code C.rcl_ret_t) error {
	if code == C.RCL_RET_OK {
		return nil
	}
	reason := C.rcutils_get_error_string()
	C.rcutils_reset_error()
	return fmt.Errorf("%s: %s (rcl code %d)", action, C.GoString(&reason.str[0]), code)
}

// brief drops the stack trace that rclgo puts into its errors.
func brief(err error) error {
	if err == nil {
		return nil
	}
	first, _, _ := strings.Cut(err.Error(), "\n")
	return errors.New(first)
}

func bytePointer(b []byte) *C.uint8_t { return (*C.uint8_t)(unsafe.SliceData(b)) }

// contents is valid until the buffer is used again.
func contents(buffer *C.rcl_serialized_message_t) []byte {
	return unsafe.Slice((*byte)(buffer.buffer), buffer.buffer_length)
}
