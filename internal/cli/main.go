package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/ros"
)

type transportKey struct{}

var errNoTransport = errors.New("this build of ecc cannot talk to ROS 2. Build it with colcon, or for a computer without ROS 2 " +
	"with `go build -tags dds ./cmd/ecc`. `ecc demo` needs neither")

// Main is the whole program on a transport, which may be nil. Under a node's name, such as ecc_controller, it is that node.
// It returns the exit code.
func Main(open ros.Opener) int {
	args := os.Args[1:]
	switch name := filepath.Base(os.Args[0]); name {
	case config.ControllerNode, config.SimulatorNode, config.GuardNode:
		args = append([]string{strings.TrimPrefix(name, "ecc_")}, args...)
	}
	return Run(withTransport(context.Background(), open), args, os.Stdout, os.Stderr)
}

func withTransport(ctx context.Context, open ros.Opener) context.Context {
	return context.WithValue(ctx, transportKey{}, open)
}

// openNode opens a node on the program's transport.
func openNode(ctx context.Context, defaultName string, args ros.Args) (ros.Node, error) {
	open, _ := ctx.Value(transportKey{}).(ros.Opener)
	if open == nil {
		return nil, errNoTransport
	}
	return open(defaultName, args)
}

// untilSignal ends the context on Ctrl-C, a kill or a closed terminal. Repeats are
// ignored, since ros2 launch forwards a Ctrl-C that the terminal has delivered already.
// A closed log pipe is ignored too: it must not end a process that commands a robot.
func untilSignal(ctx context.Context) (context.Context, context.CancelFunc) {
	signal.Ignore(syscall.SIGPIPE)
	ctx, cancel := context.WithCancel(ctx)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		select {
		case <-signals:
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}
