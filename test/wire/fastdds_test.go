//go:build dds

package wire

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/msgs"
)

var fastDDSPeer = program("fastdds_peer", "g++", "-std=c++17", "testdata/fastdds_peer.cpp", "-lfastrtps", "-lfastcdr")

func TestTopicsCrossToFastDDSAndBack(t *testing.T) {
	isolate(t)
	start(t, exec.Command(fastDDSPeer(t)))
	n := open(t, "robot")
	var command msgs.Float64MultiArray
	listen(t, n, "commands", &command, reliable, func() {})
	states := advertise(t, n, "joint_states", &msgs.JointState{}, reliable)
	spin(t, n)

	// The largest needs fragments in both directions.
	for _, joints := range []int{1, 7, 20_000} {
		var state msgs.JointState
		var want []float64
		for i := range joints {
			name, position := fmt.Sprint("joint", i), 0.25-float64(i)
			state.Name, state.Position = append(state.Name, name), append(state.Position, position)
			want = append(want, position*float64(len(name)))
		}
		var sent time.Time
		await(t, n, fmt.Sprint("the command for ", joints, " joints"), func() bool {
			// A volatile reader may drop whatever precedes the first heartbeat that it hears.
			if time.Since(sent) > time.Second/2 {
				sent = time.Now()
				check(t, states.Publish(state.AppendCDR(nil)))
			}
			return slices.Equal(command.Data, want)
		})
	}
}

func TestAFastDDSRequestIsRefusedAndNotMisread(t *testing.T) {
	isolate(t)
	start(t, exec.Command(fastDDSPeer(t)))
	n := open(t, "probe")
	check(t, n.Serve("~/act", serviceType, func(request []byte) ([]byte, error) {
		t.Errorf("the handler ran on % x", request)
		return request, nil
	}))
	var line msgs.Log
	listen(t, n, "/rosout", &line, reliable, func() {})
	spin(t, n)
	await(t, n, "a warning that names the fix", func() bool {
		return strings.Contains(line.Msg, "RMW_IMPLEMENTATION=rmw_cyclonedds_cpp")
	})
}
