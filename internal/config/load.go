package config

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/params"
	"github.com/ecc-control/ecc/ros"
)

// Default names of the nodes, and of their sections in a file.
const (
	ControllerNode = "ecc_controller"
	SimulatorNode  = "ecc_simulator"
	GuardNode      = "ecc_guard"
)

// shippedPrefix marks a file name that stands for one of the files in params/.
const shippedPrefix = "shipped:"

// Shipped stands for a parameter file that is built into the program, such as "stiff".
func Shipped(name string) ros.ParameterArg { return ros.ParameterArg{File: shippedPrefix + name} }

// Set holds the parameters of all three nodes.
type Set struct {
	Controller Controller
	Simulator  Simulator
	Guard      Guard

	name    string            // the controller's, without its namespace
	origins map[string]origin // by "node:name"
}

// origin says where a parameter was given, and whether as a list of one, which does not stand for all joints.
type origin struct {
	where     string
	listOfOne bool
}

// NewSet returns the defaults.
func NewSet() *Set {
	return &Set{DefaultController(), DefaultSimulator(), DefaultGuard(), ControllerNode, map[string]origin{}}
}

// role is one node's part of a Set.
type role struct {
	kind    string // the default node name
	fields  func() []field
	process *Process
}

func (s *Set) roles() []role {
	return []role{
		{ControllerNode, s.Controller.fields, &s.Controller.Process},
		{SimulatorNode, s.Simulator.fields, &s.Simulator.Process},
		{GuardNode, s.Guard.fields, &s.Guard.Process},
	}
}

func (s *Set) role(kind string) role {
	roles := s.roles()
	return roles[slices.IndexFunc(roles, func(r role) bool { return r.kind == kind })]
}

// Load reads and validates parameters for an offline command.
func Load(args []ros.ParameterArg) (*Set, error) {
	s, err := Read(args, "")
	if err != nil {
		return nil, err
	}
	return s, s.Validate()
}

// Read reads parameters for an offline command, and checks each one alone. The controller is the node
// of that name or, if it is empty, the one that the files describe. Later arguments override earlier ones.
func Read(args []ros.ParameterArg, controller string) (*Set, error) {
	return read(args, controller, ControllerNode)
}

// ReadAnyNamespace reads parameters as Read does, for a node of a kind that runs in another namespace than the files name.
func ReadAnyNamespace(args []ros.ParameterArg, kind string) (*Set, error) {
	return read(args, "", kind)
}

// read gives a -p that names no node to the first kind if it can, and else to whichever has such a parameter.
func read(args []ros.ParameterArg, controller, first string) (*Set, error) {
	sections, err := readSections(args)
	if err != nil {
		return nil, err
	}
	if controller, err = findController(sections, controller); err != nil {
		return nil, err
	}
	controller = Sibling("/", controller)
	s := NewSet()
	s.name = path.Base(controller)
	owners := append([]role{s.role(first)}, s.roles()...)
	nodes := []string{controller, Sibling(controller, SimulatorNode), Sibling(controller, GuardNode)}
	for i, r := range s.roles() {
		if err := s.apply(sections, r, nodes[i], owners); err != nil {
			return nil, err
		}
	}
	return s, s.explainEmpty(sections, controller)
}

// ReadNode reads parameters for a node of a kind, such as SimulatorNode, under its fully qualified name.
// The simulator and the guard read their controller's section as well.
func ReadNode(args []ros.ParameterArg, kind, node string) (*Set, error) {
	sections, err := readSections(args)
	if err != nil {
		return nil, err
	}
	s := NewSet()
	owners := []role{s.role(kind), s.role(ControllerNode)}
	if err := s.apply(sections, owners[0], node, owners); err != nil {
		return nil, err
	}
	if kind != ControllerNode {
		node = s.ControllerName(kind, node)
		if err := s.apply(sections, owners[1], node, owners); err != nil {
			return nil, err
		}
	}
	return s, s.explainEmpty(sections, node)
}

