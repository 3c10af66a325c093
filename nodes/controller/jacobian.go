package controller

import (
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/base/cholesky"
	"github.com/ecc-control/ecc/robot"
)

// singularDamping bounds the inverse near a singularity: 1 m/s asks for at most 1 / (2 × this) rad/s.
const singularDamping = 0.005

// jacobian maps between an arm's joints and its control point by damped least squares, along the base's axes.
type jacobian struct {
	*robot.State
	point   robot.Frame
	columns []robot.Spatial
	gram    *cholesky.Factor // of J Jᵀ + λ² I
}

func newJacobian(m *arm.Mechanism) *jacobian {
	return &jacobian{State: m.Model.NewState(), point: m.Point, columns: make([]robot.Spatial, m.Size()), gram: cholesky.New(6)}
}

// at moves to the joint positions q.
func (j *jacobian) at(q []float64) *jacobian {
	j.Set(q, nil)
	j.Jacobian(j.point, j.columns)
	var gram [36]float64
	for _, column := range j.columns {
		c := column.Array()
		for k := range gram {
			gram[k] += c[k/6] * c[k%6]
		}
	}
	for k := range 6 {
		gram[7*k] += singularDamping * singularDamping
	}
	j.gram.Set(gram[:])
	return j
}

func (j *jacobian) solve(s robot.Spatial) robot.Spatial {
	x := s.Array()
	j.gram.Solve(x[:])
	return robot.SpatialOf(x)
}

// jointMotion sets the least motion of the joints that gives the point a twist or a small displacement.
func (j *jacobian) jointMotion(twist robot.Spatial, out []float64) {
	weights := j.solve(twist)
	for i, column := range j.columns {
		out[i] = column.Dot(weights)
	}
}

// wrench returns the wrench at the point that best explains the joints' torques.
func (j *jacobian) wrench(torques []float64) robot.Spatial {
	var sum robot.Spatial
	for i, column := range j.columns {
		sum = sum.Add(column.Scale(torques[i]))
	}
	return j.solve(sum)
}

// axesGap is a difference between two of a Cartesian state's arrays, along the base's axes. The arm is at the state's position.
func (c *Controller) axesGap(arm *robot.State, to, from []float64) robot.Spatial {
	gap := robot.SpatialOf([6]float64(to)).Sub(robot.SpatialOf([6]float64(from)))
	return arm.Pose(c.config.Mechanism().Control).Rotation.ApplySpatial(gap)
}

// contactPositions are those of the joints that touch the world: a soft joint's load.
func (c *Controller) contactPositions() []float64 {
	if c.config.IsCartesian() {
		return c.state.JointPosition
	}
	return c.state.Position
}
