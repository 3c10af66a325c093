package rclgo

/*
#cgo LDFLAGS: -ldl
#include <dlfcn.h>
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"strings"
	"unsafe"

	"github.com/tiiuae/rclgo/pkg/rclgo/types"

	"github.com/ecc-control/ecc/ros"
)

// symbol finds the function that rosidl generated for a type; in pattern, %s stands for the
// type's C name. The library stays loaded, because the middleware keeps pointers into it.
func symbol(typeName, library, pattern string) (unsafe.Pointer, error) {
	rosPackage, _, _ := strings.Cut(typeName, "/")
	file := C.CString("lib" + rosPackage + "__" + library + ".so")
	defer C.free(unsafe.Pointer(file))
	loaded := C.dlopen(file, C.RTLD_LAZY)
	if loaded == nil {
		return nil, fmt.Errorf("%w: cannot load %s for %s; source the setup.bash of the workspace that has the package %s",
			ros.ErrUnknownType, C.GoString(file), typeName, rosPackage)
	}
	name := C.CString(fmt.Sprintf(pattern, strings.ReplaceAll(typeName, "/", "__")))
	defer C.free(unsafe.Pointer(name))
	function := C.dlsym(loaded, name)
	if function == nil {
		return nil, fmt.Errorf("%w: the ROS package %s has no type %s", ros.ErrUnknownType, rosPackage, typeName)
	}
	return function, nil
}

// loadTypeSupport takes the kind "message" or "service".
func loadTypeSupport(kind, typeName string) (unsafe.Pointer, error) {
	getter, err := symbol(typeName, "rosidl_typesupport_c", "rosidl_typesupport_c__get_"+kind+"_type_support_handle__%s")
	if err != nil {
		return nil, err
	}
	return C.ecc_call_getter(getter), nil
}

// messageType presents any ROS type to rclgo as CDR bytes. Topics use only its
// handle. rcl has no serialized services, so those pass through the type's C struct.
type messageType struct{ support, create, destroy unsafe.Pointer }

func loadMessageType(typeName string) (*messageType, error) {
	support, err := loadTypeSupport("message", typeName)
	if err != nil {
		return nil, err
	}
	create, createErr := symbol(typeName, "rosidl_generator_c", "%s__create")
	destroy, destroyErr := symbol(typeName, "rosidl_generator_c", "%s__destroy")
	return &messageType{support, create, destroy}, errors.Join(createErr, destroyErr)
}

func (t *messageType) TypeSupport() unsafe.Pointer    { return t.support }
func (t *messageType) New() types.Message             { return &rawMessage{support: t} }
func (t *messageType) PrepareMemory() unsafe.Pointer  { return C.ecc_call_getter(t.create) }
func (t *messageType) ReleaseMemory(p unsafe.Pointer) { C.ecc_call_destructor(t.destroy, p) }

// AsCStruct leaves the type's defaults in dst if src has no bytes.
func (t *messageType) AsCStruct(dst unsafe.Pointer, src types.Message) {
	if m := src.(*rawMessage); len(m.cdr) > 0 {
		m.err = check("deserialize", C.ecc_deserialize(t.support, bytePointer(m.cdr), C.size_t(len(m.cdr)), dst))
	}
}

func (t *messageType) AsGoStruct(dst types.Message, src unsafe.Pointer) {
	m, buffer := dst.(*rawMessage), C.ecc_buffer()
	defer C.rcutils_uint8_array_fini(&buffer)
	m.err = check("serialize", C.ecc_serialize(t.support, src, &buffer))
	m.cdr = append(m.cdr[:0], contents(&buffer)...)
}

// rawMessage is a request or a response.
type rawMessage struct {
	support *messageType
	cdr     []byte
	err     error // of the last conversion, which rclgo's interface cannot return
}

func (m *rawMessage) GetTypeSupport() types.MessageTypeSupport { return m.support }
func (m *rawMessage) SetDefaults()                             { m.cdr = nil }

func (m *rawMessage) CloneMsg() types.Message {
	return &rawMessage{support: m.support, cdr: append([]byte(nil), m.cdr...)}
}

type serviceType struct {
	support           unsafe.Pointer
	request, response *messageType
}

func loadServiceType(typeName string) (*serviceType, error) {
	support, err := loadTypeSupport("service", typeName)
	if err != nil {
		return nil, err
	}
	request, requestErr := loadMessageType(typeName + "_Request")
	response, responseErr := loadMessageType(typeName + "_Response")
	return &serviceType{support, request, response}, errors.Join(requestErr, responseErr)
}

func (t *serviceType) TypeSupport() unsafe.Pointer        { return t.support }
func (t *serviceType) Request() types.MessageTypeSupport  { return t.request }
func (t *serviceType) Response() types.MessageTypeSupport { return t.response }
