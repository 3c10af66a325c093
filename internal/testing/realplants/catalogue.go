package realplants

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/ecc-control/ecc/internal/testing/checkout"
	"github.com/ecc-control/ecc/robot"
)

// Plant is a robot, and the parameters with which a careful user would start on it.
// Each run starts from a copy, so a test may change the fields to take an imperfection away.
type Plant struct {
	Name  string
	Seed  uint64 // of the noise
	Joint Joint  // unless it is an arm
	Arm   Arm    // without a URDF for a single joint

	other   func(*rand.Rand) mechanism // starts a plant that is neither
	shipped string                     // the parameter file that an arm's guess starts from
	guess   []string                   // as name:=value
}

// IsArm says whether p is an arm or a single joint.
func (p Plant) IsArm() bool { return p.Arm.URDF != "" }

// Lever is the length in m that turns a joint's units into the tool's. It is 1 for an arm.
func (p Plant) Lever() float64 {
	if p.IsArm() {
		return 1
	}
	return p.Joint.Lever
}

// Missing says why the plant cannot run here, if so: a real arm needs its maker's URDF.
func (p Plant) Missing() error {
	if _, err := os.Stat(p.Arm.URDF); p.IsArm() && err != nil {
		return fmt.Errorf("the plant %s needs other people's data: %w", p.Name, err)
	}
	return nil
}

// Joints returns the named single joints.
func Joints() []Plant { return []Plant{A40(), A25(), A12(), B(), C()} }

// Arms returns the named arms.
func Arms() []Plant { return []Plant{UR5(), Panda(), OwnArm()} }

const motorSideStep = 2 * math.Pi / (1 << 17) / 100 // rad, of 17 bits before a gear of 100:1

// single guesses as examples/ros2_control.yaml does: the joint's own mass, critically damped at 10 rad/s, under gentle gains.
func single(name string, j Joint, inertia, effort float64, more ...string) Plant {
	mass, sensing := inertia, []string{"force.source:=wrench", "force.axis:=[tz]"}
	if j.Elastic {
		mass, sensing = 0, []string{"joint_type:=soft"}
	}
	return Plant{Name: name, Seed: 1, Joint: j, guess: slices.Concat(sensing, []string{
		"joints:=[j]", "delay_ticks:=2", "limits.velocity:=3.0", "safety.max_tracking_error:=0.1",
		Override("update_rate", 1/j.Period), Override("model.inertia", inertia), Override("limits.effort", effort),
		Override("admittance.mass", mass), Override("admittance.damping", 20*inertia), Override("admittance.stiffness", 100*inertia),
		Override("gains.position", 1000*inertia), Override("gains.velocity", 60*inertia),
	}, more)}
}

// Ideal is the controller's own assumption. It shows that the harness agrees with ecc check where it should.
func Ideal() Plant {
	j := Joint{Drive: Drive{Inertia: 1.2, Gain: 1}, Period: 1e-3, Lever: 0.5, Link: 0.8, Sensor: Gauge{Noise: 0.02}, Network: Network{Least: 1, Most: 1}}
	j.Ring(1000, 0.5)
	return single("ideal", j, 2, 100)
}

// A40 is a harmonic drive of 100:1 with a tool of 1 kg at 0.5 m. It rings at 40 Hz.
func A40() Plant { return geared("A40", 40, 3, 1e-3, Gauge{Cutoff: 300, Latency: 1e-3}, motorSideStep) }

// A25 rings at 25 Hz, with more friction and a later sensor.
func A25() Plant {
	return geared("A25", 25, 4, 1.5e-3, Gauge{Cutoff: 200, Latency: 2e-3}, motorSideStep)
}

// A12 rings at 12 Hz, with yet more of both and a coarser encoder.
func A12() Plant {
	return geared("A12", 12, 6, 2e-3, Gauge{Cutoff: 100, Latency: 4e-3}, 2*math.Pi/(1<<19))
}

func geared(name string, hz, coulomb, lag float64, sensor Gauge, step float64) Plant {
	sensor.Noise = 0.05
	j := Joint{
		Drive:  Drive{Inertia: 1.2, Friction: gearFriction(coulomb, 10, 0.04), Gain: 0.9, Lag: lag, Encoder: Encoder{Step: step, Cutoff: 150}},
		Period: 1e-3, Lever: 0.5, Link: 0.8, Tool: 0.25, Weight: 18, ToolWeight: 4.9, Carried: 0.97,
		Sensor: sensor, Network: Network{Least: 1, Most: 1},
	}
	j.Ring(hz, 0.04)
	return single(name, j, 2, 100)
}

