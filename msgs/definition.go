package msgs

import (
	_ "embed"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/ecc-control/ecc/internal/base/schema"
)

var (
	//go:embed standard.txt
	standardText string
	//go:embed msg/ControllerState.msg
	controllerStateText string
)

var types = sync.OnceValue(func() map[string]schema.Type {
	byName := map[string]schema.Type{}
	for _, t := range schema.Parse(standardText, controllerStateText) {
		byName[t.Name] = t
	}
	return byName
})

// TypeNames lists the types of this package in alphabetical order.
func TypeNames() []string { return slices.Sorted(maps.Keys(types())) }

// Definition returns a type's schema in MCAP's "ros2msg" encoding: its own
// definition, followed by that of each type it contains.
func Definition(typeName string) (string, bool) {
	root, ok := types()[typeName]
	if !ok {
		return "", false
	}
	var text strings.Builder
	text.WriteString(root.Text)
	for _, name := range appendNested(nil, root) {
		text.WriteString(strings.Repeat("=", 80) + "\nMSG: " + strings.Replace(name, "/msg/", "/", 1) + "\n")
		text.WriteString(types()[name].Text)
	}
	return text.String(), true
}

func appendNested(names []string, t schema.Type) []string {
	for _, field := range t.Fields() {
		if field.Nested() && !slices.Contains(names, field.Type) {
			names = appendNested(append(names, field.Type), types()[field.Type])
		}
	}
	return names
}
