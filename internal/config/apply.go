package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxReported bounds the errors in one answer.
const maxReported = 10

// apply sets a role's parameters from the sections that match its node.
// A -p that names no node goes to the first of owners that has such a parameter.
func (s *Set) apply(sections []section, r role, node string, owners []role) error {
	var problems []error
	fields, all := r.fields(), slices.Concat(s.Controller.fields(), s.Simulator.fields(), s.Guard.fields())
	for _, section := range sections {
		if !section.reaches(r, node, owners) {
			continue
		}
		given := map[string]string{}
		for _, e := range section.entries {
			if shared(section.pattern) && isOthers(e.name, fields, all) {
				continue
			}
			if err := s.applyEntry(r, fields, section, e, given); err != nil {
				problems = append(problems, fmt.Errorf("%s: %w", e.where, err))
			}
			if len(problems) == maxReported {
				return errors.Join(problems...)
			}
		}
	}
	return errors.Join(problems...)
}

// reaches lets -p ecc_controller:name:=value reach a controller that has been renamed.
func (s section) reaches(r role, node string, owners []role) bool {
	if s.pattern == "" {
		return ownsArgument(r, s.entries[0].name, owners)
	}
	return matches(s.pattern, node) || s.argument && s.pattern == "/**/"+r.kind
}

func ownsArgument(r role, name string, owners []role) bool {
	for _, owner := range owners {
		if _, known := find(owner.fields(), name); known {
			return owner.kind == r.kind
		}
	}
	return owners[0].kind == r.kind
}

// applyEntry sets one parameter. given holds where the section set its earlier ones.
func (s *Set) applyEntry(r role, fields []field, section section, e entry, given map[string]string) error {
	f, known := find(fields, e.name)
	if strings.HasPrefix(e.name, QoSPrefix) {
		var err error
		if f, err = r.process.qosField(e.name); err != nil {
			return fmt.Errorf("%s %w", e.name, err)
		}
	} else if !known {
		return s.unknown(r, section, e)
	}
	if first, repeated := given[e.name]; repeated {
		return fmt.Errorf("%s is given twice, first at %s; keep one", e.name, first)
	}
	given[e.name] = e.where
	value, err := literalOf(e.value)
	if err == nil {
		err = f.set(value)
	}
	if err != nil {
		return fmt.Errorf("%s %w", e.name, err)
	}
	s.origins[r.kind+":"+e.name] = origin{e.where, value.list && len(value.items) == 1}
	if len(value.items) == 0 {
		delete(given, e.name)
		return nil
	}
	return s.Controller.settleDamping(e.name, given)
}

// isOthers says whether a name under a wildcard is meant for another node: one of ours, whose
// fields are among all, or another program's. A name that only looks like one of ours is a mistake.
func isOthers(name string, own, all []field) bool {
	if strings.HasPrefix(name, QoSPrefix) { // rclcpp's dumps put this topic's under wildcards
		return strings.HasPrefix(name, QoSPrefix+"/parameter_events.")
	}
	if _, known := find(own, name); known {
		return false
	}
	_, known := find(all, name)
	return known || !inGroup(name, all) && !resembles(name, all)
}

// settleDamping lets a later damping replace an earlier ratio, and the reverse. Given together, they conflict.
func (c *Controller) settleDamping(name string, given map[string]string) error {
	const damping, ratio = "admittance.damping", "admittance.damping_ratio"
	if name != damping && name != ratio {
		return nil
	}
	if given[damping] != "" && given[ratio] != "" {
		return fmt.Errorf("%s and %s are both given; keep one", damping, ratio)
	}
	if name == damping {
		c.Admittance.DampingRatio = nil
	} else {
		c.Admittance.Damping = nil
	}
	return nil
}

// unknown explains a name that a role does not have.
func (s *Set) unknown(r role, section section, e entry) error {
	candidates := r.fields()
	if section.pattern == "" || shared(section.pattern) {
		candidates = slices.Concat(s.Controller.fields(), s.Simulator.fields(), s.Guard.fields())
	}
	guess := nearest(e.name, candidates)
	for _, other := range s.roles() {
		if _, known := find(other.fields(), e.name); known {
			return fmt.Errorf("%s is a parameter of %s, not of %s; move it to that node's section", e.name, other.kind, r.kind)
		}
	}
	if inGroup(e.name+".", candidates) && !strings.Contains(e.name, ".") {
		return fmt.Errorf("%s is a group, not a value; indent its parameters under it, or write them as %[1]s.NAME", e.name)
	}
	return fmt.Errorf("unknown parameter %q; did you mean %q?", e.name[:min(len(e.name), 80)], guess)
}
