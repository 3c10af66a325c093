package rclgo

import (
	"context"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/process"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// TestARestartedNodeReachesItsPeers kills a node again and again while messages flood it,
// so that some kills fall while the middleware is in the middle of one.
func TestARestartedNodeReachesItsPeers(t *testing.T) {
	const lives, lifeVariable = 12, "ECC_TEST_LIFE"
	var message msgs.Float64MultiArray
	if life, err := strconv.ParseFloat(os.Getenv(lifeVariable), 64); err == nil {
		n := open(t, "mortal")
		answers, err := n.Advertise("answer", message.TypeName(), ros.QoS{Depth: 1})
		must(t, err)
		answer := (&msgs.Float64MultiArray{Data: []float64{life}}).AppendCDR(nil)
		must(t, n.Subscribe("flood", message.TypeName(), ros.QoS{Depth: 1}, func([]byte) { must(t, answers.Publish(answer)) }))
		must(t, n.Spin(t.Context()))
		return
	}

	robot := open(t, "robot")
	flood, err := robot.Advertise("flood", message.TypeName(), ros.QoS{Depth: 1})
	must(t, err)
	var answering atomic.Int64
	must(t, robot.Subscribe("answer", message.TypeName(), ros.QoS{Depth: 1}, func(cdr []byte) {
		must(t, message.UnmarshalCDR(cdr))
		answering.Store(int64(message.Data[0]))
	}))
	background(t, robot.Spin)
	background(t, func(ctx context.Context) error {
		cdr := (&msgs.Float64MultiArray{Data: make([]float64, 100)}).AppendCDR(nil)
		for ctx.Err() == nil {
			if err := flood.Publish(cdr); err != nil {
				return err
			}
		}
		return nil
	})

	for life := int64(1); life <= lives; life++ {
		cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), lifeVariable+"="+strconv.FormatInt(life, 10))
		mortal, err := process.Start(cmd)
		must(t, err)
		t.Cleanup(mortal.Stop)
		start := time.Now()
		for answering.Load() != life {
			if time.Sleep(10 * time.Millisecond); time.Since(start) > time.Minute {
				t.Fatalf("after %d kills the node is not heard:\n%s", life-1, mortal.Output())
			}
		}
		t.Logf("heard after %v", time.Since(start).Round(time.Millisecond))
		// A stale port loses a node for good only now and then, so this looks for the cause too.
		maps, err := os.ReadFile("/proc/" + strconv.Itoa(mortal.PID()) + "/maps")
		must(t, err)
		if port := regexp.MustCompile(`/dev/shm/fast\w+_port\d+`).Find(maps); port != nil {
			t.Fatalf("the node uses the shared-memory port %s, which would outlive it", port)
		}
		mortal.Signal(syscall.SIGKILL)
		_, err = mortal.Wait(time.Minute)
		must(t, err)
	}
}
