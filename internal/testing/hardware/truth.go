//go:build linux

package hardware

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"
)

// Sample is the robot's true state at the end of one of its ticks. No tick is left out, even when the loop stalls.
type Sample struct {
	Time  float64 // s on the robot's clock
	Stamp float64 // s on the system clock, when the tick was computed
	// Answer is the time in s from the end of the loop's last read to its write; zero for a tick that the loop missed.
	Answer float64
	// Travel, Twist and Wrench belong to the tool's origin, and are indexed by [Axis]. The wrench acts on the tool.
	Travel, Twist, Wrench [6]float64
	Joints                []JointSample
}

// JointSample is a joint's part of a [Sample].
type JointSample struct {
	Position, Velocity float64
	Effort             float64 // of the actuator, with what carries the weight
	Command            float64 // as ros2_control wrote it, before the dead time
}

// rowBytes is the size of a sample in the plugin's file.
func (r *Rig) rowBytes() int { return 8 * (21 + 4*len(r.Robot.Joints)) }

// Ticks counts the samples so far. The plugin writes them in batches of 8 kB.
func (r *Rig) Ticks() int {
	info, err := os.Stat(r.folder + truthFile)
	if err != nil {
		return 0 // it has yet to start
	}
	return int(info.Size()) / r.rowBytes()
}

// Watch waits for a time on the robot's clock, and returns the samples of that time.
func (r *Rig) Watch(d time.Duration) ([]Sample, error) {
	from := r.Ticks()
	to := from + int(d.Seconds()*float64(r.Robot.Rate))
	for deadline := time.Now().Add(d + time.Minute); r.Ticks() < to; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("the robot has stopped:\n%s", r.Manager.Output())
		}
	}
	return r.Truth(from, to)
}

// Truth returns the samples from one tick up to another.
func (r *Rig) Truth(from, to int) (samples []Sample, err error) {
	file, err := os.Open(r.folder + truthFile)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	raw := make([]byte, (to-from)*r.rowBytes())
	if _, err := io.ReadFull(io.NewSectionReader(file, int64(from*r.rowBytes()), int64(len(raw))), raw); err != nil {
		return nil, err
	}
	values := make([]float64, len(raw)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.NativeEndian.Uint64(raw[8*i:]))
	}
	for row := range slices.Chunk(values, r.rowBytes()/8) {
		s := Sample{Time: row[0], Stamp: row[1], Answer: row[20], Travel: [6]float64(row[2:]), Twist: [6]float64(row[8:]), Wrench: [6]float64(row[14:])}
		for j := range slices.Chunk(row[21:], 4) {
			s.Joints = append(s.Joints, JointSample{j[0], j[1], j[2], j[3]})
		}
		samples = append(samples, s)
	}
	return samples, nil
}
