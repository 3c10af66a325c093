package ros

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

const (
	nodeRule      = "__node"
	namespaceRule = "__ns"
	topicScheme   = "rostopic://"
	serviceScheme = "rosservice://"

	token     = `[A-Za-z_][A-Za-z0-9_]*`
	tokenRule = "letters, digits and underscores, and no digit first"
)

var (
	validNode      = regexp.MustCompile(`^` + token + `$`)
	validNamespace = regexp.MustCompile(`^(/|(/` + token + `)+)$`)
	validName      = regexp.MustCompile(`^(~|~?(/` + token + `)+|` + token + `(/` + token + `)*)$`)
)

// NodeName is the node's fully qualified name, after the __node and __ns remaps.
func (a Args) NodeName(defaultName string) string {
	namespace, name := a.identity(defaultName)
	return namespace + "/" + name
}

// Resolve returns the absolute name of a topic, after remaps.
func (a Args) Resolve(defaultName, topic string) (string, error) {
	return a.resolve(defaultName, topic, topicScheme)
}

// ResolveService returns the absolute name of a service, after remaps.
func (a Args) ResolveService(defaultName, service string) (string, error) {
	return a.resolve(defaultName, service, serviceScheme)
}

// identity returns the namespace ("" for the root) and the node's own name.
func (a Args) identity(defaultName string) (namespace, name string) {
	name = cmp.Or(a.remapped(defaultName, func(from string) bool { return from == nodeRule }), defaultName)
	namespace = a.remapped(name, func(from string) bool { return from == namespaceRule })
	return strings.TrimSuffix(namespace, "/"), name
}

// remapped returns the target of the node's first rule that matches, or "".
func (a Args) remapped(node string, matches func(from string) bool) string {
	for _, r := range a.Remaps {
		if (r.Node == "" || r.Node == node) && matches(r.From) {
			return r.To
		}
	}
	return ""
}

func (a Args) resolve(defaultName, name, scheme string) (string, error) {
	if err := checkName(name); err != nil {
		return "", err
	}
	namespace, node := a.identity(defaultName)
	expand := func(name string) string {
		switch {
		case strings.HasPrefix(name, "/"):
			return name
		case strings.HasPrefix(name, "~"):
			return namespace + "/" + node + name[1:]
		}
		return namespace + "/" + name
	}
	target := a.remapped(node, func(from string) bool {
		return from != nodeRule && from != namespaceRule && expand(strings.TrimPrefix(from, scheme)) == expand(name)
	})
	return expand(cmp.Or(target, name)), nil
}

func checkName(name string) error {
	if !validName.MatchString(name) {
		return fmt.Errorf("%q is not a valid ROS name: between single slashes, use %s", name, tokenRule)
	}
	return nil
}

func checkNode(name string) error {
	if !validNode.MatchString(name) {
		return fmt.Errorf("%q is not a valid node name: use %s", name, tokenRule)
	}
	return nil
}

func (r Remap) check() error {
	if err := checkNode(r.Node); r.Node != "" && err != nil {
		return err
	}
	switch r.From {
	case nodeRule:
		return checkNode(r.To)
	case namespaceRule:
		if !validNamespace.MatchString(r.To) {
			return fmt.Errorf("%q is not a valid namespace: start with a slash, and use %s", r.To, tokenRule)
		}
		return nil
	}
	from := strings.TrimPrefix(strings.TrimPrefix(r.From, topicScheme), serviceScheme)
	return cmp.Or(checkName(from), checkName(r.To))
}

// LoggerName is what /rosout calls a node: "arm.ecc_controller" for "/arm/ecc_controller".
func LoggerName(nodeName string) string {
	return strings.ReplaceAll(strings.TrimPrefix(nodeName, "/"), "/", ".")
}
