package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ecc-control/ecc/internal/base/textfile"
)

// Limits of a parameter file. Aliases count each time they are used.
const (
	maxFileBytes  = 4 << 20
	maxNesting    = 32
	maxValues     = textfile.MaxYAMLValues
	maxParameters = 10000 // and sections
	maxNameBytes  = 1024  // of a parameter, or of a node with its namespaces
	bytesPerValue = 64    // a long text counts as many values
)

const parametersKey = "ros__parameters"

// entry is one parameter as a file or the command line gives it.
type entry struct {
	name  string
	value *yaml.Node
	where string // "file:line", or the argument
}

// section holds the parameters of the nodes whose names match a pattern.
type section struct {
	pattern  string // such as "/**" or "/arm/ecc_controller"; empty for a -p that names no node
	entries  []entry
	where    string
	argument bool // it is a -p, not part of a file
}

func readFile(path string) ([]section, error) {
	data, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return parseFile(path, data)
}

// parseFile returns the sections in the order in which rclcpp applies them: a later one overrides
// an earlier one, wildcard or not, and one whose name is repeated joins the first of that name.
func parseFile(path string, data []byte) ([]section, error) {
	if err := textfile.CheckYAMLSize(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	w := walker{path: path, places: map[string]int{}}
	// A legacy code page is harmless in a comment; checkItem refuses it in a value.
	decoder := yaml.NewDecoder(bytes.NewReader(bytes.ToValidUTF8(data, []byte("\ufffd"))))
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("%s: %s; %s", path, strings.TrimPrefix(err.Error(), "yaml: "), syntaxHint(data))
		}
		if root := document.Content[0]; !isNull(root) {
			if err := w.nodes(root, "", 0); err != nil {
				return nil, err
			}
		}
	}
	if len(w.sections) == 0 {
		return nil, fmt.Errorf("%s holds no parameters; it needs a node's name and, under it, %s", path, parametersKey)
	}
	slices.SortStableFunc(w.sections, func(a, b section) int { return cmp.Compare(w.places[a.pattern], w.places[b.pattern]) })
	return w.sections, nil
}

// syntaxHint names what pasting from a web page leaves behind, which is hard to see.
func syntaxHint(data []byte) string {
	switch {
	case bytes.Contains(data, []byte("```")):
		return "remove the Markdown fences (```)"
	case bytes.ContainsRune(data, '\u00a0'):
		return "replace the no-break spaces with plain ones"
	}
	return "check the indentation (spaces, not tabs), brackets and quotes there"
}

type walker struct {
	path          string
	sections      []section
	places        map[string]int // by pattern, the index of its first section
	values, names int
}

// name counts a parameter or a node.
func (w *walker) name(key *yaml.Node, name string) error {
	if w.names++; w.names > maxParameters {
		return fmt.Errorf("%s holds more than the limit of %d parameters", w.path, maxParameters)
	}
	if len(name) > maxNameBytes {
		return fmt.Errorf("%s: a name is longer than the limit of %d bytes", w.at(key), maxNameBytes)
	}
	return nil
}

// weight is how many values a node counts as, without those of the mappings below it.
func weight(n *yaml.Node) int {
	values := 1 + len(n.Value)/bytesPerValue
	for _, item := range n.Content {
		values += 1 + len(resolve(item).Value)/bytesPerValue
	}
	return values
}

func (w *walker) at(n *yaml.Node) string { return fmt.Sprintf("%s:%d", w.path, n.Line) }

// pair is a key of a mapping with its value. A merged pair came through `<<` and may be overridden.
type pair struct {
	key, value *yaml.Node
}

