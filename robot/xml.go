package robot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

const expandXacro = "expand it first: xacro robot.urdf.xacro > robot.urdf"

// element is an XML element without its text. Its methods accept nil, an absent element.
type element struct {
	name       string
	line       int
	attributes []xml.Attr
	children   []*element
}

// parseXML returns the root element of UTF-8 text.
func parseXML(text []byte) (*element, error) {
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil } // already decoded
	open := []*element{{}}
	for count := 0; ; {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil && strings.Contains(err.Error(), "invalid UTF-8") {
			return nil, fmt.Errorf("%w; save the file as UTF-8, or name its encoding in <?xml encoding=...?>", err)
		}
		if err != nil {
			return nil, fmt.Errorf("not a URDF: %w", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if strings.Contains(token.Name.Space, "xacro") && !strings.HasSuffix(token.Name.Local, "robot") {
				return nil, fmt.Errorf("line %d: <xacro:%s> is unexpanded xacro; %s", line, token.Name.Local, expandXacro)
			}
			if count++; len(open) > MaxDepth || count > MaxElements {
				return nil, fmt.Errorf("line %d: a URDF may have %d elements, nested %d deep", line, MaxElements, MaxDepth)
			}
			e, parent := &element{name: token.Name.Local, line: line, attributes: token.Attr}, open[len(open)-1]
			parent.children = append(parent.children, e)
			open = append(open, e)
		case xml.EndElement:
			open = open[:len(open)-1]
		}
	}
	if len(open[0].children) != 1 {
		return nil, errors.New("not a URDF: it must be XML with one <robot> element")
	}
	return open[0].children[0], nil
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

func (e *element) child(name string) *element {
	if e != nil {
		for _, c := range e.children {
			if c.name == name {
				return c
			}
		}
	}
	return nil
}

// attributeReader reads attributes and keeps the first error.
type attributeReader struct{ err error }

func (r *attributeReader) fail(e *element, format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("line %d: %s", e.line, fmt.Sprintf(format, args...))
	}
}

// text returns an attribute, or "" if it is absent.
func (r *attributeReader) text(e *element, name string) string {
	if e == nil {
		return ""
	}
	for _, a := range e.attributes {
		if a.Name.Local != name || a.Name.Space != "" {
			continue
		}
		if strings.Contains(a.Value, "${") || strings.Contains(a.Value, "$(") {
			r.fail(e, "<%s %s=%q> is unexpanded xacro; %s", e.name, name, a.Value, expandXacro)
		}
		return strings.TrimSpace(a.Value)
	}
	return ""
}

func (r *attributeReader) required(e *element, name string) string {
	text := r.text(e, name)
	if text == "" {
		r.fail(e, "<%s> lacks its %s", e.name, name)
	}
	return text
}

// numbers fills values from an attribute, and leaves them if it is absent.
func (r *attributeReader) numbers(e *element, name string, values []float64) {
	text := r.text(e, name)
	if text == "" {
		return
	}
	fields := strings.Fields(text)
	ok := len(fields) == len(values)
	for i := 0; ok && i < len(values); i++ {
		var err error
		values[i], err = strconv.ParseFloat(fields[i], 64)
		ok = err == nil && !math.IsNaN(values[i]) && (math.Abs(values[i]) <= maxMagnitude || e.name == "limit")
	}
	if !ok {
		r.fail(e, "<%s %s=%.60q> must be %d number(s) such as -0.25, below %g and parted by spaces", e.name, name, text, len(values), maxMagnitude)
	}
}

func (r *attributeReader) number(e *element, name string, absent float64) float64 {
	values := []float64{absent}
	r.numbers(e, name, values)
	return values[0]
}

func (r *attributeReader) vector(e *element, name string, absent Vec3) Vec3 {
	v := absent.Array()
	r.numbers(e, name, v[:])
	return Vec3{v[0], v[1], v[2]}
}

func (r *attributeReader) origin(parent *element) Pose {
	e := parent.child("origin")
	return Pose{RollPitchYaw(r.vector(e, "rpy", Vec3{})), r.vector(e, "xyz", Vec3{})}
}
