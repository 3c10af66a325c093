package demo

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/internal/report"
	"github.com/ecc-control/ecc/internal/report/plots"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

const (
	framesPerSecond = 40
	metresPerNewton = 0.01 // of the line that shows the force
	axisLength      = 0.06 // m, of the lines that show the tool's axes
)

// film collects frames of a rig's arm.
type film struct {
	times            []float64
	arm, axes, force [][]report.Point
	contact          []robot.Vec3 // N, in the control frame's axes
}

func points(vectors ...robot.Vec3) (all []report.Point) {
	for _, v := range vectors {
		all = append(all, v.Array())
	}
	return all
}

func startFilm(r *rig.Rig) *film {
	f, ticks, c := &film{}, 0, &r.Set.Controller
	r.Simulator.OnStep = func() {
		if ticks++; ticks%max(1, int(c.UpdateRate/framesPerSecond)) != 0 {
			return
		}
		state, force := r.ArmState(), r.ArmTruth().Contact().Linear
		tool := state.Pose(c.Mechanism().Point)
		p, axes := tool.Position, tool.Rotation
		f.times = append(f.times, float64(ticks)*c.Period())
		f.arm = append(f.arm, points(state.Skeleton(nil, c.Mechanism().Point)...))
		f.axes = append(f.axes, points(p.Add(axes.X.Scale(axisLength)), p, p.Add(axes.Y.Scale(axisLength))))
		f.force = append(f.force, points(p, p.Sub(force.Scale(metresPerNewton))))
		f.contact = append(f.contact, state.Pose(c.Mechanism().Control).Rotation.Unapply(force))
	}
	return f
}

func (f *film) animation() report.Animation {
	return report.Animation{Title: "The simulated arm", Times: f.times, Chains: []report.Chain{
		{Name: "arm", Frames: f.arm, Trail: true},
		{Name: "force on the tool, 1 cm for 1 N", Frames: f.force, Thin: true},
		{Name: "tool's x and y", Frames: f.axes, Thin: true},
	}}
}

// The surface of the second scene, which lies ahead along the control frame's z.
const (
	surfaceDistance  = 0.08  // m
	surfaceStiffness = 20000 // N/m
	pressForce       = 10    // N
	wipeAmplitude    = 0.1   // m
)

// pressing returns set with a surface ahead, no spring towards it, and references from the topics.
func pressing(set *config.Set) *config.Set {
	scene := withLaw(set, set.Controller.Law)
	c, e := &scene.Controller, &scene.Simulator.Environment
	c.Reference.Source, c.Admittance.DampingRatio, c.Admittance.Damping, c.Admittance.Stiffness = reference.Topic, nil, nil, nil
	for axis := range c.AxisNames() {
		z := set.Controller.Impedance(axis)
		c.Admittance.Damping, c.Admittance.Stiffness = append(c.Admittance.Damping, z.Damping), append(c.Admittance.Stiffness, z.Stiffness)
	}
	c.Admittance.Stiffness[2] = 0
	e.Type, e.Position, e.Stiffness, e.Damping = sim.Wall, config.Numbers{surfaceDistance}, config.Numbers{0, 0, surfaceStiffness, 0, 0, 0}, nil
	return scene
}

// press plays a second scene: find a surface, press on it, and wipe across. It is left out where the arm cannot.
func press(set *config.Set) (section report.Section, ok bool) {
	if c := &set.Controller; !c.IsCartesian() || slices.Contains(c.SelectedAxes, false) {
		return section, false
	}
	r, err := rig.New(pressing(set))
	if err != nil {
		return section, false
	}
	m, state, film := r.Set.Controller.Mechanism(), r.ArmState(), startFilm(r)
	tip, axes := state.Pose(m.Tip), state.Pose(m.Control).Rotation
	surface := robot.Pose{Rotation: axes, Position: state.Pose(m.Point).Position.Add(axes.Z.Scale(surfaceDistance))}
	if err := wipe(r, tip, axes.Y); err != nil {
		return section, false
	}
	animation, force := film.animation(), plots.Series{Name: "true", X: film.times}
	corner := func(x, y float64) robot.Vec3 { return surface.Apply(robot.Vec3{X: x, Y: y}.Scale(2 * wipeAmplitude)) }
	animation.Surfaces = [][]report.Point{points(corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1))}
	for _, contact := range film.contact {
		force.Y = append(force.Y, contact.Z)
	}
	return report.Section{Title: "Pressing on a surface", Blocks: []report.Block{
		report.Text(fmt.Sprintf("With no stiffness along z and a wrench reference of %d N, the tool drifts until it meets a surface of %d N/m. "+
			"Pose references then wipe it across. This run is not in the bag.", pressForce, surfaceStiffness)),
		animation, report.TimePlot{Title: "Force on the surface", Unit: "N", Series: []plots.Series{force}},
	}}, true
}

// wipe sends the references of the second scene, as a user's node would.
func wipe(r *rig.Rig, tip robot.Pose, along robot.Vec3) error {
	const node, step, approach, cycle = "/" + config.ControllerNode, 20 * time.Millisecond, 2.5, 4.0
	q := tip.Rotation.Quaternion()
	pose := msgs.PoseStamped{Pose: msgs.Pose{Orientation: msgs.Quaternion{X: q.Imag, Y: q.Jmag, Z: q.Kmag, W: q.Real}}}
	wrench := msgs.WrenchStamped{Wrench: msgs.Wrench{Force: msgs.Vector3{Z: pressForce}}}
	for time := 0.0; time < approach+cycle; time += step.Seconds() {
		if err := run(r, step); err != nil {
			return err
		}
		pose.Pose.Position = msgs.Point(tip.Position.Add(along.Scale(wipeAmplitude * math.Sin(2*math.Pi*max(time-approach, 0)/cycle))))
		if err := errors.Join(r.Publish(node+"/pose_reference", &pose), r.Publish(node+"/wrench_reference", &wrench)); err != nil {
			return err
		}
	}
	return nil
}
