package doctor

import (
	"testing"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/nodes/simulator"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

func TestArms(t *testing.T) {
	for name, c := range map[string]struct {
		plant []string
		words string
		want  []string
	}{
		"healthy":       {},
		"joint sensors": {plant: []string{"force.source:=effort"}, words: "-p force.source:=effort"},
		"biased":        {plant: []string{"sensors.force_bias:=[0, 4, 0, 0, 0, 0]"}, want: []string{"error bias: the force on fy is 4"}},
		"wrong frame":   {plant: []string{"ft_sensor.frame.id:=link7"}, want: []string{`error frame: frame_id is "link7"`, "error bias: fy"}},
		"wrong sign":    {words: "-p force.invert:=true", want: []string{"error payload: upside down", "error bias: fx", "error bias: fy", "error bias: fz", "error bias: tx"}},
		"another robot": {plant: []string{"initial_position:=[3.1, 0, 0, 0, 0, 0, 0]"}, want: []string{"error arm: joint1 is at 3.1"}},
	} {
		t.Run(name, func(t *testing.T) {
			set, err := rig.Load("arm", append(c.plant, "sensors.force_noise:=0.002")...)
			must(t, err)
			bus := memory.NewBus()
			node, err := bus.Open("robot", ros.Args{})
			must(t, err)
			_, err = simulator.Start(node, ros.Args{}, set)
			must(t, err)
			expect(t, examine(t, bus, options(t, "arm "+c.words)), c.want...)
		})
	}
}
