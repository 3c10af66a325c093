//go:build dds

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ecc-control/ecc/internal/testing/hardware"
	"github.com/ecc-control/ecc/internal/testing/netns"
)

const noROS = "not measured: no ROS 2 is sourced"

// installed finds a file in the sourced ROS 2, or returns "".
func installed(file string) string {
	for _, prefix := range filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) {
		if _, err := os.Stat(filepath.Join(prefix, file)); err == nil {
			return prefix
		}
	}
	return ""
}

// lacks says why a part that needs ros2_control and one of its controllers cannot run, or nothing.
func (b *bench) lacks(controller string) string {
	if b.rclgo == nil {
		return noROS
	}
	for _, name := range []string{"controller_manager", controller} {
		if installed("share/"+name) == "" {
			return "not measured: " + name + " is not installed"
		}
	}
	return ""
}

// prepareROS builds this checkout with colcon and the echo, and perhaps the robot and the stepper for ros2_control.
func (b *bench) prepareROS(withControl bool) error {
	install := filepath.Join(b.cache, "install")
	b.rclgo = &build{name: "rclgo build", command: []string{filepath.Join(install, "lib/ecc_control/ecc_controller")}}
	if netns.Confined() {
		return errors.Join(os.Setenv("AMENT_PREFIX_PATH", install+":"+os.Getenv("AMENT_PREFIX_PATH")),
			os.Setenv("LD_LIBRARY_PATH", install+"/lib:"+os.Getenv("LD_LIBRARY_PATH")))
	}
	fmt.Fprintln(os.Stderr, "bench: building in", b.cache)
	commands := [][]string{{
		"colcon", "--log-base", filepath.Join(b.cache, "log"), "build", "--paths", ".", "--merge-install",
		"--build-base", filepath.Join(b.cache, "build"), "--install-base", install,
	}}
	peers := []string{"echo"}
	if withControl && installed("share/controller_manager") != "" {
		if _, err := hardware.Build(); err != nil {
			return err
		}
		peers = append(peers, "stepper")
	}
	for _, peer := range peers {
		folder := filepath.Join(b.cache, peer)
		commands = append(commands, []string{"cmake", "-S", "bench/testdata/" + peer, "-B", folder, "-DCMAKE_BUILD_TYPE=Release"}, []string{"cmake", "--build", folder})
	}
	return executeAll(commands...)
}

// againstRclcpp has the same robot, on Cyclone DDS, time both contenders on each middleware.
func (b *bench) againstRclcpp() error {
	if b.rclgo == nil {
		note("rclgo build against rclcpp", noROS)
		return nil
	}
	for _, middleware := range []string{"rmw_cyclonedds_cpp", "rmw_fastrtps_cpp"} {
		name := "rclgo build on " + middleware
		if installed("lib/lib"+middleware+".so") == "" {
			note(name, "not measured: that middleware is not installed")
			continue
		}
		controller := *b.rclgo
		controller.env = []string{"RMW_IMPLEMENTATION=" + middleware}
		echo := build{command: []string{filepath.Join(b.cache, "echo", "echo")}, env: controller.env}
		results, err := interleave(b.rounds, answering(usual, turnTicks, controller), answering(usual, turnTicks, echo))
		if err != nil {
			return err
		}
		compare(name+", median round trip", results[0].median(), results[1].median(), "rclcpp echo", 1.05)
		compare(name+", 99th percentile", results[0].tail(), results[1].tail(), "rclcpp echo", 1.2)
	}
	return nil
}
