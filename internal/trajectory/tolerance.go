package trajectory

import (
	"fmt"
	"math"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/msgs"
)

// StoppedVelocity is a goal's tolerance on velocity where it gives none, in m/s or rad/s.
const StoppedVelocity = 0.01

// Tolerances bounds each joint's error. Only values above zero count.
type Tolerances []msgs.JointTolerance

// NewTolerances orders a goal's tolerances by joint. A velocity of zero means the default, and a negative value no bound.
func NewTolerances(given []msgs.JointTolerance, joints []Joint, defaultVelocity float64) (Tolerances, error) {
	all := make(Tolerances, len(joints))
	for _, tolerance := range given {
		i := slices.IndexFunc(joints, func(j Joint) bool { return j.Name == tolerance.Name })
		if i < 0 {
			return nil, fmt.Errorf("it has a tolerance for %.80q, which is none of `joints`", tolerance.Name)
		}
		all[i] = tolerance
	}
	for i := range all {
		if all[i].Name = joints[i].Name; all[i].Velocity == 0 {
			all[i].Velocity = defaultVelocity
		}
	}
	return all, nil
}

// Violation is an error beyond its tolerance.
type Violation struct {
	joint, quantity string
	size, tolerance float64
}

func (v Violation) String() string {
	return fmt.Sprintf("the %s of %s is %.3g off, beyond its tolerance of %g", v.quantity, v.joint, v.size, v.tolerance)
}

// Check returns the first of the joints' errors that is too large.
func (t Tolerances) Check(errors []control.Reference) (_ Violation, violated bool) {
	for i, e := range errors {
		for _, v := range [...]Violation{
			{t[i].Name, "position", math.Abs(e.Position), t[i].Position},
			{t[i].Name, "velocity", math.Abs(e.Velocity), t[i].Velocity},
			{t[i].Name, "acceleration", math.Abs(e.Acceleration), t[i].Acceleration},
		} {
			if v.tolerance > 0 && !(v.size <= v.tolerance) {
				return v, true
			}
		}
	}
	return Violation{}, false
}
