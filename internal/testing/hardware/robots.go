//go:build linux

package hardware

import (
	"fmt"
	"strings"
)

// Knee is the joint of examples/ros2_control.yaml, with an inertia in kg·m². It turns about the vertical, so the
// tool's axis RZ is the joint's angle.
func Knee(inertia float64) Robot {
	return Robot{
		URDF: fmt.Sprintf(`<robot name="knee"><link name="base"/>
<link name="knee_sensor_link"><inertial><mass value="1"/><inertia ixx="%[1]g" iyy="%[1]g" izz="%[1]g" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="knee" type="revolute"><parent link="base"/><child link="knee_sensor_link"/><axis xyz="0 0 1"/>
<limit lower="-2" upper="2" effort="100" velocity="10"/></joint></robot>`, inertia),
		Joints: []Joint{{Name: "knee"}}, Tool: "knee_sensor_link", Rate: 1000,
	}
}

// Leg is a [Knee] of 0.2 kg·m² that is level, and so carries a weight in N·m.
func Leg(weight float64) Robot {
	lever := weight / 9.81 // m, of 1 kg
	r := Knee(0.2 - lever*lever)
	r.URDF = strings.NewReplacer("<inertial>", fmt.Sprintf(`<inertial><origin xyz="%g 0 0"/>`, lever), "<axis", `<origin rpy="1.5708 0 0"/><axis`).Replace(r.URDF)
	r.VelocityNoise, r.Sensor.Noise = 1e-4, 0.2
	return r
}

// UR behaves as an e-series arm does behind Universal_Robots_ROS2_Driver; docs/ur.md gives the sources.
// The rotors, the friction that the robot leaves uncompensated, the dead time and the noise are estimates.
func UR(urdf string) Robot {
	return Robot{
		URDF: urdf, Tool: "tool0", Rate: 500, DeadTicks: 1, CarriesWeight: true,
		EffortScale: 0.09, // a current
		Joints: []Joint{
			{"shoulder_pan_joint", 0, 1.2, 0.5, 1},
			{"shoulder_lift_joint", -1.3, 1.2, 0.5, 1},
			{"elbow_joint", 1.6, 1.2, 0.5, 1},
			{"wrist_1_joint", -1.9, 0.25, 0.1, 0.2},
			{"wrist_2_joint", -1.57, 0.25, 0.1, 0.2},
			{"wrist_3_joint", 0, 0.25, 0.1, 0.2},
		},
		VelocityNoise: 2e-4, Sensor: Sensor{Noise: 0.2},
	}
}

// Franka behaves as an FR3 or a Panda with its hand does behind franka_ros2; docs/franka.md gives the sources. The
// prefix is fr3 or fer. The rotors, the friction, the dead time, and the wrench's filter and noise are estimates.
func Franka(urdf, prefix string) Robot {
	r := Robot{
		URDF: urdf, Tool: prefix + "_hand_tcp", Rate: 1000, DeadTicks: 1, CarriesWeight: true, EffortRate: 1000,
		VelocityNoise: 2e-4, Sensor: Sensor{ByRobot: true, Bandwidth: 100, Noise: 0.05},
	}
	for i, start := range []float64{0, -0.3, 0, -2.1, 0, 1.9, 0.8} {
		j := Joint{fmt.Sprint(prefix, "_joint", i+1), start, 0.2, 0.2, 0.1}
		if i >= 4 {
			j.RotorInertia, j.Coulomb = 0.07, 0.1
		}
		r.Joints = append(r.Joints, j)
	}
	return r
}
