//go:build bridge

package bridge_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

func TestTopicsServeUntilTheBridgeIsActive(t *testing.T) {
	a := newAxis(t, "stiff")
	a.startNode()
	broadcasters, err := a.bus.Open("broadcasters", ros.Args{})
	a.must(err)
	joints, wrench := &msgs.JointState{Name: a.set.Controller.Joints, Position: []float64{0}, Velocity: []float64{0}}, &msgs.WrenchStamped{}
	publishers := map[msgs.Message]ros.Publisher{}
	for m, topic := range map[msgs.Message]string{joints: "joint_states", wrench: "wrench"} {
		publishers[m], err = broadcasters.Advertise(topic, m.TypeName(), ros.QoS{Depth: 1})
		a.must(err)
	}
	broadcast := func() {
		joints.Header.Stamp = msgs.TimeFromNanos(int64(config.Seconds(a.time)))
		wrench.Header.Stamp, wrench.Wrench.Force.X = joints.Header.Stamp, a.bias
		a.must(errors.Join(publishers[wrench].Publish(wrench.AppendCDR(nil)), publishers[joints].Publish(joints.AppendCDR(nil))))
	}
	a.bias = 3
	for k := range 3000 {
		a.time += tick
		broadcast()
		if a.bus.Advance(config.Seconds(tick)); k == 100 {
			a.trigger("tare")
		}
	}
	if a.awaitLog("ready to start; activate the bridge"); strings.Contains(a.log(), "active: starting") {
		t.Fatal("it has started without the bridge")
	}
	if a.run(tick); len(a.commands) != 1 {
		t.Fatal("the bridge's first cycle has no command:", a.log())
	}
	joints.Position[0] = 1
	for range 300 {
		a.time += tick / 10 // so that the topics' samples are the newer ones
		broadcast()
		a.time -= tick / 10
		a.run(tick)
	}
	a.wantBelow("the position after a tare, and under topics that disagree", a.position, 1e-4)
}
