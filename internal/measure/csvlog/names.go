package csvlog

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/width"
)

// Signal is what a column holds.
type Signal int

// The signals. Those up to Reference belong to a joint, and a wrench's six components follow from ForceX.
const (
	Position Signal = iota
	Velocity
	Effort
	Command
	Force
	Reference
	Time
	ForceX
	signalCount = ForceX + 6
)

// signalNames gives each signal's own name, and then the others that it goes by, the likelier first.
var signalNames = [signalCount][]string{
	Position: {"position", "pos", "angle", "q"},
	Velocity: {"velocity", "vel", "qd", "dq"},
	Effort:   {"effort", "torque", "tau"},
	Command:  {"command", "effort command", "commanded effort"},
	Force:    {"force"},
	Reference: {"reference", "reference position", "position reference", "ref", "ref position", "position ref", "pos ref", "ref pos", "q ref",
		"setpoint", "position setpoint", "desired position", "position desired", "q des", "target position", "target q"},
	Time:   {"time", "timestamp", "time stamp", "t", "elapsed time", "elapsed", "stamp", "header stamp", "datetime", "seconds"},
	ForceX: {"fx", "force x"}, ForceX + 1: {"fy", "force y"}, ForceX + 2: {"fz", "force z"},
	ForceX + 3: {"tx", "torque x", "mx"}, ForceX + 4: {"ty", "torque y", "my"}, ForceX + 5: {"tz", "torque z", "mz"},
}

func (s Signal) String() string { return signalNames[s][0] }

// ofJoint says whether the signal belongs to a joint.
func (s Signal) ofJoint() bool { return s <= Reference }

// unit is a factor to SI units, or to ns for a time.
type unit struct {
	factor float64
	rotary bool
}

const degree = math.Pi / 180

var (
	timeUnits = map[string]unit{
		"s": {factor: 1e9}, "sec": {factor: 1e9}, "secs": {factor: 1e9}, "seconds": {factor: 1e9},
		"ms": {factor: 1e6}, "us": {factor: 1e3}, "µs": {factor: 1e3}, "μs": {factor: 1e3}, "ns": {factor: 1},
	}
	positionUnits = map[string]unit{
		"m": {1, false}, "cm": {1e-2, false}, "mm": {1e-3, false}, "um": {1e-6, false}, "µm": {1e-6, false}, "μm": {1e-6, false},
		"rad": {1, true}, "mrad": {1e-3, true}, "deg": {degree, true}, "degrees": {degree, true}, "°": {degree, true},
	}
	forceUnits = map[string]unit{"n": {1, false}, "kn": {1e3, false}, "mn": {1e-3, false}, "nm": {1, true}, "mnm": {1e-3, true}, "nmm": {1e-3, true}}

	unitFillers = strings.NewReplacer(" ", "", "·", "", "*", "", ".", "", "-", "", "⋅", "")
)

func (s Signal) unit(name string) (u unit, known bool) {
	name = unitFillers.Replace(strings.ToLower(name))
	switch s {
	case Time:
		u, known = timeUnits[name]
	case Position, Reference:
		u, known = positionUnits[name]
	case Velocity:
		u, known = positionUnits[strings.TrimSuffix(name, "/s")]
	default:
		u, known = forceUnits[name]
	}
	return u, known
}

// heading is what a column's name says.
type heading struct {
	signal Signal
	joint  string // empty if it names none
	unit   string // empty if it names none
	rank   int    // 0 for the signal's own name
}

var (
	bracketedUnit = regexp.MustCompile(`^(.*?)\s*(?:[(\[]\s*([^()\[\]\d][^()\[\]]*?)\s*[)\]]| / (.+)| in (\S+))$`)
	arrayIndex    = regexp.MustCompile(`^(.*?[A-Za-z])(?:\[(\d+)\]|\.(\d+)|(\d+))$`)
	word          = regexp.MustCompile(`[^\s_./-]+`)
)

// cutUnit splits "position (mm)", also with the full-width brackets of East Asian keyboards.
func cutUnit(name string) (bare, unit string) {
	if m := bracketedUnit.FindStringSubmatch(width.Fold.String(name)); m != nil {
		return m[1], m[2] + m[3] + m[4]
	}
	return name, ""
}

// lookUp finds the signal that some words name.
func lookUp(words []string) (h heading, found bool) {
	if len(words) > 1 && (strings.EqualFold(words[0], "actual") || strings.EqualFold(words[0], "measured")) {
		words = words[1:]
	}
	name := strings.ToLower(strings.Join(words, " "))
	for signal, names := range signalNames {
		if rank := slices.Index(names, name); rank >= 0 {
			return heading{signal: Signal(signal), rank: rank}, true
		}
	}
	return heading{}, false
}

// parseHeading understands a signal's name, with a joint's before or after it and a unit at the end,
// as in "Position (mm)", "knee_position_deg" and PlotJuggler's "/joint_states/knee/position".
func parseHeading(name string) (heading, bool) {
	const longest = 200
	if len(name) > longest {
		return heading{}, false
	}
	name, unit := cutUnit(strings.TrimLeft(name, "#% "))
	if words := word.FindAllStringIndex(name, -1); unit == "" && len(words) > 1 {
		last := words[len(words)-1]
		if h, found := parseBare(name[:words[len(words)-2][1]]); found {
			if _, known := h.signal.unit(name[last[0]:last[1]]); known {
				h.unit = name[last[0]:last[1]]
				return h, true
			}
		}
	}
	h, found := parseBare(name)
	h.unit = unit
	return h, found
}

func parseBare(name string) (heading, bool) {
	if m := arrayIndex.FindStringSubmatch(name); m != nil { // an array's element, such as /state/position[0]
		if h, found := lookUp(word.FindAllString(m[1][strings.LastIndex(m[1], "/")+1:], -1)); found && h.signal.ofJoint() {
			h.joint = "joint" + m[2] + m[3] + m[4]
			return h, true
		}
	}
	spans, words := word.FindAllStringIndex(name, -1), word.FindAllString(name, -1)
	for split := range words { // the longest name of a signal that ends it
		if h, found := lookUp(words[split:]); found && split == 0 {
			return h, true
		} else if found {
			before := name[:spans[split-1][1]]
			if h.rank += len(signalNames[h.signal]); h.signal.ofJoint() {
				h.joint, h.rank = before[strings.LastIndex(before, "/")+1:], h.rank-len(signalNames[h.signal])
			}
			return h, true
		}
	}
	if len(words) > 1 && !strings.Contains(name, "/") {
		if h, found := lookUp(words[:1]); found && h.signal.ofJoint() {
			h.joint = name[spans[1][0]:]
			return h, true
		}
	}
	return heading{}, false
}
