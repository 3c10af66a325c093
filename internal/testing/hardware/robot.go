//go:build linux

// Package hardware runs a robot in MuJoCo under a real ros2_control, for tests and benchmarks. The robot shares no code
// with the controller, is touched as a script says, and records its own true motion.
//
// It needs a sourced ROS 2 with ros2_control, and libmujoco-dev. Call netns.Confine before [Start].
package hardware

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

// SensorName is the force/torque sensor's name in ros2_control.
const SensorName = "ft_sensor"

// Joint is a moving joint of the URDF. For a slide read m for rad and N for N·m.
type Joint struct {
	Name         string
	Start        float64 // rad
	RotorInertia float64 // kg·m²
	Coulomb      float64 // N·m
	Viscous      float64 // N·m·s/rad
}

// Servo follows position and velocity commands, and holds the robot while no controller runs.
// It is of second order, and feels neither friction nor load.
type Servo struct {
	Bandwidth    float64 // Hz; 20 if zero
	DampingRatio float64 // 1 if zero
	FeedForward  bool    // of the command's velocity
}

// Sensor reads the contact alone, as if the driver had taken out the payload.
type Sensor struct {
	Link      string  // the tool if empty
	ByRobot   bool    // it gives the force by the robot, and not the one on it
	Bandwidth float64 // Hz of a first-order filter; none if zero
	Noise     float64 // N; the torques have that of a lever of 2 cm
}

// Robot describes the hardware. Each joint has position, velocity and effort as commands and as states, and the
// state external_effort, which has the sensor's sign and filter.
type Robot struct {
	URDF   string  // XML; meshes and a ros2_control block are dropped
	Joints []Joint // all other joints are welded
	Tool   string  // the link that is touched
	Rate   int     // Hz
	// DeadTicks delays every command. With none, a command that is written in a cycle acts from that cycle's sample on.
	DeadTicks int
	// Stepper, if set, is a program that stands in for ros2_control_node and runs in simulated time. The robot then ticks once in each read.
	Stepper string
	// Priority is the SCHED_FIFO priority of all of ros2_control_node, where the system allows it; zero leaves it alone.
	Priority int

	CarriesWeight bool    // the robot adds its gravity torques to an effort command
	EffortRate    float64 // N·m/s at which an effort command is clipped; no limit if zero
	EffortScale   float64 // the effort state over the actuator's whole torque; 1 if zero
	VelocityNoise float64 // rad/s
	Servo         Servo
	Sensor        Sensor
}

var (
	foreign = regexp.MustCompile(`(?s)<!--.*?-->|<visual[ >].*?</visual>|<collision[ >].*?</collision>|<ros2_control[ >].*?</ros2_control>`)
	opening = regexp.MustCompile(`<joint [^>]*type="[^>]*>`)
	kind    = regexp.MustCompile(`type="\w+"`)
)

// withBlock returns the URDF with one more element.
func withBlock(urdf, block string) string {
	return strings.Replace(foreign.ReplaceAllString(urdf, ""), "</robot>", block+"</robot>", 1)
}

// model is the URDF for MuJoCo, which is to keep fixed links apart, and would refuse an impossible inertia.
func (r *Robot) model() string {
	urdf := withBlock(r.URDF, `<mujoco><compiler fusestatic="false" balanceinertia="true"/></mujoco>`)
	return opening.ReplaceAllStringFunc(urdf, func(tag string) string {
		for _, j := range r.Joints {
			if strings.Contains(tag, `name="`+j.Name+`"`) {
				return tag
			}
		}
		return kind.ReplaceAllString(tag, `type="fixed"`)
	})
}

// description is the URDF for ros2_control, with the plugin's files in a folder.
func (r *Robot) description(folder string) string {
	var b strings.Builder
	sign := 1
	if r.Sensor.ByRobot {
		sign = -1
	}
	b.WriteString(`<ros2_control name="mujoco" type="system"><hardware><plugin>ecc_test_hardware/System</plugin>`)
	b.WriteString(param("model", folder+modelFile) + param("script", folder+scriptFile) + param("truth", folder+truthFile) +
		param("tool", r.Tool) + param("rate", r.Rate) + param("dead_ticks", r.DeadTicks) +
		param("carries_weight", r.CarriesWeight) + param("effort_rate", r.EffortRate) +
		param("effort_scale", cmp.Or(r.EffortScale, 1)) + param("velocity_noise", r.VelocityNoise) +
		param("bandwidth", cmp.Or(r.Servo.Bandwidth, 20)) + param("damping_ratio", cmp.Or(r.Servo.DampingRatio, 1)) +
		param("feed_forward", r.Servo.FeedForward) + param("stepped", r.Stepper != "") +
		param("sensor", cmp.Or(r.Sensor.Link, r.Tool)) + param("sensor_sign", sign) +
		param("sensor_bandwidth", r.Sensor.Bandwidth) + param("force_noise", r.Sensor.Noise) + "</hardware>")
	for _, j := range r.Joints {
		fmt.Fprintf(&b, `<joint name="%s">%s%s%s</joint>`, j.Name,
			param("start", j.Start)+param("rotor_inertia", j.RotorInertia)+param("coulomb", j.Coulomb)+param("viscous", j.Viscous),
			interfaces("command", "position velocity effort"), interfaces("state", "position velocity effort external_effort"))
	}
	fmt.Fprintf(&b, `<sensor name="%s">%s</sensor></ros2_control>`, SensorName,
		interfaces("state", "force.x force.y force.z torque.x torque.y torque.z"))
	return withBlock(r.URDF, b.String())
}

func param[T string | int | float64 | bool](name string, value T) string {
	return fmt.Sprintf(`<param name="%s">%v</param>`, name, value)
}

func interfaces(direction, names string) (xml string) {
	for name := range strings.FieldsSeq(names) {
		xml += fmt.Sprintf(`<%s_interface name="%s"/>`, direction, name)
	}
	return xml
}

// Names lists the joints.
func (r *Robot) Names() (names []string) {
	for _, j := range r.Joints {
		names = append(names, j.Name)
	}
	return names
}