// ControllerName is the fully qualified name of the controller that a simulator or a guard works with.
func (s *Set) ControllerName(kind, node string) string {
	if kind == GuardNode {
		return Sibling(node, s.Guard.Controller)
	}
	return Sibling(node, s.Simulator.Controller)
}

func readSections(args []ros.ParameterArg) (all []section, err error) {
	for _, arg := range args {
		var sections []section
		if name, shipped := strings.CutPrefix(arg.File, shippedPrefix); shipped {
			sections, err = readShipped(name)
		} else if arg.File != "" {
			sections, err = readFile(arg.File)
		} else {
			sections = []section{argumentSection(arg)}
		}
		if err != nil {
			return nil, err
		}
		all = append(all, sections...)
	}
	return all, nil
}

func readShipped(name string) ([]section, error) {
	data, err := params.Files.ReadFile(name + ".yaml")
	if err != nil {
		return nil, fmt.Errorf("no parameter file named %q is shipped", name)
	}
	return parseFile("params/"+name+".yaml", data)
}

func argumentSection(arg ros.ParameterArg) section {
	where := "-p " + arg.Name
	s := section{argument: true, where: where, entries: []entry{{arg.Name, parseValue(arg.Value), where}}}
	if s.pattern = arg.Node; arg.Node != "" && !strings.HasPrefix(arg.Node, "/") {
		s.pattern = "/**/" + arg.Node
	}
	return s
}

// findController picks the node of a name, in whichever namespace the files put it. With no name,
// it picks the one node that is named ecc_controller or has gains and an admittance.
func findController(sections []section, name string) (string, error) {
	if strings.Contains(name, "/") {
		return name, nil
	}
	var found, anywhere []string
	for _, s := range sections {
		base := path.Base(s.pattern)
		alike := name == "" && base != "**" && s.has("admittance.") && (s.has("gains.") || s.has("model."))
		switch {
		case s.argument || base != cmp.Or(name, ControllerNode) && !alike:
		case s.pattern == "/**/"+base && !shared(base):
			anywhere = append(anywhere, base)
		default:
			found = append(found, Sibling("/", path.Clean(strings.ReplaceAll(strings.ReplaceAll(s.pattern, "/**", "/"), "*", "any"))))
		}
	}
	for _, base := range anywhere {
		if !slices.ContainsFunc(found, func(node string) bool { return path.Base(node) == base }) {
			found = append(found, "/"+base)
		}
	}
	slices.Sort(found)
	switch found = slices.Compact(found); {
	case len(found) == 0 || name != "" && slices.Contains(found, "/"+name):
		return cmp.Or(name, ControllerNode), nil
	case len(found) > 1:
		return "", fmt.Errorf("the files describe several controllers (%s); choose one with --node", strings.Join(found, ", "))
	}
	return found[0], nil
}

func (s section) has(prefix string) bool {
	return slices.ContainsFunc(s.entries, func(e entry) bool { return strings.HasPrefix(e.name, prefix) })
}

// explainEmpty names the usual cause of a controller with no joints: a section for another name or namespace.
func (s *Set) explainEmpty(sections []section, controller string) error {
	if len(s.Controller.Joints) > 0 {
		return nil
	}
	var others []string
	for _, section := range sections {
		if section.argument {
			continue
		}
		if matches(section.pattern, controller) && !shared(section.pattern) {
			return nil
		}
		if !matches(section.pattern, controller) {
			others = append(others, section.pattern)
		}
	}
	if len(others) == 0 {
		return nil
	}
	return errors.New("no section gives parameters to " + controller + ", only to " + strings.Join(others[:min(len(others), 8)], ", ") +
		"; name the section /**/" + path.Base(controller) + " to match any namespace, or convert an admittance_controller file with ecc import")
}

// Process returns the common parameters of a kind of node.
func (s *Set) Process(kind string) *Process { return s.role(kind).process }
