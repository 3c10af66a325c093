// Package rclgo is the transport for a ROS 2 installation.
//
// rclgo creates the node and its endpoints, and runs services and logging.
// Messages bypass it: the loop takes and publishes through rcl itself, with
// buffers that it reuses, so a message costs no Go allocation.
//
// The package is a module of its own because it needs ROS 2 to compile.
// CMakeLists.txt at the top of the project finds the compiler flags.
package rclgo

/*
#include <stdlib.h>
#include <rcl/graph.h>
#include <rcl/logging.h>
#include <rmw/rmw.h>
#include "shim.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"time"
	"unsafe"

	"github.com/tiiuae/rclgo/pkg/rclgo"

	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/internal/distro"
	"github.com/ecc-control/ecc/ros/internal/errands"
)

// farewell bounds how long Close waits for subscribers to acknowledge the last messages.
const farewell = 500 * time.Millisecond

type node struct {
	context     *rclgo.Context
	rclgo       *rclgo.Node
	rcl         *C.rcl_node_t
	defaultName string
	args        ros.Args
	distro      distro.Distro
	opened      time.Time
	log         *logger

	loop       loop
	services   []*rclgo.Service
	publishers []*publisher
	responses  errands.Group // deferred ones, on their way

	life   sync.RWMutex // read-locked by whatever uses an rcl object outside Spin
	closed bool
}

// Open creates a node. It is a ros.Opener.
func Open(defaultName string, args ros.Args) (ros.Node, error) {
	// Raw has no parameters: rcl's YAML parser refuses files that ours reads.
	rclArgs, _, err := rclgo.ParseArgs(append([]string{"--ros-args"}, args.Raw...))
	if err != nil {
		return nil, fmt.Errorf("bad ROS arguments: %w", brief(err))
	}
	n := &node{defaultName: defaultName, args: args, distro: distro.Named(os.Getenv("ROS_DISTRO")), opened: time.Now()}
	rosoutTable.Lock()
	defer rosoutTable.Unlock()
	withdraw, profileErr := offerUDPProfile(C.GoString(C.rmw_get_implementation_identifier()), n.distro)
	defer withdraw()
	if n.context, err = rclgo.NewContextWithOpts(rclArgs, nil); err != nil {
		return nil, fmt.Errorf("cannot start ROS 2: %w", brief(err))
	}
	if n.rclgo, err = n.context.NewNode(defaultName, ""); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot join the ROS 2 graph: %w", brief(err)), brief(n.context.Close()))
	}
	n.rcl = (*C.rcl_node_t)(handle(n.rclgo, "rcl_node_t"))
	if err := check("publish /rosout", C.ecc_rosout_open(n.rcl)); err != nil {
		return nil, errors.Join(err, brief(n.context.Close()))
	}
	n.loop.bell = C.ecc_bell_new()
	n.log = newLogger(n.rclgo.Logger())
	if profileErr != nil {
		n.Log(ros.Info, fmt.Sprintf("%v, so the node may listen on shared memory, where peers can miss it after a crash; see docs/ros.md", profileErr))
	}
	return n, nil
}

// Finish writes out the process's ROS log file. Call it last, after every node has closed.
func Finish() error { return check("finish logging", C.rcl_logging_fini()) }

func (n *node) Name() string { return n.rclgo.FullyQualifiedName() }

func (n *node) Now() time.Time { return time.Now() }

func (n *node) Steady() time.Duration { return time.Since(n.opened) }

func (n *node) Log(level ros.Level, text string) { n.log.add(level, text) }

func (n *node) Publishers(topic string) int {
	resolved, err := n.args.Resolve(n.defaultName, topic)
	n.life.RLock()
	defer n.life.RUnlock()
	if err != nil || n.closed {
		return 0
	}
	name := C.CString(resolved)
	defer C.free(unsafe.Pointer(name))
	var count C.size_t
	if err := check("count publishers", C.rcl_count_publishers(n.rcl, name, &count)); err != nil {
		n.Log(ros.Warn, err.Error())
	}
	return int(count)
}

func (n *node) Close() error {
	n.responses.Close()
	n.life.Lock()
	defer n.life.Unlock()
	if n.closed {
		return nil
	}
	n.closed = true
	n.log.close()
	deadline := time.Now().Add(farewell)
	for _, p := range n.publishers {
		p.awaitAcknowledgement(deadline)
	}
	rosoutTable.Lock()
	defer rosoutTable.Unlock()
	err := errors.Join(check("close /rosout", C.ecc_rosout_close(n.rcl)), brief(n.context.Close()))
	n.loop.free()
	return err
}
