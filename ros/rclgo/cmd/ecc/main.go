// Command ecc is the ecc program for a ROS 2 installation. colcon builds it.
package main

import (
	"fmt"
	"os"

	"github.com/ecc-control/ecc/internal/cli"
	"github.com/ecc-control/ecc/ros/rclgo"
)

func main() {
	code := cli.Main(rclgo.Open)
	if err := rclgo.Finish(); err != nil {
		fmt.Fprintln(os.Stderr, "ecc:", err)
	}
	os.Exit(code)
}
