package robot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// element is an XML element. A name includes its prefix.
type element struct {
	name       string
	line       int
	text       string // kept only for a <plugin>
	attributes []attribute
	children   []*element
	read       bool
}

type attribute struct {
	name, value string
	read        bool
}

// markup matches a comment, character data, a declaration or a start tag.
var markup = regexp.MustCompile(`(?s)<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|<\w(?:"[^"]*"|'[^']*'|[^>"'])*>`)

// wellFormed removes what urdfdom's parser lets pass and XML forbids: -- in a comment, < in an
// attribute, control characters, stray bytes, and any version in the declaration. Lines keep their numbers.
func wellFormed(text []byte) []byte {
	text = bytes.Map(func(r rune) rune {
		if r < ' ' && r != '\n' {
			return ' '
		}
		return r // a stray byte has become utf8.RuneError
	}, text)
	return markup.ReplaceAllFunc(text, func(found []byte) []byte {
		if found[1] == '!' || found[1] == '?' {
			return bytes.Repeat([]byte("\n"), bytes.Count(found, []byte("\n")))
		}
		return slices.Concat(found[:1], bytes.ReplaceAll(found[1:], []byte("<"), []byte("&lt;")))
	})
}

func prefixed(name xml.Name) string { return strings.TrimPrefix(name.Space+":"+name.Local, ":") }

// parseXML returns the <robot> element of UTF-8 text.
func parseXML(text []byte) (*element, error) {
	if bytes.Count(text, []byte("=")) > 2*MaxElements { // the decoder reads all of an element's at once
		return nil, fmt.Errorf("a URDF may have %d attributes", 2*MaxElements)
	}
	if bytes.Count(text, []byte("<")) > 4*MaxElements { // before any slow work
		return nil, fmt.Errorf("a URDF may have %d elements", MaxElements)
	}
	decoder := xml.NewDecoder(bytes.NewReader(wellFormed(text)))
	decoder.Strict = false // a bare & is text
	open := []*element{{}}
	for count := 0; ; {
		line, _ := decoder.InputPos()
		token, err := decoder.RawToken()
		inner := open[len(open)-1]
		switch {
		case errors.Is(err, io.EOF) && len(open) == 1:
			return onlyRobot(inner)
		case errors.Is(err, io.EOF):
			return nil, fmt.Errorf("not a URDF: unexpected EOF within <%s> of line %d", inner.name, inner.line)
		case err != nil:
			return nil, fmt.Errorf("not a URDF: %w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if count++; len(open) > MaxDepth || count > MaxElements {
				return nil, fmt.Errorf("line %d: a URDF may have %d elements, nested %d deep", line, MaxElements, MaxDepth)
			}
			e := &element{name: prefixed(token.Name), line: line}
			for _, a := range token.Attr {
				e.attributes = append(e.attributes, attribute{name: prefixed(a.Name), value: a.Value})
			}
			inner.children, open = append(inner.children, e), append(open, e)
		case xml.CharData:
			if inner.name == "plugin" && inner.text == "" {
				inner.text = strings.TrimSpace(string(token))
			}
		case xml.EndElement:
			if name := prefixed(token.Name); name != inner.name || len(open) == 1 {
				return nil, fmt.Errorf("not a URDF: line %d: </%s> does not close the innermost element", line, name)
			}
			open = open[:len(open)-1]
		}
	}
}

func onlyRobot(document *element) (*element, error) {
	robots := slices.DeleteFunc(slices.Clone(document.children), func(e *element) bool { return e.name != "robot" })
	switch {
	case len(robots) == 1:
		return robots[0], nil
	case len(document.children) == 1:
		return nil, fmt.Errorf("not a URDF: its outer element is <%s>, not <robot>", document.children[0].name)
	}
	return nil, errors.New("not a URDF: it must be XML with one <robot> element")
}

// fromDeclaredEncoding decodes XML whose declaration names a legacy code page, and returns other input as it is.
func fromDeclaredEncoding(raw []byte) []byte {
	decoded := raw
	decoder := xml.NewDecoder(bytes.NewReader(raw))
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		if encoding, err := htmlindex.Get(label); err == nil && !strings.HasPrefix(strings.ToLower(label), "utf") {
			if text, err := encoding.NewDecoder().Bytes(raw); err == nil {
				decoded = text
			}
		}
		return input, nil
	}
	_, _ = decoder.RawToken() // parseXML reports what is wrong
	return decoded
}

// child returns the first child of a name, and marks it as read. Both e and the result are nil for an absent element.
func (e *element) child(name string) *element {
	if e != nil {
		for _, c := range e.children {
			if c.name == name {
				c.read = true
				return c
			}
		}
	}
	return nil
}

// isXacro says whether an element is a macro that could stand for others. A definition alone does not.
func (e *element) isXacro() bool {
	name, prefixed := strings.CutPrefix(e.name, "xacro:")
	return prefixed && name != "property" && name != "arg" && name != "macro"
}

func (e *element) sayf(format string, args ...any) string {
	return fmt.Sprintf("line %d: %s", e.line, fmt.Sprintf(format, args...))
}
