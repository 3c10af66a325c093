package cli

import (
	"bytes"
	"context"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/simulator"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

const nodesFile = "../../params/stiff.yaml"

// nodesSpinner spins by advancing its bus, and then returns as if interrupted.
type nodesSpinner struct {
	ros.Node
	bus *memory.Bus
}

func (n nodesSpinner) Spin(context.Context) error { n.bus.Advance(300 * time.Millisecond); return nil }

func TestControllerCommandRecordsAndEndsWithTheRestingCommand(t *testing.T) {
	bus := memory.NewBus()
	args, _, err := ros.ParseArgs([]string{"--ros-args", "-r", "__ns:=/leg", "-r", "commands:=/efforts", "--params-file", nodesFile})
	if err != nil {
		t.Fatal(err)
	}
	set, err := config.Load(args.Parameters)
	if err != nil {
		t.Fatal(err)
	}
	robot, _ := bus.Open(config.SimulatorNode, args)
	if _, err := simulator.StartWith(robot, args, set); err != nil {
		t.Fatal(err)
	}
	ctx := withTransport(t.Context(), func(name string, args ros.Args) (ros.Node, error) {
		node, err := bus.Open(name, args)
		return nodesSpinner{node, bus}, err
	})
	dir := filepath.Join(t.TempDir(), "bag")
	var stderr bytes.Buffer
	if code := Run(ctx, []string{
		"controller", "--ros-args", "-r", "__ns:=/leg", "-r", "commands:=/efforts", "--params-file", nodesFile,
		"-p", "reference.source:=step", "-p", "record:=" + dir,
	}, &stderr, &stderr); code != 0 {
		t.Fatalf("exit %d: %s", code, &stderr)
	}
	var efforts []float64
	if _, err := bag.Read(t.Context(), dir, func(m bag.Message) error {
		var command msgs.Float64MultiArray
		if m.Topic.Name == "/efforts" && command.UnmarshalCDR(m.CDR) == nil {
			efforts = append(efforts, command.Data[0])
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	const proving = 32 // samples before the first command
	if n := len(efforts); n < 295-proving || efforts[n-2] < 1 || efforts[n-1] != 0 {
		t.Errorf("recorded %d commands, ending in %v", n, efforts[max(n-2, 0):])
	}
}

func TestNodeCommandsRefuseBadInput(t *testing.T) {
	for want, args := range map[string][]string{
		"go build -tags dds":     {"guard", "--ros-args", "--params-file", nodesFile},
		"go after --ros-args":    {"controller", "--params-file", nodesFile},
		"joints is missing":      {"simulator"},
		`did you mean "joints"?`: {"controller", "--ros-args", "-p", "joint:=a"},
	} {
		var stderr bytes.Buffer
		if code := Run(t.Context(), args, &stderr, &stderr); code != 2 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%v: exit %d, %s", args, code, &stderr)
		}
	}
}