// pairs lists a mapping with aliases and merges resolved.
func (w *walker) pairs(mapping *yaml.Node, depth int) ([]pair, error) {
	if depth > maxNesting {
		return nil, fmt.Errorf("%s: nested deeper than the limit of %d levels", w.at(mapping), maxNesting)
	}
	var own, merged []pair
	for i := 0; i+1 < len(mapping.Content); i += 2 {
		p := pair{resolve(mapping.Content[i]), resolve(mapping.Content[i+1])}
		if w.values += weight(p.value); w.values > maxValues {
			return nil, fmt.Errorf("%s holds more than the limit of %d values", w.path, maxValues)
		}
		if p.key.Tag != "!!merge" {
			own = append(own, p)
			continue
		}
		if p.value.Kind != yaml.MappingNode {
			return nil, fmt.Errorf("%s: << must name one mapping", w.at(p.key))
		}
		inherited, err := w.pairs(p.value, depth+1)
		if err != nil {
			return nil, err
		}
		merged = append(merged, inherited...)
	}
	given := make(map[string]bool, len(own))
	for _, p := range own {
		given[p.key.Value] = true
	}
	return append(slices.DeleteFunc(merged, func(p pair) bool { return given[p.key.Value] }), own...), nil
}

// nodes walks the namespaces and node names above ros__parameters.
func (w *walker) nodes(n *yaml.Node, pattern string, depth int) error {
	if n.Kind != yaml.MappingNode {
		return fmt.Errorf("%s: a value stands outside %s; the layout is NODE: {%[2]s: {NAME: VALUE}}, with two underscores",
			w.at(n), parametersKey)
	}
	pairs, err := w.pairs(n, depth)
	if err != nil {
		return err
	}
	for _, p := range pairs {
		if err := w.name(p.key, pattern+p.key.Value); err != nil {
			return err
		}
		switch key := p.key.Value; {
		case key == parametersKey && pattern == "":
			return fmt.Errorf("%s: %s needs a node's name above it, such as %s", w.at(p.key), key, ControllerNode)
		case key == parametersKey:
			err = w.section(p, pattern, depth+1)
		case distance(key, parametersKey) <= typoDistance:
			return fmt.Errorf("%s: unknown key %q; did you mean %q?", w.at(p.key), key, parametersKey)
		default:
			err = w.nodes(p.value, pattern+"/"+strings.Trim(key, "/"), depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) section(p pair, pattern string, depth int) error {
	s := section{pattern: strings.ReplaceAll(pattern, "//", "/"), where: w.at(p.key)}
	if p.value.Kind != yaml.MappingNode && !isNull(p.value) {
		return fmt.Errorf("%s: %s must hold NAME: VALUE lines", s.where, parametersKey)
	}
	err := w.parameters(p.value, "", depth, &s)
	if _, seen := w.places[s.pattern]; !seen {
		w.places[s.pattern] = len(w.sections)
	}
	w.sections = append(w.sections, s)
	return err
}

// parameters flattens nested keys to dotted names.
func (w *walker) parameters(mapping *yaml.Node, prefix string, depth int, s *section) error {
	pairs, err := w.pairs(mapping, depth)
	if err != nil {
		return err
	}
	for _, p := range pairs {
		name := prefix + p.key.Value
		if err := w.name(p.key, name); err != nil {
			return err
		}
		if p.value.Kind != yaml.MappingNode {
			s.entries = append(s.entries, entry{name, p.value, w.at(p.key)})
		} else if err := w.parameters(p.value, name+".", depth+1, s); err != nil {
			return err
		}
	}
	return nil
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

// parseValue reads the value of a -p argument. Text that is not a YAML scalar or list, such as a URDF, stays as it is.
func parseValue(value string) *yaml.Node {
	var document yaml.Node
	if !strings.HasPrefix(strings.TrimSpace(value), "<") && yaml.Unmarshal([]byte(value), &document) == nil &&
		len(document.Content) == 1 && document.Content[0].Kind != yaml.MappingNode {
		return document.Content[0]
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value}
}

// literalOf reads a scalar or a flat list. `null`, which `ros2 param dump` writes, is an empty list.
func literalOf(n *yaml.Node) (literal, error) {
	switch {
	case isNull(n) && n.Value == "":
		return literal{}, errors.New("has no value; give one, or remove the line")
	case isNull(n):
		return literal{list: true}, nil
	case n.Kind == yaml.ScalarNode:
		return literal{items: []string{n.Value}}, nil
	}
	value := literal{list: true}
	for _, item := range n.Content {
		if item = resolve(item); item.Kind != yaml.ScalarNode || isNull(item) {
			return literal{}, errors.New("must be a flat list of values")
		}
		value.items = append(value.items, item.Value)
	}
	return value, nil
}
