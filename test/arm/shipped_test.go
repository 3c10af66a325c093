package arm_test

import (
	"testing"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/testing/realplants"
)

// A user may run these files' guesses unmeasured, so they must be calm on arms with flexible joints and heavier rotors.
func TestTheDriversFilesSettleOnFlexibleArms(t *testing.T) {
	panda := realplants.Panda()
	panda.Arm.Sensor = panda.Arm.Tip
	for file, trial := range map[string]realplants.Trial{
		// That plant runs at 1 kHz, does not carry itself, and has a sensor that feels its tool.
		"ur5e": realplants.UR5().Guess().With("update_rate:=1000.0", "delay_ticks:=4", "ft_sensor.compensated:=false",
			"gravity_compensation.by_robot:=false", "limits.effort:=[150.0,150.0,150.0,28.0,28.0,28.0]"),
		"fer": panda.Guess().With("joints:=[panda_joint1,panda_joint2,panda_joint3,panda_joint4,panda_joint5,panda_joint6,panda_joint7]",
			"kinematics.base:=panda_link0", "kinematics.tip:=panda_hand_tcp", "control.frame.id:=panda_hand_tcp", "ft_sensor.frame.id:=panda_hand_tcp", "force.invert:=false"),
	} {
		t.Run(file, func(t *testing.T) {
			if err := trial.Missing(); err != nil {
				t.Skip(err)
			}
			trial.File = config.Shipped(file).File
			if contact, err := trial.Wall(1e4); err != nil || !contact.Settled {
				t.Errorf("on 10 kN/m: %v, %v", contact, err)
			}
		})
	}
}
