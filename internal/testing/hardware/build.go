//go:build linux

package hardware

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/ecc-control/ecc/internal/testing/checkout"
)

// ErrAbsent wraps the reason why this computer cannot run the hardware.
var ErrAbsent = errors.New("not installed")

// Executable finds a program of a ROS 2 package.
func Executable(pkg, name string) (string, error) {
	for _, prefix := range filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) {
		if path, err := exec.LookPath(filepath.Join(prefix, "lib", pkg, name)); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is %w in the sourced ROS 2", pkg, ErrAbsent)
}

// folders returns the plugin's source, and where it is built for the sourced distribution.
func folders() (source, build string) {
	return checkout.Path("internal/testing/hardware/plugin"), checkout.Path("build", "hardware-"+os.Getenv("ROS_DISTRO"))
}

func run(argv ...string) error {
	if output, err := exec.Command(argv[0], argv[1:]...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", strings.Join(argv, " "), err, output)
	}
	return nil
}

// Build builds the plugin if it is out of date, and returns its prefix. [Start] does so too.
var Build = sync.OnceValues(func() (prefix string, err error) {
	if _, err := Executable("controller_manager", "ros2_control_node"); err != nil {
		return "", err
	}
	if _, err := os.Stat("/usr/include/mujoco/mujoco.h"); err != nil {
		return "", fmt.Errorf("libmujoco-dev is %w", ErrAbsent)
	}
	source, build := folders()
	prefix = filepath.Join(build, "install")
	if _, err := os.Stat(filepath.Join(build, "Makefile")); err != nil {
		if err := run("cmake", "-G", "Unix Makefiles", "-S", source, "-B", build, "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_INSTALL_PREFIX="+prefix); err != nil {
			return "", err
		}
	}
	return prefix, run("cmake", "--build", build, "--target", "install")
})

// Lint runs clang-format and clang-tidy on the plugin.
func Lint() error {
	if _, err := Build(); err != nil {
		return err
	}
	for _, tool := range []string{"clang-format", "clang-tidy"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("%s is %w", tool, ErrAbsent)
		}
	}
	source, build := folders()
	units, _ := filepath.Glob(source + "/*.cpp") // the patterns are well formed
	all, _ := filepath.Glob(source + "/*.?pp")
	return errors.Join(run(append([]string{"clang-format", "--dry-run", "--Werror"}, all...)...),
		run(append([]string{"clang-tidy", "--quiet", "-p", build}, units...)...))
}