// B is a quasi-direct drive of 9:1 on CAN, which swings a level link of 0.3 m with a tool of 0.1 kg.
func B() Plant {
	j := Joint{
		Drive: Drive{Inertia: 0.006, Friction: gearFriction(0.15, 0.02, 0.02), Gain: 0.95, Lag: 5e-4, Cogging: 0.08,
			Encoder: Encoder{Step: 2 * math.Pi / (1 << 14), Cutoff: 200, SpeedStep: 100.0 / 4096, SpeedNoise: 0.03}},
		Period: 2e-3, Lever: 0.3, Link: 0.045, Tool: 0.009,
		Sensor: Gauge{Noise: 0.02, Cutoff: 300, Latency: 1e-3}, Network: Network{Least: 1, Most: 3, Loss: 0.01},
	}
	j.Ring(150, 0.05)
	return single("B", j, 0.05, 18)
}

// C is a series-elastic joint with 0.23° of backlash between its two encoders, and a spring 10% softer than told.
func C() Plant {
	const step = 2 * math.Pi / (1 << 19)
	j := Joint{
		Drive: Drive{Inertia: 0.3, Stiffness: 350, Damping: 0.3, Backlash: 0.002, Friction: gearFriction(1.5, 2, 0.04), Gain: 0.9, Lag: 1e-3,
			Encoder: Encoder{Step: step / 25, Cutoff: 150}},
		Period: 1e-3, Lever: 0.4, Link: 0.25, Elastic: true, LoadEncoder: Encoder{Step: step, Cutoff: 150}, Network: Network{Least: 1, Most: 1},
	}
	return single("C", j, 0.3, 60, "model.load_inertia:=0.25", "model.spring.stiffness:=385.0", "model.spring.damping:=0.3")
}

func makersURDF(file string) string { return checkout.Path("..", "shared", "data", "urdf", file) }

func whole(name, shipped string, a Arm, guess ...string) Plant {
	a.Gauge, a.Network = Gauge{Noise: 0.1, Cutoff: 200, Latency: 2e-3}, Network{Least: 1, Most: 1}
	return Plant{Name: name, Seed: 1, Arm: a, shipped: shipped, guess: append(guess, "robot_description:="+a.URDF)}
}

// UR5 has flexible joints with much friction, and far heavier rotors than its shipped file tells.
func UR5() Plant {
	big := Drive{Inertia: 1.9, Stiffness: 2.5e4, Friction: gearFriction(8, 15, 0.04), Gain: 1, Lag: 1e-3}
	small := Drive{Inertia: 0.21, Stiffness: 4e3, Friction: gearFriction(2, 3, 0.04), Gain: 1, Lag: 1e-3}
	return whole("ur5", "ur5", Arm{
		URDF: makersURDF("ur5_robot.urdf"), Sensor: "tool0", Tip: "tool0", Start: []float64{0, -1.3, 1.6, -1.9, -1.57, 0},
		Drives:  []Drive{big, big, big, small, small, small},
		Payload: robot.Inertia{Mass: 1, Centre: robot.Vec3{Z: 0.06}, Tensor: robot.Tensor{XX: 2e-3, YY: 2e-3, ZZ: 1e-3}},
	}, "gravity_compensation.CoG.force:=8.8", "gravity_compensation.CoG.pos:=[0.0,0.0,0.05]")
}

// Panda has inner torque loops, which hide most of its friction and add lag, and a torque-rate limit.
func Panda() Plant {
	big := Drive{Inertia: 0.5, Stiffness: 1.4e4, Friction: gearFriction(0.6, 0.5, 0), Gain: 1, Lag: 3e-3}
	small := Drive{Inertia: 0.15, Stiffness: 8e3, Friction: gearFriction(0.3, 0.2, 0), Gain: 1, Lag: 3e-3}
	return whole("panda", "panda", Arm{
		URDF: makersURDF("panda.urdf"), Sensor: "panda_link8", Tip: "panda_hand_tcp", Start: []float64{0, -0.3, 0, -2.1, 0, 1.9, 0.8},
		Drives: []Drive{big, big, big, big, small, small, small}, OwnPayload: 1.1, ByRobot: true, RateLimit: 1000,
	})
}

// OwnArm is the project's arm with harmonic drives. It needs nobody else's data.
func OwnArm() Plant {
	big := Drive{Inertia: 0.8, Stiffness: 1.8e4, Friction: gearFriction(4, 8, 0.04), Gain: 1, Lag: 1e-3}
	small := Drive{Inertia: 0.1, Stiffness: 4e3, Friction: gearFriction(1, 1.5, 0.04), Gain: 1, Lag: 1e-3}
	return whole("arm", "arm", Arm{
		URDF: checkout.Path("params", "arm.urdf"), Sensor: "sensor", Tip: "tool", Start: []float64{0, 0.4, 0, 1.5, 0, 0.9, 0},
		Drives: []Drive{big, big, big, big, small, small, small}, OwnPayload: 1.1,
	})
}
