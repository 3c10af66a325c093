package config

import (
	"bytes"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// alwaysWritten keeps a file's meaning independent of the defaults that matter most.
var alwaysWritten = []string{"joint_type", "law", "update_rate", "delay_ticks"}

// YAML returns a parameter file, valid in any namespace, with all that differs from the defaults.
func (s *Set) YAML() []byte {
	root := &yaml.Node{Kind: yaml.MappingNode}
	defaults := NewSet()
	for _, r := range s.roles() {
		untouched := defaults.role(r.kind).fields()
		node := r.kind
		if node == ControllerNode {
			node = s.name
		}
		for _, f := range r.fields() {
			base, fixed := find(untouched, f.name)
			if fixed && f.get().equal(base.get()) && (r.kind != ControllerNode || !slices.Contains(alwaysWritten, f.name)) {
				continue
			}
			keys := append([]string{"/**/" + node, parametersKey}, strings.Split(f.name, ".")...)
			parent := root
			for _, key := range keys[:len(keys)-1] {
				parent = child(parent, key)
			}
			parent.Content = append(parent.Content, plain(keys[len(keys)-1]), f.yaml())
		}
	}
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	if err := encoder.Encode(root); err != nil {
		panic(err) // the tree holds only mappings, lists and valid text
	}
	return out.Bytes()
}

func plain(value string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: value} }

// child returns the mapping under a key, and adds it if need be.
func child(parent *yaml.Node, key string) *yaml.Node {
	for i := 0; i < len(parent.Content); i += 2 {
		if parent.Content[i].Value == key {
			return parent.Content[i+1]
		}
	}
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	parent.Content = append(parent.Content, plain(key), mapping)
	return mapping
}

func (f field) yaml() *yaml.Node {
	value := f.get()
	sequence := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	for _, item := range value.items {
		n := plain(item)
		if f.kind == textKind {
			n.SetString(strings.ToValidUTF8(item, "\ufffd"))
			if _, err := parseBool(item); err == nil {
				n.Style = yaml.DoubleQuotedStyle // ROS 2 reads y and on as booleans
			}
		}
		sequence.Content = append(sequence.Content, n)
	}
	if value.list {
		return sequence
	}
	return sequence.Content[0]
}
