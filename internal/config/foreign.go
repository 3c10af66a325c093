package config

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/params"
	"github.com/ecc-control/ecc/robot"
)

// Foreign is one parameter of another program's file.
type Foreign struct {
	Node, Name string
	Items      []string // one for a scalar
	Where      string   // the file and line
}

// Reaches says whether the parameter's section covers a node, by its name or through a wildcard.
func (p Foreign) Reaches(node string) bool { return matches(p.Node, node) }

// ReadForeign lists the parameters of any ROS 2 parameter file, in order, without judging their names.
func ReadForeign(path string) (all []Foreign, err error) {
	sections, err := readFile(path)
	if err != nil {
		return nil, err
	}
	for _, s := range sections {
		for _, e := range s.entries {
			value, err := literalOf(e.value)
			if err != nil {
				value = literal{} // such as null, which matters only if the parameter is adopted
			}
			all = append(all, Foreign{s.pattern, e.name, value.items, e.where})
		}
	}
	return all, nil
}

// Adopt sets the controller's parameter of the same name, and checks it alone.
func (s *Set) Adopt(p Foreign) error {
	f, known := find(s.Controller.fields(), p.Name)
	switch {
	case !known:
		return fmt.Errorf("%s: unknown parameter %q", p.Where, p.Name)
	case len(p.Items) == 0:
		return fmt.Errorf("%s: %s has no value", p.Where, p.Name)
	}
	if err := f.set(literal{p.Items, len(p.Items) > 1}); err != nil {
		return fmt.Errorf("%s: %s %w", p.Where, p.Name, err)
	}
	s.origins[ControllerNode+":"+p.Name] = origin{where: p.Where}
	return nil
}

// URDF returns the robot that the parameters describe, or nil if they name none.
func (s *Set) URDF() (*robot.Description, error) {
	if c := &s.Controller; c.description != nil || c.RobotDescription == "" {
		return c.description, nil
	}
	description, err := s.readDescription()
	if err != nil {
		return nil, invalid("robot_description", err)
	}
	return description, nil
}

// URDFText returns the URDF of a validated arm for its recording, or nothing if there is none of at most 1 MiB.
func (s *Set) URDFText() string {
	const largest = 1 << 20
	text := cmp.Or(s.Controller.describedBy, s.Controller.RobotDescription)
	if name, shipped := strings.CutPrefix(text, shippedPrefix); shipped {
		data, _ := params.Files.ReadFile(name) // a recording does without what cannot be read
		return string(data)
	} else if text != "" && !strings.Contains(text, "<") {
		data, _ := textfile.Read(text, largest)
		return string(data)
	} else if len(text) > largest {
		return ""
	}
	return text
}

// ArmFrames returns the links and the payload as far as the parameters give them, for an arm that another program controls.
func (c *Controller) ArmFrames() (arm.Setup, error) {
	return c.armSetup(nil), c.Payload.validate(ControllerNode, "gravity_compensation")
}
