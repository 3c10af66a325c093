//go:build dds

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/testing/hardware"
	"github.com/ecc-control/ecc/internal/testing/process"
)

const (
	bridgeExample = "examples/bridge.yaml"
	// maxWait is the bridge's default. An update that ends sooner has had its answer.
	maxWait   = 400 * time.Microsecond
	busyLoops = 3
	busyTurn  = 10 * time.Second // for each round
)

func (b *bench) bridgeUnderLoad() error {
	if why := b.lacks("joint_state_broadcaster"); why != "" {
		note("The bridge", why)
		return nil
	}
	knee := hardware.Knee(0.2)
	knee.Sensor.Noise = 0.2
	controllers := []string{"joint_state_broadcaster", "force_torque_sensor_broadcaster", "ecc_bridge"}
	node := []string{"--ros-args", "--params-file", bridgeExample, "-r", "wrench:=/force_torque_sensor_broadcaster/wrench"}
	var unanswered int
	answers, err := b.timeBridge(knee, controllers, node, func(rig *hardware.Rig) (samples []hardware.Sample, err error) {
		for range busyLoops {
			busy, err := process.Start(exec.Command("chrt", "--other", "0", "sh", "-c", "while :; do :; done"))
			if err != nil {
				return nil, err
			}
			defer busy.Stop()
		}
		if err := rig.Push(hardware.RZ, hardware.Sine{Amplitude: 1, Frequency: 1}); err != nil {
			return nil, err
		}
		unanswered, err = countUnanswered(func() (err error) {
			samples, err = rig.Watch(time.Duration(b.rounds) * busyTurn)
			return err
		})
		return samples, err
	})
	if err != nil {
		return err
	}
	var all latency
	all.add(answers)
	late, stalled := 0, 0
	for _, d := range answers {
		if d >= maxWait {
			late++
		}
		if d >= 2*maxWait { // the bridge's wait had long ended, so ros2_control's own loop was kept from running
			stalled++
		}
	}
	share := 100 * (1 - float64(late)/float64(len(answers)))
	judge(fmt.Sprintf("The bridge as %s ships, beside %d busy loops: cycles answered within %s", bridgeExample, busyLoops, micros(maxWait)),
		fmt.Sprintf("%.3f%%, all but %d of %d, and in %d of those the computer stalled; %v", share, late, len(answers), stalled, &all), "at least 99.9%", share >= 99.9)
	note("The bridge's own count of the cycles in which no answer came", fmt.Sprint(unanswered))
	return nil
}

func (b *bench) bridgeAgainstEcho() error {
	if why := b.lacks("joint_state_broadcaster"); why != "" {
		note("The bridge", why)
		return nil
	}
	node := append(usual.arguments(), "-p", "ecc_controller:delay_ticks:=0", "-p", "realtime.priority:=45")
	bridge := func(result *latency) error {
		answers, err := b.timeBridge(sliders(usual.joints), []string{"ecc_bridge"}, node, func(rig *hardware.Rig) ([]hardware.Sample, error) {
			return rig.Watch(turnTicks * time.Millisecond)
		})
		result.add(answers)
		return err
	}
	// Cyclone DDS gives the quicker echo.
	echo := build{command: []string{filepath.Join(b.cache, "echo", "echo")}, env: []string{"RMW_IMPLEMENTATION=rmw_cyclonedds_cpp"}}
	results, err := interleave(b.rounds, bridge, answering(usual, turnTicks, echo))
	if err != nil {
		return err
	}
	compare("The bridge, 7 joints, median from sample to command", results[0].median(), results[1].median(), "rclcpp echo", 0.4)
	note("The bridge, 99th percentile", fmt.Sprintf("%s; rclcpp echo %s", micros(results[0].tail()), micros(results[1].tail())))
	return nil
}

// sliders is a robot of separate joints like those of params/stiff.yaml.
func sliders(n int) hardware.Robot {
	r := hardware.Robot{URDF: `<robot name="sliders"><link name="base"/>`, Tool: "link_1", Rate: 1000, Sensor: hardware.Sensor{Noise: 0.05}}
	for i := 1; i <= n; i++ {
		r.Joints = append(r.Joints, hardware.Joint{Name: fmt.Sprint("joint_", i), Coulomb: 1, Viscous: 1})
		r.URDF += fmt.Sprintf(`<link name="link_%[1]d"><inertial><mass value="2"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="joint_%[1]d" type="prismatic"><parent link="base"/><child link="link_%[1]d"/><axis xyz="1 0 0"/>
<limit lower="-2" upper="2" effort="10000" velocity="10"/></joint>`, i)
	}
	r.URDF += "</robot>"
	return r
}

// timeBridge runs a robot under the example's ros2_control, and returns the time from read to write of each cycle that is watched.
func (b *bench) timeBridge(r hardware.Robot, controllers, node []string, watch func(*hardware.Rig) ([]hardware.Sample, error)) (answers []time.Duration, err error) {
	folder, err := os.MkdirTemp("", "ecc-bench")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	example, err := os.ReadFile(bridgeExample)
	names := strings.NewReplacer("sensor_name: knee_sensor", "sensor_name: "+hardware.SensorName+"\n    state_interfaces: [position, velocity, external_effort]", "[knee]", "["+strings.Join(r.Names(), ", ")+"]")
	file := filepath.Join(folder, "controllers.yaml")
	if err := errors.Join(err, nextDomain(), os.WriteFile(file, []byte(names.Replace(string(example))), 0o600)); err != nil {
		return nil, err
	}
	rig, err := hardware.Start(r, folder, "--params-file", file)
	if err != nil {
		return nil, err
	}
	defer rig.Stop()
	if err := rig.Spawn(controllers...); err != nil {
		return nil, err
	}
	controller, err := process.Start(b.rclgo.with(append(node, "-p", "bridge:=ecc_bridge")...))
	if err != nil {
		return nil, err
	}
	defer controller.Stop()
	if err := awaitOutput(controller, "active: starting"); err != nil {
		return nil, err
	}
	time.Sleep(warmUp * time.Millisecond)
	samples, err := watch(rig)
	if _, running := controller.Wait(0); running == nil || strings.Contains(controller.Output(), "fault: ") {
		return nil, fmt.Errorf("the controller left the law:\n%s", controller.Output())
	}
	for _, s := range samples {
		if s.Answer > 0 { // otherwise ros2_control ran no cycle in that tick
			answers = append(answers, config.Seconds(s.Answer))
		}
	}
	return answers, err
}
