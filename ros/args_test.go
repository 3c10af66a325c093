package ros

import (
	"reflect"
	"strings"
	"testing"
	"time"
)

func parse(t *testing.T, line string) Args {
	t.Helper()
	args, _, err := ParseArgs(strings.Fields("--ros-args " + line))
	if err != nil {
		t.Fatal(err)
	}
	return args
}

func TestParseArgs(t *testing.T) {
	args, rest, err := ParseArgs(strings.Fields("controller --ros-args -p a.b:=x:=y --params-file f.yaml -r n:a:=b -- -v " +
		"--ros-args --log-level warn --ros-args --param n:qos_overrides./t.publisher.depth:=3 --disable-rosout-logs --remap __name:=m"))
	want := Args{
		Parameters: []ParameterArg{{Name: "a.b", Value: "x:=y"}, {File: "f.yaml"}, {Node: "n", Name: "qos_overrides./t.publisher.depth", Value: "3"}},
		Remaps:     []Remap{{"n", "a", "b"}, {"", "__node", "m"}},
		Raw:        strings.Fields("-r n:a:=b --log-level warn --disable-rosout-logs -r __name:=m"),
	}
	if err != nil || !reflect.DeepEqual(args, want) || !reflect.DeepEqual(rest, []string{"controller", "-v"}) {
		t.Errorf("got %+v, %q, %v; want %+v", args, rest, err, want)
	}
}

func TestBadArgumentsAreExplained(t *testing.T) {
	for line, want := range map[string]string{
		"-p law=pd":       "NAME:=VALUE",
		"-p :=1":          "NAME:=VALUE",
		"--params-file":   "needs a value",
		"--param-file x":  "unknown ROS argument",
		"-r a=b":          "FROM:=TO",
		"-r __ns:=arm":    "start with a slash",
		"-r __node:=a/b":  "not a valid node name",
		"-r a-b:x:=y":     "not a valid node name",
		"-r wrench:=ft-1": "not a valid ROS name",
		"-r wrench:=":     "not a valid ROS name",
	} {
		if _, _, err := ParseArgs(strings.Fields("--ros-args " + line)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestResolve(t *testing.T) {
	for _, c := range []struct{ rules, name, topic, service string }{
		{"", "x", "/x", "/x"},
		{"", "~", "/node", "/node"},
		{"-r __ns:=/", "~/x", "/node/x", "/node/x"},
		{"-r __ns:=/a/b -r __node:=n", "~/x", "/a/b/n/x", "/a/b/n/x"},
		{"-r __node:=n -r node:__ns:=/old -r n:__ns:=/new", "x", "/new/x", "/new/x"},
		{"-r __ns:=/a -r /a/x:=y -r x:=second -r y:=chained", "x", "/a/y", "/a/y"},
		{"-r __ns:=/a -r /x:=y -r other:x:=y", "x", "/a/x", "/a/x"},
		{"-r __ns:=/a -r /clock:=clock", "/clock", "/a/clock", "/a/clock"},
		{"-r rostopic://x:=t -r node:rosservice:///x:=~/s", "x", "/t", "/node/s"},
	} {
		args := parse(t, c.rules)
		topic, _ := args.Resolve("node", c.name)
		service, _ := args.ResolveService("node", c.name)
		if topic != c.topic || service != c.service {
			t.Errorf("%s with %q: topic %q, service %q; want %q, %q", c.name, c.rules, topic, service, c.topic, c.service)
		}
	}
}

func TestNextDeadlineKeepsThePhase(t *testing.T) {
	for now, want := range map[time.Duration]time.Duration{13: 23, 22: 23, 23: 33, 58: 63} {
		if got := NextDeadline(13, now, 10); got != want {
			t.Errorf("at %d: got %d, want %d", now, got, want)
		}
	}
}

// FuzzParseArgs checks that accepted remaps always lead to valid, absolute names.
func FuzzParseArgs(f *testing.F) {
	f.Add("-r __ns:=/a -r __node:=b -r rostopic://~/x:=y -p n:a:=1", "~/x")
	f.Fuzz(func(t *testing.T, line, topic string) {
		args, _, err := ParseArgs(strings.Fields("--ros-args " + line))
		if err != nil {
			return
		}
		if name, err := args.Resolve("node", topic); err == nil && !validNamespace.MatchString(name) {
			t.Errorf("%q resolves to %q", topic, name)
		}
	})
}
