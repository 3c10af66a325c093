package ros

import (
	"fmt"
	"regexp"
	"strings"
)

// Opener creates a node on some transport. Remaps in args may rename it.
type Opener func(defaultName string, args Args) (Node, error)

// ParameterArg is --params-file FILE, or else -p [NODE:]NAME:=VALUE.
type ParameterArg struct{ File, Node, Name, Value string }

// Remap is -r [NODE:]FROM:=TO. From is a name, which may start with
// rostopic:// or rosservice://, or it is __node or __ns.
type Remap struct{ Node, From, To string }

// Args holds the ROS arguments of a command line, each kind in the order given.
type Args struct {
	Parameters []ParameterArg
	Remaps     []Remap
	Raw        []string // all but the parameters, as typed, without --ros-args itself
}

// ParseArgs separates the ROS arguments, which stand between --ros-args and
// -- or the end, from the rest.
func ParseArgs(argv []string) (args Args, rest []string, err error) {
	inside := false
	for len(argv) > 0 {
		used := 1
		switch {
		case argv[0] == "--ros-args":
			inside = true
		case !inside:
			rest = append(rest, argv[0])
		case argv[0] == "--":
			inside = false
		default:
			if used, err = args.add(argv); err != nil {
				return Args{}, nil, err
			}
		}
		argv = argv[used:]
	}
	return args, rest, nil
}

var logSwitch = regexp.MustCompile(`^--(enable|disable)-(rosout|stdout|external-lib)-logs$`)

// add takes the flag at the start of argv, and returns how many words it has.
func (a *Args) add(argv []string) (int, error) {
	flag := argv[0]
	if logSwitch.MatchString(flag) {
		a.Raw = append(a.Raw, flag)
		return 1, nil
	}
	var parse func(value string) error
	switch flag {
	case "-p", "--param":
		parse = a.addParameter
	case "-r", "--remap":
		parse = a.addRemap
	case "--params-file":
		parse = func(file string) error {
			a.Parameters = append(a.Parameters, ParameterArg{File: file})
			return nil
		}
	case "--log-level", "--log-config-file", "--log-file-name", "-e", "--enclave":
		parse = func(value string) error {
			a.Raw = append(a.Raw, flag, value)
			return nil
		}
	default:
		return 0, fmt.Errorf("unknown ROS argument %q: use -p NAME:=VALUE, -r FROM:=TO or --params-file FILE, "+
			"and end the ROS arguments with -- before any other", flag)
	}
	if len(argv) < 2 || argv[1] == "" {
		return 0, fmt.Errorf("the ROS argument %s needs a value", flag)
	}
	return 2, parse(argv[1])
}

// ParseParameter reads [NODE:]NAME:=VALUE.
func ParseParameter(rule string) (ParameterArg, error) {
	name, value, found := strings.Cut(rule, ":=")
	node, name := cutNode(name)
	if !found || name == "" {
		return ParameterArg{}, fmt.Errorf("-p %s: write a parameter as NAME:=VALUE", rule)
	}
	return ParameterArg{Node: node, Name: name, Value: value}, nil
}

func (a *Args) addParameter(rule string) error {
	parameter, err := ParseParameter(rule)
	a.Parameters = append(a.Parameters, parameter)
	return err
}

func (a *Args) addRemap(rule string) error {
	from, to, found := strings.Cut(rule, ":=")
	if !found {
		return fmt.Errorf("-r %s: write a remap as FROM:=TO", rule)
	}
	node, from := cutNode(from)
	if from == "__name" {
		from = nodeRule
	}
	remap := Remap{Node: node, From: from, To: to}
	if err := remap.check(); err != nil {
		return fmt.Errorf("-r %s: %w", rule, err)
	}
	a.Remaps = append(a.Remaps, remap)
	a.Raw = append(a.Raw, "-r", rule)
	return nil
}

// cutNode splits off the NODE: that limits a rule to one node.
func cutNode(text string) (node, rest string) {
	node, rest, found := strings.Cut(text, ":")
	if !found || strings.HasPrefix(rest, "//") {
		return "", text
	}
	return node, rest
}
