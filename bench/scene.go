//go:build dds

package main

import (
	"fmt"
	"os"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/testing/hardware"
	"github.com/ecc-control/ecc/internal/testing/realplants"
)

// scene is a robot, what it is asked to feel like, and how it is touched. For the joint read rad for m and N·m for N.
type scene struct {
	name         string
	robot        hardware.Robot
	base         string // the URDF's root link
	axis         hardware.Axis
	linear, turn control.Impedance // of the tool's translations and rotations
	selected     string            // admittance.selected_axes

	guess    []string    // ecc_controller's ROS arguments: the target, and a first guess of the rest
	expected float64     // N/m, the contact that ecc tune is asked for
	ample    float64     // m/s², a limits.acceleration that no settling impact reaches, if the default is not one; admittance_controller has no limit
	best     [2]settings // of admittance_controller on each of the servos, as -search found them
	unit     string      // of a stiffness
	force    string      // the unit of a force

	grip, reach float64   // N/m of the hand, and m that its slowest sine travels
	push, gap   float64   // N towards a wall, and m to it
	walls       []float64 // N/m, rising
}

// The robots' position servos, and their commands' dead time.
const (
	servoBandwidth = 12 // Hz
	deadTicks      = 1
)

func jointScene() *scene {
	z := control.Impedance{Mass: 0.2, Damping: 4, Stiffness: 20}
	r := hardware.Knee(0.25)
	r.Joints[0].Coulomb, r.Joints[0].Viscous = 0.2, 0.1
	r.DeadTicks, r.Servo.Bandwidth, r.VelocityNoise, r.Sensor.Noise = deadTicks, servoBandwidth, 2e-4, 0.2
	return &scene{
		name: "joint", robot: r, base: "base", axis: hardware.RZ, linear: z, turn: z, selected: "[false, false, false, false, false, true]",
		guess: []string{"--params-file", "examples/ros2_control.yaml", "-p", "delay_ticks:=1", "-p", "robot_delay_ticks:=1", "-p", "limits.velocity:=3.0"},
		unit:  "N·m/rad", force: "N·m", grip: 40, reach: 0.1, push: 2, gap: 0.02,
		walls: []float64{20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 2e4, 5e4}, expected: 2e3, ample: 100,
		best: [2]settings{{1, 1, 0.01, 0.41, 1.04}, {1, 0, 0.01, 1.02, 1.02}},
	}
}

// armScene senses at the tool and asks for the same along each axis, since admittance_controller yields about
// its sensor and takes its masses in the base frame.
func armScene() (*scene, error) {
	urdf, err := os.ReadFile("params/arm.urdf")
	r := hardware.Robot{
		URDF: string(urdf), Tool: "tool", Rate: 500, DeadTicks: deadTicks,
		Servo: hardware.Servo{Bandwidth: servoBandwidth}, VelocityNoise: 2e-4, Sensor: hardware.Sensor{Noise: 0.2},
	}
	rotors := []float64{0.25, 0.25, 0.12, 0.12, 0.036, 0.036, 0.024} // a fifth more than the file says
	for i, start := range []float64{0, 0.4, 0, 1.5, 0, 0.9, 0} {
		r.Joints = append(r.Joints, hardware.Joint{Name: fmt.Sprint("joint", i+1), Start: start, RotorInertia: rotors[i], Coulomb: 2 * rotors[i], Viscous: 2 * rotors[i]})
	}
	s := &scene{
		name: "arm", robot: r, base: "base_link", axis: hardware.Z, selected: "[true, true, true, true, true, true]",
		linear: control.Impedance{Mass: 6, Damping: 120, Stiffness: 400}, turn: control.Impedance{Mass: 0.25, Damping: 5, Stiffness: 20},
		unit: "N/m", force: "N", grip: 600, reach: 0.05, push: 24, gap: 0.01,
		walls: []float64{1e3, 2e3, 5e3, 1e4, 2e4, 5e4, 1e5, 2e5, 5e5, 1e6}, expected: 2e4,
		best: [2]settings{{1, 1, 0.01, 0.41, 1.02}, {1, 0, 0.01, 1.01, 1.01}},
	}
	s.guess = []string{
		"--params-file", "params/arm.yaml", "-p", "update_rate:=500.0", "-p", "robot_delay_ticks:=1", "-p", "ft_sensor.frame.id:=tool",
		"-p", "admittance.mass:=" + perAxis(s.linear.Mass, s.turn.Mass), "-p", "admittance.damping:=" + perAxis(s.linear.Damping, s.turn.Damping),
		"-p", "admittance.stiffness:=" + perAxis(s.linear.Stiffness, s.turn.Stiffness),
	}
	return s, err
}

