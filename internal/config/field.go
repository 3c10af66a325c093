package config

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// PerJoint holds one value for each joint, one for all, or none.
type PerJoint[T bool | float64 | string] []T

// At returns the value of joint i, or the zero value if there is none.
func (p PerJoint[T]) At(i int) (v T) {
	switch {
	case len(p) == 1:
		return p[0]
	case i < len(p):
		return p[i]
	}
	return v
}

// Or returns p, or fallback if p is not set.
func (p PerJoint[T]) Or(fallback PerJoint[T]) PerJoint[T] {
	if len(p) == 0 {
		return fallback
	}
	return p
}

// Numbers is a number for each joint.
type Numbers = PerJoint[float64]

// literal is a value as a user writes it: one scalar, or a list of them.
type literal struct {
	items []string
	list  bool
}

func (l literal) equal(other literal) bool { return slices.Equal(l.items, other.items) }

type kind int

const (
	boolKind kind = iota
	integerKind
	numberKind
	textKind
)

type shape int

const (
	scalarShape shape = iota
	listShape
	perJointShape
)

// field ties a parameter's name and rules to its place in a struct.
type field struct {
	name, unit, doc string
	kind            kind
	shape           shape
	live            bool // may change while the node runs
	choices         []string
	check           func(float64) error

	store func(items []string) // takes items that passed checkItem
	load  func() []string
}

type element interface {
	~bool | ~int | ~float64 | ~string
}

// codec converts between an element and its text.
type codec[T element] struct {
	kind   kind
	parse  func(string) T
	format func(T) string
}

var (
	bools = codec[bool]{boolKind, func(s string) bool { v, _ := parseBool(s); return v }, strconv.FormatBool}
	ints  = codec[int]{integerKind, func(s string) int { v, _ := parseNumber(s); return int(v) }, strconv.Itoa}
	reals = codec[float64]{numberKind, func(s string) float64 { v, _ := parseNumber(s); return v }, formatNumber}
)

func texts[T ~string]() codec[T] {
	return codec[T]{textKind, func(s string) T { return T(s) }, func(v T) string { return string(v) }}
}

func scalar[T element](c codec[T], name string, p *T, unit, doc string) field {
	return field{
		name: name, unit: unit, doc: doc, kind: c.kind,
		store: func(items []string) { *p = c.parse(items[0]) },
		load:  func() []string { return []string{c.format(*p)} },
	}
}

func list[T element, S ~[]T](c codec[T], name string, p *S, unit, doc string) field {
	return field{
		name: name, unit: unit, doc: doc, kind: c.kind, shape: listShape,
		store: func(items []string) {
			*p = nil
			for _, item := range items {
				*p = append(*p, c.parse(item))
			}
		},
		load: func() (items []string) {
			for _, v := range *p {
				items = append(items, c.format(v))
			}
			return items
		},
	}
}

func flag(name string, p *bool, doc string) field { return scalar(bools, name, p, "", doc) }

func integer(name string, p *int, unit, doc string) field { return scalar(ints, name, p, unit, doc) }

func number(name string, p *float64, unit, doc string) field {
	return scalar(reals, name, p, unit, doc)
}

func text(name string, p *string, doc string) field { return scalar(texts[string](), name, p, "", doc) }

func names(name string, p *[]string, doc string) field {
	return list(texts[string](), name, p, "", doc)
}

func numbers(name string, p *Numbers, unit, doc string) field {
	return list(reals, name, p, unit, doc).perJoint()
}

func choice[T ~string](name string, p *T, doc string, choices ...T) field {
	f := scalar(texts[T](), name, p, "", doc)
	for _, c := range choices {
		f.choices = append(f.choices, string(c))
	}
	return f
}

func (f field) perJoint() field { f.shape = perJointShape; return f }

func (f field) oneOf(choices ...string) field { f.choices = choices; return f }

func (f field) require(ok func(float64) bool, rule string) field {
	f.check = func(v float64) error {
		if ok(v) {
			return nil
		}
		return fmt.Errorf("is %g, but must be %s", v, rule)
	}
	return f
}

func (f field) notNegative() field {
	return f.require(func(v float64) bool { return v >= 0 }, "zero or more: a negative value is not physical")
}

func (f field) positive() field {
	return f.require(func(v float64) bool { return v > 0 }, "positive")
}

func (f field) within(low, high float64) field {
	return f.require(func(v float64) bool { return low <= v && v <= high }, fmt.Sprintf("from %g to %g", low, high))
}

// live marks fields that may change while the node runs.
func live(fields ...field) []field {
	for i := range fields {
		fields[i].live = true
	}
	return fields
}

func (f field) get() literal {
	items := f.load()
	return literal{items, f.shape == listShape || f.shape == perJointShape && len(items) != 1}
}

func (f field) set(value literal) error {
	if f.shape == scalarShape && (value.list || len(value.items) != 1) {
		return errors.New("takes one value, not a list")
	}
	for _, item := range value.items {
		if err := f.checkItem(item); err != nil {
			return err
		}
	}
	f.store(value.items)
	return nil
}

func (f field) checkItem(item string) error {
	switch f.kind {
	case boolKind:
		_, err := parseBool(item)
		return err
	case textKind:
		if f.choices != nil && !slices.Contains(f.choices, item) {
			return fmt.Errorf("is %q, but must be one of %s", item, strings.Join(f.choices, ", "))
		}
		if strings.ContainsRune(item, utf8.RuneError) {
			return errors.New("holds a character that is not UTF-8; save the file as UTF-8")
		}
		return nil
	}
	v, err := parseNumber(item)
	if err != nil {
		return err
	}
	if f.kind == integerKind && (v != math.Trunc(v) || math.Abs(v) > 1<<53) {
		return fmt.Errorf("is %s, but must be a whole number", item)
	}
	if f.check != nil {
		return f.check(v)
	}
	return nil
}

// parseBool takes the spellings that ROS 2 takes.
func parseBool(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "true", "yes", "y", "on":
		return true, nil
	case "false", "no", "n", "off":
		return false, nil
	}
	return false, fmt.Errorf("is %q, but must be true or false", s)
}

func parseNumber(s string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	switch {
	case err == nil && !math.IsNaN(v) && !math.IsInf(v, 0):
		return v, nil
	case strings.Contains(s, ","):
		return 0, fmt.Errorf("is %q; write a decimal point, no thousands separator, and a list as [a, b]", s)
	}
	return 0, fmt.Errorf("is %q, but must be a finite number with no unit", s)
}

// formatNumber always writes a decimal point, by which ROS 2 tells a double from an integer.
func formatNumber(v float64) string {
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e15) {
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', -1, 64), "e")
		return withPoint(mantissa) + "e" + exponent
	}
	return withPoint(strconv.FormatFloat(v, 'f', -1, 64))
}

func withPoint(digits string) string {
	if strings.Contains(digits, ".") {
		return digits
	}
	return digits + ".0"
}

func find(fields []field, name string) (field, bool) {
	i := slices.IndexFunc(fields, func(f field) bool { return f.name == name })
	if i < 0 {
		return field{}, false
	}
	return fields[i], true
}
