//go:build linux

package hardware

import (
	"fmt"
	"time"
)

// Axis is one of those that the tool had at the start. For the rotations read rad for m and N·m for N.
type Axis int

// The axes.
const (
	X Axis = iota
	Y
	Z
	RX
	RY
	RZ
)

// Sine starts from zero when the robot is told of it. With no frequency it is a constant.
type Sine struct {
	Amplitude float64
	Frequency float64 // Hz
}

func (r *Rig) tell(line string, sines []Sine) error {
	for _, s := range sines {
		line += fmt.Sprint(" ", s.Amplitude, s.Frequency)
	}
	_, err := r.script.WriteString(line + "\n")
	return err
}

// Push applies a sum of forces in N to the tool, in place of the last push along that axis.
func (r *Rig) Push(axis Axis, force ...Sine) error { return r.tell(fmt.Sprint("push ", axis), force) }

// Hand grips the tool with N/m and N·s/m where it is, and moves along a path in m.
func (r *Rig) Hand(axis Axis, stiffness, damping float64, path ...Sine) error {
	return r.tell(fmt.Sprint("hand ", axis, stiffness, damping), path)
}

// Wall puts a one-sided wall of N/m and N·s/m at a place in m from the start, on the side that the place's sign gives.
func (r *Rig) Wall(axis Axis, place, stiffness, damping float64) error {
	return r.tell(fmt.Sprint("wall ", axis, place, stiffness, damping), nil)
}

// Release takes away every push, hand and wall.
func (r *Rig) Release() error { return r.tell("release", nil) }

// Stall blocks ros2_control's loop, while the robot goes on with its last command.
func (r *Rig) Stall(d time.Duration) error { return r.tell(fmt.Sprint("stall ", d.Seconds()), nil) }
