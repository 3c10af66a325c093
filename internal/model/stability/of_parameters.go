package stability

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/sim"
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

// Subjects returns each joint's loop on a rigid model, as the nodes would run it.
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

// surveyedJoints returns each joint as the survey has shown it. Those of an arm get the extremes of its workspace too.
func surveyedJoints(set *config.Set) (all []*system) {
	c := &set.Controller
	var poses [][]float64
	if c.Mechanism() != nil {
		poses = workspace(c, startPose(c, set.Simulator.InitialPosition))
	}
	for i := range c.Joints {
		s := surveyedJoint(c, i)
		s.environment = contactsOf([]sim.Environment{Subjects(set, Options{})[i].Plant.Environment})
		if poses != nil {
			s.spreadOver(poses)
		}
		all = append(all, s)
	}
	return all
}

// CheckJointsOf analyses the joints one by one.
func CheckJointsOf(ctx context.Context, set *config.Set, o Options) (Verdict, error) {
	if !set.Controller.Measured.Surveyed() || o.Continuous {
		return Check(Subjects(set, o))
	}
	joints, r := surveyedJoints(set), newResult()
	bar := progress.Start(ctx, "checking", int64(len(joints))*joints[0].examineSteps())
	defer bar.Clear()
	r.Surveyed = true
	for _, s := range joints {
		f, err := s.finding(bar)
		if err != nil {
			return nil, err
		}
		r.add(s.name, f)
	}
	return r, nil
}

// TuneJointsOf writes gains for each joint into set.
func TuneJointsOf(ctx context.Context, set *config.Set) (remarks []string, err error) {
	if set.Controller.Measured.Surveyed() {
		remarks, err = tuneSystems(ctx, set, surveyedJoints(set))
		return append(remarks, unitNote), err
	}
	remarks, err = TuneAll(set, Subjects(set, Options{}))
	return append(remarks, rigidRemark, unitNote), err
}

// armOf returns an arm over its workspace, starting from initial_position.
func armOf(set *config.Set) (*system, error) {
	c := &set.Controller
	return armAt(set, workspace(c, startPose(c, set.Simulator.InitialPosition)))
}

// CheckArmOf analyses the joints as one system.
func CheckArmOf(ctx context.Context, set *config.Set, o Options) (Verdict, error) {
	if o.Continuous {
		return nil, errors.New("--rate continuous is for single joints; give an arm's rate in Hz")
	}
	s, err := armOf(set)
	if err != nil {
		return nil, err
	}
	bar := progress.Start(ctx, "checking", s.examineSteps())
	defer bar.Clear()
	return s.armResult(bar)
}

// TuneArmOf writes an arm's gains into set.
func TuneArmOf(ctx context.Context, set *config.Set) (remarks []string, err error) {
	s, err := armOf(set)
	if err != nil {
		return nil, err
	}
	if remarks, err = tuneSystems(ctx, set, []*system{s}); !s.surveyed() {
		remarks = append(remarks, rigidRemark)
	}
	return remarks, err
}

// VerifyJoint is the node's own check of joint i, whose error names what to change. It takes
// the robot as surveyed, or else as modelled, in free motion and up to safety.contact_stiffness.
func VerifyJoint(c *config.Controller, i int) error {
	if !c.Measured.Surveyed() {
		return Verify(c.Joint(i), c.Safety.ContactStiffness)
	}
	if err := c.Joint(i).Validate(); err != nil {
		return err
	}
	return surveyedJoint(c, i).verify()
}

// VerifyArmOf is [VerifyJoint] for an arm with stiff joints. To be quick it takes one pose: the survey's, or an ordinary one.
func VerifyArmOf(c *config.Controller) error {
	law := c.ArmLaw()
	if err := law.Validate(); err != nil {
		return err
	}
	set := config.NewSet()
	set.Controller = *c
	set.Simulator.Plant.Friction.Viscous = c.Model.Friction.Viscous
	s, err := armAt(set, [][]float64{startPose(c, nil)})
	if err != nil {
		return fmt.Errorf("the arm's model: %w", err)
	}
	return s.verify()
}

func (s *system) verify() error {
	if problem := s.problem(); problem != "" {
		return &UnstableError{problem}
	}
	return nil
}
