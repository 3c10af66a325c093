package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Process holds the parameters that every node has.
type Process struct {
	UseSimTime bool
	Realtime   struct {
		Priority   int
		CPUs       []int
		LockMemory bool
	}
	// QoS maps names such as "qos_overrides./wrench.subscription.depth" to their values.
	QoS map[string]string
}

func (p *Process) fields() []field {
	return []field{
		flag("use_sim_time", &p.UseSimTime, "Take the time from /clock."),
		integer("realtime.priority", &p.Realtime.Priority, "", "SCHED_FIFO priority; zero keeps the normal scheduler, or puts the guard one above a controller that has a priority.").within(0, 99),
		list(ints, "realtime.cpus", &p.Realtime.CPUs, "", "The CPUs to run on; empty means all.").within(0, 1023),
		flag("realtime.lock_memory", &p.Realtime.LockMemory, "Keep the process out of swap."),
	}
}

// QoSPrefix starts the name of every QoS override.
const QoSPrefix = "qos_overrides."

// qosField describes one override, whose name holds a topic and so is in no table.
func (p *Process) qosField(name string) (field, error) {
	parts := strings.Split(name, ".")
	if len(parts) != 4 || !strings.HasPrefix(parts[1], "/") || parts[2] != "publisher" && parts[2] != "subscription" {
		return field{}, errors.New("must be named qos_overrides./TOPIC.publisher.POLICY or qos_overrides./TOPIC.subscription.POLICY")
	}
	f := field{
		name: name, kind: textKind, doc: "Overrides a QoS policy.",
		load: func() []string { return []string{p.QoS[name]} },
		store: func(items []string) {
			next := map[string]string{}
			maps.Copy(next, p.QoS)
			next[name] = items[0]
			p.QoS = next
		},
	}
	switch parts[3] {
	case "reliability":
		return f.oneOf("reliable", "best_effort"), nil
	case "durability":
		return f.oneOf("volatile", "transient_local"), nil
	case "history":
		return f.oneOf("keep_last"), nil
	case "depth":
		f.kind = integerKind
		return f.within(1, 100000), nil
	}
	return field{}, fmt.Errorf("names the policy %q; use reliability, durability, history or depth", parts[3])
}

// withQoS appends the fields of the overrides that are set.
func (p *Process) withQoS(fields []field) []field {
	for _, name := range slices.Sorted(maps.Keys(p.QoS)) {
		if f, err := p.qosField(name); err == nil {
			fields = append(fields, f)
		}
	}
	return fields
}
