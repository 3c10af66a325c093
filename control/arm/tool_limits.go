package arm

import (
	"errors"
	"math"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

// ToolLimits bounds the motion of the target's control point.
type ToolLimits struct {
	Speed float64 // m/s; zero means no limit
	// Min and Max are the corners of the workspace, in m in the base's frame. Equal ends leave an axis free.
	// A target that is outside may move in but no further out, and is not pulled in.
	Min, Max robot.Vec3
}

func (l *ToolLimits) validate() error {
	switch size := l.Max.Sub(l.Min); {
	case !(l.Speed >= 0):
		return blame("limits.tool_speed", errors.New("must be zero or more"))
	case !(min(size.X, size.Y, size.Z) >= 0):
		return blame("limits.workspace.max", errors.New("must not be below limits.workspace.min along any axis"))
	}
	return nil
}

func (l *ToolLimits) any() bool { return l.Speed > 0 || l.Min != l.Max }

// toolCorrection returns what must be added to the control point's acceleration a, at position p and velocity v, to keep it within the limits.
func (g *generator) toolCorrection(p, v, a robot.Vec3) robot.Vec3 {
	l, f, allowed := &g.config.Tool, &g.jointLimits, a
	if heading := v.Add(a.Scale(1 / f.speed)); l.Speed > 0 && heading.Norm() > l.Speed {
		top := max(l.Speed, min(v.Norm(), heading.Norm())-returnSpeed) // brakes gently from above the limit
		allowed = heading.Scale(top / heading.Norm()).Sub(v).Scale(f.speed)
	}
	within := func(a, p, v, low, high float64) float64 {
		if low == high {
			return a
		}
		return num.Clamp(a, -f.approach(max(p-low, 0), -v), f.approach(max(high-p, 0), v))
	}
	return robot.Vec3{
		X: within(allowed.X, p.X, v.X, l.Min.X, l.Max.X),
		Y: within(allowed.Y, p.Y, v.Y, l.Min.Y, l.Max.Y),
		Z: within(allowed.Z, p.Z, v.Z, l.Min.Z, l.Max.Z),
	}.Sub(a)
}

// limitTool changes the joints' accelerations as a contact at the control point would, until that keeps within its limits.
func (g *generator) limitTool(t *target) {
	const rounds, leastMobility = 6, 1e-6
	point := g.config.Mechanism.Point
	g.state.Set(t.q, t.v)
	g.state.Jacobian(point, g.columns)
	for range rounds {
		tool := g.state.Motion(point, t.a)
		correction := g.toolCorrection(tool.Pose.Position, tool.Twist.Linear, tool.Acceleration.Linear)
		size := correction.Norm()
		if size < 1e-6 {
			return
		}
		g.toolLimited = true
		mobility := leastMobility // 1/kg, along the correction
		for i, column := range g.columns {
			mobility += math.Pow(column.Linear.Dot(correction)/size, 2) * g.mobility(i)
		}
		for i, column := range g.columns {
			t.a[i] += g.mobility(i) * column.Linear.Dot(correction) / mobility
		}
	}
}

// mobility is the inverse of a joint's virtual inertia. A rigid joint gives way least.
func (g *generator) mobility(joint int) float64 {
	if axis := &g.config.Axes[joint]; !axis.Rigid {
		return 1 / axis.Mass
	}
	return 1e-3
}
