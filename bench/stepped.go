//go:build dds

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/ecc-control/ecc/internal/testing/hardware"
	"github.com/ecc-control/ecc/internal/testing/process"
)

// patience suits a very busy computer.
const patience = 3 * time.Minute

// entry is a robot with what controls it.
type entry struct {
	robot      hardware.Robot
	controller string   // the type of the ros2_control controller
	parameters string   // its own, as YAML lines
	node       []string // ecc_controller's ROS arguments, if the controller is a bridge
}

// stepped is an entry that runs under the real controller manager in simulated time. A bridge waits for
// every answer, so the results do not depend on the computer. The first error makes the rest do nothing.
type stepped struct {
	*hardware.Rig
	node   *process.Process
	folder string
	steps  *os.File
	err    error
}

func (b *bench) step(e entry) *stepped {
	s := &stepped{}
	s.err = s.start(b, e)
	return s
}

func (s *stepped) start(b *bench, e entry) (err error) {
	if s.folder, err = os.MkdirTemp("", "ecc-bench"); err != nil {
		return err
	}
	controllers, pipe := filepath.Join(s.folder, "controllers.yaml"), filepath.Join(s.folder, "steps")
	if err := errors.Join(nextDomain(), os.WriteFile(controllers, []byte(e.controllers()), 0o600), syscall.Mkfifo(pipe, 0o600)); err != nil {
		return err
	}
	if s.steps, err = os.OpenFile(pipe, os.O_RDWR, 0); err != nil {
		return err
	}
	e.robot.Stepper = filepath.Join(b.cache, "stepper", "stepper")
	if s.Rig, err = hardware.Start(e.robot, s.folder, "--params-file", controllers); err != nil {
		return err
	}
	if err := awaitOutput(s.Manager, "ready to step"); err != nil || e.node == nil {
		return err
	}
	args := append([]string{"controller", "--ros-args"}, e.node...)
	if s.node, err = process.Start(exec.Command(b.dds.command[0], append(args, "-p", "bridge:=contender", "-p", "use_sim_time:=true")...)); err != nil {
		return err
	}
	if err := awaitOutput(s.node, "attached to the bridge"); err != nil {
		return err
	}
	return awaitOutput(s.Manager, "a node has attached")
}

// controllers is the parameter file of ros2_control.
func (e *entry) controllers() string {
	return fmt.Sprintf("controller_manager:\n  ros__parameters:\n    use_sim_time: true\n    update_rate: %d\n    contender: {type: %s}\ncontender:\n  ros__parameters:%s\n",
		e.robot.Rate, e.controller, strings.ReplaceAll("\n"+e.parameters, "\n", "\n    "))
}

func awaitOutput(p *process.Process, text string) error {
	for began := time.Now(); !strings.Contains(p.Output(), text); {
		if _, running := p.Wait(10 * time.Millisecond); running == nil || time.Since(began) > patience {
			return fmt.Errorf("%q is missing from:\n%s", text, p.Output())
		}
	}
	return nil
}

// tell does something to the robot, unless there has been an error.
func (s *stepped) tell(action func() error) {
	if s.err == nil {
		s.err = action()
	}
}

// run lets some seconds pass, and returns their truth.
func (s *stepped) run(seconds float64) (samples []hardware.Sample) {
	s.tell(func() (err error) {
		from, cycles := s.Ticks(), int(seconds*float64(s.Robot.Rate))
		if _, err := fmt.Fprintln(s.steps, cycles); err != nil {
			return err
		}
		for began := time.Now(); s.Ticks() < from+cycles; {
			if _, running := s.Manager.Wait(5 * time.Millisecond); running == nil || time.Since(began) > patience {
				return fmt.Errorf("the robot has stopped:\n%s", s.Manager.Output())
			}
		}
		samples, err = s.Truth(from, from+cycles)
		return err
	})
	return samples
}

// fault returns why the node has tripped, or nothing.
func (s *stepped) fault() string {
	if s.node == nil {
		return ""
	}
	_, reason, _ := strings.Cut(s.node.Output(), "fault: ")
	reason, _, _ = strings.Cut(reason, "\n")
	reason, _, _ = strings.Cut(reason, ";")
	return reason
}

// end stops everything, and returns the first error.
func (s *stepped) end() error {
	if s.node != nil {
		s.node.Stop()
	}
	if s.Rig != nil {
		s.Stop()
	}
	s.steps.Close()
	return errors.Join(s.err, os.RemoveAll(s.folder))
}
