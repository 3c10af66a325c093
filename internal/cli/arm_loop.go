package cli

import (
	"errors"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/stability"
)

// isCoupled says whether check and tune treat the joints as one system. Soft joints are analysed one by one, also in an arm.
func isCoupled(set *config.Set) bool {
	return set.Controller.IsArm() && set.Controller.JointType == control.Stiff
}

// armSubject returns an arm's loop as the nodes would run it, at initial_position or else at an ordinary pose.
func (f *loopFlags) armSubject(set *config.Set) (stability.Arm, error) {
	if f.rate == continuousRate {
		return stability.Arm{}, errors.New("--rate continuous is for single joints; give an arm's rate in Hz")
	}
	c := &set.Controller
	posed := *set
	posed.Simulator.InitialPosition = set.Simulator.InitialPosition.Or(stability.OrdinaryPose(c.Mechanism()))
	plant, err := posed.ArmPlant()
	law := c.ArmLaw()
	law.EstimateVelocity = law.EstimateVelocity || c.VelocitySource == config.VelocityAuto && !set.Simulator.Sensors.Velocity
	return stability.Arm{Controller: law, Plant: plant}, err
}

func (f *loopFlags) checkArm(set *config.Set) (checkResult, error) {
	subject, err := f.armSubject(set)
	if err != nil {
		return nil, err
	}
	return stability.CheckArm(subject, set.Controller.Safety.ContactStiffness)
}

func (f *loopFlags) tuneArm(set *config.Set) (remarks []string, err error) {
	subject, err := f.armSubject(set)
	if err != nil {
		return nil, err
	}
	remark, err := stability.TuneArm(set, subject)
	return []string{remark}, err
}
