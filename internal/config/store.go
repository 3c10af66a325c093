package config

import (
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"

	"github.com/ecc-control/ecc/msgs"
)

// Store serves one node's parameters to the ROS parameter services. It is not safe for concurrent use.
type Store struct {
	set    *Set
	kind   string
	commit func(*Set) error
	fields []field // they point into set
}

// NewStore serves the parameters of a kind of node. A valid change goes to commit, which applies or refuses it whole.
func NewStore(set *Set, kind string, commit func(*Set) error) *Store {
	return &Store{set, kind, commit, set.role(kind).fields()}
}

// Descriptors describes every parameter.
func (s *Store) Descriptors() (all []msgs.ParameterDescriptor) {
	for _, f := range s.fields {
		all = append(all, msgs.ParameterDescriptor{
			Name:                  f.name,
			Type:                  f.rosType(f.get().list),
			Description:           f.doc,
			AdditionalConstraints: f.constraints(),
			ReadOnly:              !f.live,
			DynamicTyping:         f.shape == perJointShape,
		})
	}
	return all
}

// Value returns a parameter. One that is empty reads as not set.
func (s *Store) Value(name string) (msgs.ParameterValue, bool) {
	f, known := find(s.fields, name)
	if !known {
		return msgs.ParameterValue{}, false
	}
	return f.rosValue(), true
}

// Set applies all the changes or none.
func (s *Store) Set(changes []msgs.Parameter) error {
	next := *s.set
	next.origins = maps.Clone(next.origins)
	given, changed := map[string]string{}, false
	for _, change := range changes {
		differs, err := next.change(s.kind, change, given)
		if err != nil {
			return err
		}
		changed = changed || differs
	}
	if !changed {
		return nil
	}
	if err := next.ValidateNode(); err != nil {
		return err
	}
	if err := s.commit(&next); err != nil {
		return err
	}
	s.set, s.fields = &next, next.role(s.kind).fields()
	return nil
}

// change sets one parameter. Repeating a read-only one's value is allowed, so that a dump loads back.
func (s *Set) change(kind string, p msgs.Parameter, given map[string]string) (differs bool, err error) {
	fields := s.role(kind).fields()
	f, known := find(fields, p.Name)
	if !known {
		guess := nearest(p.Name, fields)
		return false, fmt.Errorf("unknown parameter %q; did you mean %q?", p.Name, guess)
	}
	before := f.get()
	value, err := literalFromROS(p.Value)
	if err == nil {
		err = f.set(value)
	}
	switch {
	case err != nil:
		return false, fmt.Errorf("%s %w", p.Name, err)
	case f.get().equal(before):
		return false, nil
	case !f.live:
		return false, fmt.Errorf("%s is read-only while the node runs; change it in the parameter file and restart", p.Name)
	}
	s.origins[kind+":"+p.Name] = origin{"the new value", value.list && len(value.items) == 1}
	given[p.Name] = "the new value"
	return true, s.Controller.settleDamping(p.Name, given)
}

func (f field) rosType(list bool) uint8 {
	types := [...][2]uint8{
		boolKind:    {msgs.ParameterBool, msgs.ParameterBoolArray},
		integerKind: {msgs.ParameterInteger, msgs.ParameterIntegerArray},
		numberKind:  {msgs.ParameterDouble, msgs.ParameterDoubleArray},
		textKind:    {msgs.ParameterString, msgs.ParameterStringArray},
	}
	if list {
		return types[f.kind][1]
	}
	return types[f.kind][0]
}

func (f field) rosValue() msgs.ParameterValue {
	value := f.get()
	if len(value.items) == 0 {
		return msgs.ParameterValue{}
	}
	v := msgs.ParameterValue{Type: f.rosType(value.list)}
	for _, item := range value.items {
		switch v.Type {
		case msgs.ParameterBool:
			v.BoolValue = bools.parse(item)
		case msgs.ParameterInteger:
			v.IntegerValue = int64(ints.parse(item))
		case msgs.ParameterDouble:
			v.DoubleValue = reals.parse(item)
		case msgs.ParameterString:
			v.StringValue = item
		case msgs.ParameterBoolArray:
			v.BoolArrayValue = append(v.BoolArrayValue, bools.parse(item))
		case msgs.ParameterIntegerArray:
			v.IntegerArrayValue = append(v.IntegerArrayValue, int64(ints.parse(item)))
		case msgs.ParameterDoubleArray:
			v.DoubleArrayValue = append(v.DoubleArrayValue, reals.parse(item))
		case msgs.ParameterStringArray:
			v.StringArrayValue = append(v.StringArrayValue, item)
		}
	}
	return v
}

func literalFromROS(v msgs.ParameterValue) (literal, error) {
	whole := func(n int64) string { return strconv.FormatInt(n, 10) }
	switch v.Type {
	case msgs.ParameterNotSet:
		return literal{list: true}, nil
	case msgs.ParameterBool:
		return literal{items: []string{bools.format(v.BoolValue)}}, nil
	case msgs.ParameterInteger:
		return literal{items: []string{whole(v.IntegerValue)}}, nil
	case msgs.ParameterDouble:
		return literal{items: []string{formatNumber(v.DoubleValue)}}, nil
	case msgs.ParameterString:
		return literalFromText(v.StringValue), nil
	case msgs.ParameterBoolArray:
		return listOf(v.BoolArrayValue, bools.format), nil
	case msgs.ParameterIntegerArray:
		return listOf(v.IntegerArrayValue, whole), nil
	case msgs.ParameterDoubleArray:
		return listOf(v.DoubleArrayValue, formatNumber), nil
	case msgs.ParameterStringArray:
		return literal{v.StringArrayValue, true}, nil
	}
	return literal{}, errors.New("cannot be a byte array; give numbers, text or booleans")
}

// literalFromText undoes `ros2 param set`, which sends a list such as [1, 2.5] as text, and an unset value as None.
func literalFromText(text string) literal {
	if text == "None" || text == "null" {
		return literal{list: true}
	}
	if strings.HasPrefix(text, "[") {
		if value, err := literalOf(parseValue(text)); err == nil {
			return value
		}
	}
	return literal{items: []string{text}}
}

func listOf[T bool | int64 | float64](values []T, format func(T) string) literal {
	l := literal{list: true}
	for _, v := range values {
		l.items = append(l.items, format(v))
	}
	return l
}

func (f field) constraints() string {
	var notes []string
	if f.unit != "" {
		notes = append(notes, "in "+f.unit)
	}
	if f.choices != nil {
		notes = append(notes, "one of "+strings.Join(f.choices, ", "))
	}
	if f.shape == perJointShape {
		notes = append(notes, "a list, or one value for all")
	}
	return strings.Join(notes, "; ")
}
