package stability

import (
	"errors"
	"io"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/report"
)

// Options are the choices of a check that are no parameters.
type Options struct {
	Continuous bool // analyse the paper's loop, without sampling, delay or filters
}

// Verdict is the analysis of a robot of any kind.
type Verdict interface {
	Print(io.Writer) error
	Page() report.Page
	// Problems says why the tuning is unsafe, or nothing.
	Problems() string
}

// Subjects returns each joint's loop as the nodes would run it.
func Subjects(set *config.Set, o Options) (all []Subject) {
	for i, name := range set.Controller.Joints {
		c := set.Controller.Joint(i)
		if set.Controller.VelocitySource == config.VelocityAuto && !set.Simulator.Sensors.Velocity {
			c.EstimateVelocity = true
		}
		setup := loop.Setup{Controller: c, Plant: set.Plant(i)}
		if set.Controller.Mechanism() != nil {
			setup.Plant.Environment = set.ContactAtJoint(i)
		}
		all = append(all, Subject{Name: name, Setup: setup, Continuous: o.Continuous, UpTo: set.Controller.Safety.ContactStiffness})
	}
	return all
}

// CheckJointsOf analyses the joints one by one.
func CheckJointsOf(set *config.Set, o Options) (Verdict, error) { return Check(Subjects(set, o)) }

// TuneJointsOf writes gains for each joint into set.
func TuneJointsOf(set *config.Set) (remarks []string, err error) {
	return TuneAll(set, Subjects(set, Options{}))
}

// armOf returns an arm's loop as the nodes would run it, at initial_position or else at an ordinary pose.
func armOf(set *config.Set) (Arm, error) {
	c := &set.Controller
	posed := *set
	posed.Simulator.InitialPosition = set.Simulator.InitialPosition.Or(OrdinaryPose(c.Mechanism()))
	plant, err := posed.ArmPlant()
	law := c.ArmLaw()
	law.EstimateVelocity = law.EstimateVelocity || c.VelocitySource == config.VelocityAuto && !set.Simulator.Sensors.Velocity
	return Arm{Controller: law, Plant: plant}, err
}

// CheckArmOf analyses the joints as one system.
func CheckArmOf(set *config.Set, o Options) (Verdict, error) {
	if o.Continuous {
		return nil, errors.New("--rate continuous is for single joints; give an arm's rate in Hz")
	}
	subject, err := armOf(set)
	if err != nil {
		return nil, err
	}
	return CheckArm(subject, set.Controller.Safety.ContactStiffness)
}

// TuneArmOf writes an arm's gains into set.
func TuneArmOf(set *config.Set) (remarks []string, err error) {
	subject, err := armOf(set)
	if err != nil {
		return nil, err
	}
	remark, err := TuneArm(set, subject)
	return []string{remark}, err
}
