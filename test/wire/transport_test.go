//go:build dds

package wire

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/process"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/dds"
)

const (
	echoMode    = "ECC_WIRE_ECHO"
	bytesType   = "test_msgs/msg/Bytes"
	serviceType = "test_msgs/srv/Bytes"
)

// runEcho makes this binary a node that returns every message and every request.
func runEcho() {
	n, err := dds.New("echo", ros.Args{})
	if err != nil {
		panic(err)
	}
	pong, err := n.Advertise("pong", bytesType, reliable)
	panic(errors.Join(err,
		n.Subscribe("ping", bytesType, reliable, func(cdr []byte) { _ = pong.Publish(cdr) }),
		n.Serve("~/call", serviceType, func(request []byte) ([]byte, error) { return request, nil }),
		n.Spin(context.Background())))
}

func echoCommand() *exec.Cmd {
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), echoMode+"=1")
	return cmd
}

// pinger talks to an echo process.
type pinger struct {
	*dds.Node
	echo    *process.Process
	ping    ros.Publisher
	answer  []byte
	arrived chan struct{}
	timeout *time.Timer
}

func newPinger(t *testing.T, echo *exec.Cmd) *pinger {
	p := &pinger{Node: open(t, "pinger"), echo: start(t, echo), arrived: make(chan struct{}, 1), timeout: time.NewTimer(patience)}
	p.ping = must[ros.Publisher](t)(p.Advertise("ping", bytesType, reliable))
	check(t, p.Subscribe("pong", bytesType, reliable, func(cdr []byte) {
		p.answer = append(p.answer[:0], cdr...)
		select {
		case p.arrived <- struct{}{}:
		default:
		}
	}))
	spin(t, p)
	// Each side discovers the other in its own time, and what is sent before that is lost.
	hello := randomMessage(5)
	await(t, p, "the echo", func() bool { return p.ping.Publish(hello) == nil && len(p.answer) > 0 })
	return p
}

// roundTrip allocates nothing.
func (p *pinger) roundTrip(t *testing.T, message []byte) {
	check(t, p.ping.Publish(message))
	p.timeout.Reset(patience)
	for same := false; !same; {
		select {
		case <-p.arrived:
			p.Do(func() { same = bytes.Equal(p.answer, message) })
		case <-p.timeout.C:
			t.Fatalf("%d bytes did not come back whole", len(message))
		}
	}
}

func randomMessage(size int) []byte {
	message := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(message)
	copy(message, []byte{0, 1, 0, 0})
	return message
}

func TestMessagesOfEverySizeCrossWhole(t *testing.T) {
	isolate(t)
	p := newPinger(t, echoCommand())
	const fragment = 1344 // Cyclone's
	for _, size := range []int{4, 6, 7, 8, 9, fragment - 1, fragment, fragment + 1, 10*fragment + 1, 65537, 3<<20 + 2} {
		p.roundTrip(t, randomMessage(size))
	}
	for _, size := range []int{0, 3, 16<<20 + 1} {
		if err := p.ping.Publish(make([]byte, size)); err == nil {
			t.Errorf("a message of %d bytes was accepted", size)
		}
	}
}

func TestARoundTripAllocatesNothing(t *testing.T) {
	isolate(t)
	p := newPinger(t, echoCommand())
	message := randomMessage(300)
	allocations := testing.AllocsPerRun(500, func() {
		message[4]++
		p.roundTrip(t, message)
		if p.ping.Subscribers() != 1 || p.Publishers("pong") != 1 {
			t.Fatal("the echo is not counted once")
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations for each round trip", allocations)
	}
}

// A write may not wait, so one that Cyclone would have held back fails instead.
func TestAStoppedOrDeadReaderNeverHoldsAWriteBack(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGSTOP, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			isolate(t)
			p := newPinger(t, echoCommand())
			p.echo.Signal(signal)
			message := randomMessage(4000)
			for range 5000 {
				check(t, p.ping.Publish(message))
			}
			if p.ping.Subscribers() != 1 {
				t.Fatal("the reader was forgotten, so nothing was tested")
			}
			check(t, p.Close())
		})
	}
}

func TestServicesAnswerInEitherByteOrder(t *testing.T) {
	isolate(t)
	start(t, echoCommand())
	n := open(t, "client")
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	for _, request := range [][]byte{randomMessage(5), randomMessage(100_001), {0, 0, 0, 0, 1, 2, 3}} {
		if got := must[[]byte](t)(n.Call(ctx, "/echo/call", serviceType, request)); !slices.Equal(got, request) {
			t.Errorf("sent %d bytes and got %d others", len(request), len(got))
		}
	}
}

func TestDomainsDoNotHearEachOther(t *testing.T) {
	isolate(t)
	outsider := open(t, "outsider")
	isolate(t)
	newPinger(t, echoCommand()).roundTrip(t, randomMessage(8))
	if got := outsider.Publishers("pong"); got != 0 {
		t.Errorf("another domain sees %d publishers", got)
	}
}

func TestMisuseIsAnErrorThatSaysWhy(t *testing.T) {
	isolate(t)
	n := open(t, "careless")
	late := must[ros.Publisher](t)(n.Advertise("late", bytesType, reliable))
	ignore := func([]byte) {}
	for _, c := range []struct {
		err  error
		want string
	}{
		{n.Subscribe("two words", bytesType, reliable, ignore), "not a valid ROS name"},
		{n.Subscribe("topic", "std_msgs/String", reliable, ignore), "package/msg/Name"},
		{n.Subscribe("topic", bytesType, ros.QoS{}, ignore), "at least 1"},
		{errors.Join(n.Close(), n.Close(), late.Publish(randomMessage(8))), "cannot publish on rt/late"},
		{n.Subscribe("topic", bytesType, reliable, ignore), "closed"},
		{n.Spin(t.Context()), "closed"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got error %v, want one with %q", c.err, c.want)
		}
	}
}
