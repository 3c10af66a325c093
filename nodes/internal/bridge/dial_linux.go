package bridge

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	sharedSize      = int(unsafe.Sizeof(shared{}))
	greetingTimeout = 2 * time.Second
	longestGreeting = 1 << 16 // bytes
)

var (
	hello     = fmt.Sprintf("version %d size %d", version, sharedSize)
	errAbsent = errors.New("it is not loaded; spawn it on this computer, in this network namespace and ROS_DOMAIN_ID")
)

// connection is a node's hold on a bridge. The bridge admits no other node while the socket is open.
type connection struct {
	greeting
	*shared
	socket int
	pages  []byte
}

func socketName(bridge string) string {
	domain, _ := strconv.Atoi(os.Getenv("ROS_DOMAIN_ID")) // unset is zero
	return fmt.Sprintf("@ecc/%d%s", domain, bridge)
}

func dial(bridge, hello string) (*connection, error) {
	socket, err := unix.Socket(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	c := &connection{socket: socket}
	if err := c.greet(bridge, hello); err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (c *connection) greet(bridge, hello string) error {
	timeout := unix.NsecToTimeval(int64(greetingTimeout))
	err := errors.Join(
		unix.SetsockoptTimeval(c.socket, unix.SOL_SOCKET, unix.SO_SNDTIMEO, &timeout),
		unix.SetsockoptTimeval(c.socket, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &timeout),
		unix.Connect(c.socket, &unix.SockaddrUnix{Name: socketName(bridge)}))
	if errors.Is(err, unix.ECONNREFUSED) {
		return errAbsent
	} else if err != nil {
		return fmt.Errorf("cannot connect: %w", err)
	}
	if peer, err := unix.GetsockoptUcred(c.socket, unix.SOL_SOCKET, unix.SO_PEERCRED); err != nil || int(peer.Uid) != os.Geteuid() {
		return errors.New("the node and ros2_control run as different users; run both as one")
	}
	if err := unix.Send(c.socket, []byte(hello), unix.MSG_NOSIGNAL); err != nil {
		return fmt.Errorf("cannot greet it: %w", err)
	}
	text, control := make([]byte, longestGreeting), make([]byte, unix.CmsgSpace(4))
	n, controlSize, _, _, err := unix.Recvmsg(c.socket, text, control, unix.MSG_CMSG_CLOEXEC)
	for errors.Is(err, unix.EINTR) {
		n, controlSize, _, _, err = unix.Recvmsg(c.socket, text, control, unix.MSG_CMSG_CLOEXEC)
	}
	switch {
	case err != nil || n == 0:
		return errors.New("it does not answer; ros2_control has stalled or is ending")
	case controlSize == 0:
		return errors.New(string(text[:n]))
	}
	c.greeting = parseGreeting(string(text[:n]))
	return c.mapMemory(control[:controlSize])
}

func (c *connection) mapMemory(control []byte) error {
	messages, err := unix.ParseSocketControlMessage(control)
	if err != nil {
		return err
	}
	files, err := unix.ParseUnixRights(&messages[0])
	if err != nil {
		return err
	}
	defer unix.Close(files[0])
	if c.pages, err = unix.Mmap(files[0], 0, sharedSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_POPULATE); err != nil {
		return fmt.Errorf("cannot map its memory: %w", err)
	}
	c.shared = (*shared)(unsafe.Pointer(&c.pages[0]))
	return nil
}

// hungUp says whether the bridge has gone. It says nothing after its greeting.
func (c *connection) hungUp() bool {
	ready, err := unix.Poll([]unix.PollFd{{Fd: int32(c.socket), Events: unix.POLLIN}}, 0)
	return err == nil && ready > 0
}

func (c *connection) close() {
	if c.pages != nil {
		_ = unix.Munmap(c.pages) // it fails only for a bad address
	}
	unix.Close(c.socket)
}
