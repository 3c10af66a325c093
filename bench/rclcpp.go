//go:build dds

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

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

// prepareROS builds the echo, and this checkout with colcon.
func (b *bench) prepareROS() error {
	install, echo := filepath.Join(b.cache, "install"), filepath.Join(b.cache, "echo")
	b.rclgo = &build{name: "rclgo build", command: []string{filepath.Join(install, "lib/ecc_control/ecc_controller")}, env: []string{
		"AMENT_PREFIX_PATH=" + install + ":" + os.Getenv("AMENT_PREFIX_PATH"),
		"LD_LIBRARY_PATH=" + install + "/lib:" + os.Getenv("LD_LIBRARY_PATH"),
	}}
	if netns.Confined() {
		return nil
	}
	fmt.Fprintln(os.Stderr, "bench: building in", b.cache)
	return executeAll(
		[]string{"colcon", "--log-base", filepath.Join(b.cache, "log"), "build", "--paths", ".", "--merge-install",
			"--build-base", filepath.Join(b.cache, "build"), "--install-base", install},
		[]string{"cmake", "-S", "bench/testdata/echo", "-B", echo, "-DCMAKE_BUILD_TYPE=Release"},
		[]string{"cmake", "--build", echo})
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
		controller.env = slices.Concat(controller.env, []string{"RMW_IMPLEMENTATION=" + middleware})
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