func perAxis(linear, turn float64) string {
	return fmt.Sprintf("[%[1]f,%[1]f,%[1]f,%[2]f,%[2]f,%[2]f]", linear, turn)
}

// A hand's path has sines of these frequencies in Hz. Settings are searched on one path, and judged on the other.
var (
	searchPath = []float64{0.25, 0.5, 1.25, 1.75, 2.75}
	judgedPath = []float64{0.2, 0.5, 1, 2, 3}
)

// handError is the share by which the force of a hand differs from what the target asks for, over some seconds.
func (b *bench) handError(sc *scene, e entry, path []float64, seconds float64) (share float64, err error) {
	var sines []hardware.Sine
	for i, size := range []float64{1, 0.5, 0.24, 0.12, 0.08} {
		sines = append(sines, hardware.Sine{Amplitude: size * sc.reach, Frequency: path[i]})
	}
	s := b.step(e)
	s.run(1)
	s.tell(func() error { return s.Hand(sc.axis, sc.grip, sc.grip/24, sines...) })
	record := realplants.Record{Period: 1 / float64(sc.robot.Rate)}
	for _, sample := range s.run(1 + seconds) {
		truth := realplants.Truth{Position: sample.Travel[sc.axis], Velocity: sample.Twist[sc.axis], Force: sample.Wrench[sc.axis]}
		record.Samples = append(record.Samples, realplants.Sample{Truth: truth})
	}
	if reason := s.fault(); reason != "" {
		s.err = fmt.Errorf("under the hand, the controller tripped: %s", reason)
	}
	if err := s.end(); err != nil {
		return 0, err
	}
	// Each force is at the end of the interval over which the motion is differenced, and belongs in its middle.
	for i := len(record.Samples) - 1; i > 0; i-- {
		record.Samples[i].Force = (record.Samples[i].Force + record.Samples[i-1].Force) / 2
	}
	return record.Mismatch(sc.linear, time.Duration(seconds)*time.Second), nil
}

// dampingTime is a wall's damping over its stiffness, in s.
const dampingTime = 1e-4

// impact is a run into a wall, in N.
type impact struct {
	wall         float64 // N/m
	peak, ripple float64 // the wall's largest force, and its range in the last second
	settled      bool    // with no trip, the force stayed on the wall and swung by less than half its mean
	fault        string
}

// hit pushes the tool into a wall for 3 s, and lets it go back.
func (sc *scene) hit(s *stepped, stiffness float64) impact {
	resting := s.run(1.5)
	s.tell(func() error {
		place := resting[len(resting)-1].Travel[sc.axis] + sc.gap // an arm sags before its first effort
		if place <= 0 {
			return fmt.Errorf("the tool rests at %g, too far from its start", place-sc.gap)
		}
		return s.Wall(sc.axis, place, stiffness, dampingTime*stiffness)
	})
	s.tell(func() error { return s.Push(sc.axis, hardware.Sine{Amplitude: sc.push}) })
	var forces []float64
	for _, sample := range s.run(3) {
		forces = append(forces, sc.push-sample.Wrench[sc.axis])
	}
	if s.tell(func() error { return s.Release() }); s.err != nil {
		return impact{}
	}
	end := forces[len(forces)-sc.robot.Rate:]
	ripple := floats.Max(end) - floats.Min(end)
	return impact{stiffness, floats.Max(forces), ripple, floats.Min(end) > 0 && ripple < floats.Sum(end)/float64(len(end))/2 && s.fault() == "", s.fault()}
}

// idealPeak is the largest force with which the target itself would hit a wall.
func (sc *scene) idealPeak(stiffness float64) (peak float64) {
	const dt = 1e-6 // s
	z := sc.linear
	for t, x, v := 0.0, 0.0, 0.0; t < 1; t += dt {
		force := 0.0
		if x > sc.gap {
			force = max(0, stiffness*(x-sc.gap+dampingTime*v))
		}
		v += dt * (sc.push - force - z.Damping*v - z.Stiffness*x) / z.Mass
		x, peak = x+dt*v, max(peak, force)
	}
	return peak
}

// climb tries ever stiffer walls, up to the first on which the robot does not settle.
func (b *bench) climb(sc *scene, e entry) (impacts []impact, err error) {
	s := b.step(e)
	for _, wall := range sc.walls {
		hit := sc.hit(s, wall)
		if impacts = append(impacts, hit); !hit.settled {
			break
		}
	}
	return impacts, s.end()
}
