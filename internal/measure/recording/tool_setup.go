package recording

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
)

// newTool returns the tool of the arm that the URDF describes, or nil where the joints are to be the axes.
// What keeps it from an arm that the user described is an error; where only the bag described it, that is a note.
func (f *foreign) newTool() (*tool, error) {
	o, p := &f.options, f.parameters
	if o.Unreferenced || len(o.Axes) > 0 || p.Space == arm.JointSpace || f.jointStates.Name == "" || f.wrenches[f.force.Name] == nil {
		return nil, nil
	}
	t, err := f.buildTool()
	if err != nil && !p.IsArm() && p.RobotDescription == "" {
		f.note("The bag's robot_description gives no tool to analyse: %v.", err)
		return nil, nil
	}
	return t, err
}

func (f *foreign) buildTool() (*tool, error) {
	o, p := &f.options, f.parameters
	if f.urdf == nil && p.IsArm() {
		return nil, errors.New("the bag has no robot_description; give the arm's URDF with --urdf")
	} else if f.urdf == nil {
		return nil, nil
	}
	setup, err := p.ArmFrames()
	if err != nil {
		return nil, err
	}
	if err := f.findLinks(&setup); err != nil {
		return nil, err
	}
	chain, err := f.urdf.Chain(setup.Base, setup.Tip)
	if err != nil {
		return nil, fmt.Errorf("--tip: %w", err)
	}
	order := chain
	lists := func(names []string) bool {
		return !slices.ContainsFunc(chain, func(name string) bool { return !slices.Contains(names, name) })
	}
	selects := !slices.ContainsFunc(o.Joints, func(name string) bool { return !slices.Contains(arm.AxisNames, name) })
	switch {
	case len(chain) < 2 && !p.IsArm(), !selects && !lists(o.Joints):
		return nil, nil
	case !selects:
		order = o.Joints
	case lists(p.Joints):
		order = p.Joints
	}
	// Only the geometry and the load matter here, so rotors stand in for any links without mass.
	setup.Joints, setup.RotorInertia = chain, slices.Repeat([]float64{1}, len(chain))
	mechanism, err := arm.NewMechanism(f.urdf, setup)
	if err != nil {
		return nil, err
	}
	t := &tool{setup: setup, mechanism: mechanism, kinematics: mechanism.Model.NewState(), sign: sign(!o.Invert && !p.Force.Invert)}
	for _, name := range chain {
		f.byName[name] = &signals{name: name, place: slices.Index(order, name)}
		f.taken = append(f.taken, f.byName[name])
	}
	for i := range t.axes {
		t.axes[i].unwanted = selects && len(o.Joints) > 0 && !slices.Contains(o.Joints, arm.AxisNames[i])
	}
	t.grid = f.newGrid(f.taken[0], t.send)
	return t, nil
}

// findLinks fills in the sensor and the tip where the parameters leave them open, and checks the wrench's frame against them.
func (f *foreign) findLinks(setup *arm.Setup) error {
	p, frame := f.parameters, f.wrenches[f.force.Name].frame
	moves := func(link string) bool {
		chain, err := f.urdf.Chain(setup.Base, link)
		return link != "" && err == nil && len(chain) > 0
	}
	if own := strings.TrimLeft(f.controlFrame, "/"); moves(own) {
		setup.Tip = cmp.Or(setup.Tip, own)
	} else if _, err := f.urdf.Chain("", own); err == nil {
		setup.Control = cmp.Or(setup.Control, own)
	}
	aliased := frame == "" || frame == strings.TrimPrefix(p.SensorAlias, "/")
	if !aliased && moves(frame) {
		setup.Sensor = cmp.Or(setup.Sensor, frame)
	}
	setup.Tip = cmp.Or(setup.Tip, setup.Sensor)
	setup.Sensor, setup.Base = cmp.Or(setup.Sensor, setup.Tip), cmp.Or(setup.Base, f.urdf.Links[0].Name)
	_, unknown := f.urdf.Chain("", frame)
	switch {
	case setup.Tip == "":
		return fmt.Errorf("the wrench's frame_id, %q, is no moving link of the URDF; name the tool's link with --tip", frame)
	case aliased || frame == setup.Sensor || frame == setup.Base && p.SensorAxes == config.AxesOfBase:
		return nil
	case unknown != nil:
		return fmt.Errorf("the wrench's frame_id, %q, is no link of the URDF; if it stands for %s, add -p ft_sensor.frame.alias:=%[1]s", frame, setup.Sensor)
	case moves(frame):
		return fmt.Errorf("the wrench's frame_id is %q, but ft_sensor.frame.id is %q; name the link in which the sensor measures", frame, setup.Sensor)
	}
	return fmt.Errorf("the wrench's frame_id, %q, does not move with the tool; if the wrench is along its axes, add -p ft_sensor.frame.axes:=base -p kinematics.base:=%[1]s", frame)
}
