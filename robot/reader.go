package robot

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const expandXacro = "expand it first: xacro robot.urdf.xacro > robot.urdf"

// reader reads a URDF's elements. It keeps the first error, and every flaw.
type reader struct {
	version string // of the URDF format
	err     error
	flaws   []flaw
}

func (r *reader) fail(e *element, format string, args ...any) {
	if r.err == nil {
		r.err = errors.New(e.sayf(format, args...))
	}
}

func (r *reader) warn(e *element, format string, args ...any) {
	r.flaws = append(r.flaws, flaw{text: e.sayf(format, args...)})
}

// text returns an attribute, or "" if it or its element is absent.
func (r *reader) text(e *element, name string) string {
	if e == nil {
		return ""
	}
	i := slices.IndexFunc(e.attributes, func(a attribute) bool { return a.name == name })
	if i < 0 {
		return ""
	}
	a := &e.attributes[i]
	a.read = true
	switch {
	case e.name == "robot": // its name is only a label
	case strings.Contains(a.value, "${") || strings.Contains(a.value, "$("):
		r.fail(e, "<%s %s=%.60q> is unexpanded xacro; %s", e.name, name, a.value, expandXacro)
	case strings.ContainsRune(a.value, utf8.RuneError):
		r.fail(e, "<%s %s=%.60q> is not UTF-8; save the file as UTF-8, or name its encoding in <?xml encoding=...?>", e.name, name, a.value)
	}
	return strings.TrimSpace(a.value)
}

func (r *reader) required(e *element, name string) string {
	text := r.text(e, name)
	if text == "" {
		r.fail(e, "<%s> lacks its %s", e.name, name)
	}
	return text
}

// numbers fills values from an attribute, and leaves them if it is absent.
func (r *reader) numbers(e *element, name string, values []float64) {
	text := r.text(e, name)
	if text == "" {
		return
	}
	fields := strings.Fields(text)
	ok := len(fields) == len(values)
	for i := 0; ok && i < len(values); i++ {
		var err error
		values[i], err = strconv.ParseFloat(fields[i], 64)
		ok = err == nil && !math.IsNaN(values[i]) && (math.Abs(values[i]) <= maxMagnitude || e.name == "limit" || e.name == "safety_controller")
	}
	if !ok {
		r.fail(e, "<%s %s=%.60q> must be %d number(s) such as -0.25, below %g and parted by spaces", e.name, name, text, len(values), maxMagnitude)
	}
}

func (r *reader) number(e *element, name string, absent float64) float64 {
	values := []float64{absent}
	r.numbers(e, name, values)
	return values[0]
}

func (r *reader) vector(e *element, name string, absent Vec3) Vec3 {
	v := absent.Array()
	r.numbers(e, name, v[:])
	return Vec3{v[0], v[1], v[2]}
}

// The elements in which everything bears on the geometry or the mass, and the attributes that do so anywhere.
var (
	geometricElements   = []string{"origin", "axis", "mimic", "inertial", "mass", "inertia", "pose"}
	geometricAttributes = []string{"xyz", "rpy", "quat_xyzw", "mass", "ixx"}
)

// noteSkipped warns of what was left unread in a link or a joint and looks like geometry or mass,
// such as a misspelt attribute or a second <origin>.
func (r *reader) noteSkipped(e *element) {
	if e.isXacro() {
		r.fail(e, "<%s> is unexpanded xacro; %s", e.name, expandXacro)
	}
	if strings.Contains(e.name, "visual") || strings.Contains(e.name, "collision") || strings.Contains(e.name, ":") {
		return
	}
	geometric := slices.Contains(geometricElements, strings.ToLower(e.name))
	if geometric && !e.read && e.name != "mimic" { // a fixed joint may keep its <mimic>
		r.warn(e, "<%s> is skipped, as it is repeated, misspelt or out of place", e.name)
		return
	}
	for _, a := range e.attributes {
		if !a.read && (geometric && e.read && !strings.Contains(a.name, ":") || slices.Contains(geometricAttributes, a.name)) {
			r.warn(e, "<%s %s=%.60q> is skipped, as it is repeated, misspelt or out of place", e.name, a.name, a.value)
		}
	}
	for _, child := range e.children {
		r.noteSkipped(child)
	}
}
