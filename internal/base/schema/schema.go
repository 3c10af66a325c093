// Package schema reads the message definitions from which package msgs is generated.
package schema

import (
	"strconv"
	"strings"
)

// Type is one message type.
type Type struct {
	Name string // such as "std_msgs/msg/Header"
	Text string // its .msg definition
}

// Field is one field of a message.
type Field struct {
	Name     string
	Type     string // of one element: a primitive, or a full type name
	Sequence bool
	Length   int // of a fixed array, or the bound of a sequence; zero for neither
	Comment  string
}

// Parse reads the list of standard types and adds the project's own message.
func Parse(standard, controllerState string) []Type {
	var types []Type
	for line := range strings.Lines(standard) {
		text := strings.TrimSpace(line)
		switch {
		case text == "" || text[0] == '#':
		case line[0] == ' ':
			types[len(types)-1].Text += text + "\n"
		default:
			types = append(types, Type{Name: text})
		}
	}
	return append(types, Type{Name: "ecc_control/msg/ControllerState", Text: controllerState})
}

// Fields lists the fields in order, without the constants.
func (t Type) Fields() []Field {
	var fields []Field
	for line := range strings.Lines(t.Text) {
		code, comment, _ := strings.Cut(line, "#")
		words := strings.Fields(code)
		if len(words) != 2 || strings.Contains(words[1], "=") {
			continue
		}
		element, brackets, many := strings.Cut(words[0], "[")
		if strings.Count(element, "/") == 1 {
			element = strings.Replace(element, "/", "/msg/", 1)
		}
		size, bounded := strings.CutPrefix(strings.TrimSuffix(brackets, "]"), "<=")
		length, _ := strconv.Atoi(size) // zero without a size
		fields = append(fields, Field{
			Name:     words[1],
			Type:     element,
			Sequence: many && (bounded || length == 0),
			Length:   length,
			Comment:  strings.TrimSpace(comment),
		})
	}
	return fields
}

// Nested tells whether the field's elements are messages.
func (f Field) Nested() bool { return strings.Contains(f.Type, "/") }

// Array tells whether the field has a fixed number of elements, which CDR does not count.
func (f Field) Array() bool { return f.Length > 0 && !f.Sequence }
