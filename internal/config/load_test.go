package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"pgregory.net/rapid"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/testing/seeded"
	"github.com/ecc-control/ecc/params"
	"github.com/ecc-control/ecc/ros"
)

const knee = `ecc_controller:
  ros__parameters:
    joints: [knee, hip]   # N·m throughout
    admittance:
      mass: 1
      damping: [10, 20.5]
      stiffness: 1e2
    gains.position: 10000.0
    gains: {velocity: 1000}
    model:
      inertia: 2.0
`

// arguments turns each text into a file, and each name:=value into a -p.
func arguments(t *testing.T, sources ...string) (args []ros.ParameterArg) {
	t.Helper()
	for _, source := range sources {
		arg, err := ros.ParseParameter(source)
		if err != nil || strings.Contains(source, "\n") {
			arg = ros.ParameterArg{File: filepath.Join(t.TempDir(), "p.yaml")}
			if err := os.WriteFile(arg.File, []byte(source), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		args = append(args, arg)
	}
	return args
}

func mustLoad(t *testing.T, sources ...string) *Set {
	t.Helper()
	s, err := Load(arguments(t, sources...))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	wide := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune(knee)) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	want := control.Config{
		Law: control.Predictive, JointType: control.Stiff, Period: 0.001, Delay: 1, Model: control.Model{Inertia: 2},
		Impedance: control.Impedance{Mass: 1, Damping: 20.5, Stiffness: 100}, Gains: control.Gains{Position: 1e4, Velocity: 1e3},
	}
	for name, text := range map[string]string{
		"clean":             knee,
		"BOM and CRLF":      "\ufeff" + strings.ReplaceAll(knee, "\n", "\r\n"),
		"UTF-16":            wide,
		"Latin-1 comment":   strings.ReplaceAll(knee, "·", "\xb7"),
		"document markers":  "---\n" + knee + "...\n---\n",
		"quoted number":     strings.Replace(knee, "2.0", `"2.0"`, 1),
		"leading slash":     "/" + knee,
		"any namespace":     "/**/" + knee,
		"any node":          strings.Replace(knee, "ecc_controller", "/**", 1),
		"a namespace":       "/leg/" + knee,
		"nested namespaces": "leg:\n  " + strings.ReplaceAll(knee, "\n", "\n  "),
		"renamed":           strings.Replace(knee, "ecc_controller", "knee_compliance", 1),
		"among other nodes": "manager:\n  ros__parameters: {update_rate: 100, x: {y: [[1]]}}\n/**:\n  ros__parameters: {port: 80, lock_step: true}\n" + knee,
	} {
		if got := mustLoad(t, text).Controller.Joint(1); got != want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestLaterSourcesWin(t *testing.T) {
	s := mustLoad(t,
		"/**:\n  ros__parameters: {law: pd, use_sim_time: yes}\n"+knee+"    law: ecc\n    update_rate: 800\n",
		"ecc_controller:\n  ros__parameters: {update_rate: 500, admittance: {damping_ratio: 0.5}}\n",
		"delay_ticks:=2", "ecc_simulator:delay_ticks:=3", "plant.inertia:=[4, 5.5]", "other_node:law:=pd")
	c := &s.Controller
	if c.Law != control.ECC || c.UpdateRate != 500 || c.DelayTicks != 2 || c.Impedance(0).Damping != 10 || !c.UseSimTime || !s.Guard.UseSimTime {
		t.Errorf("got %+v", c)
	}
	if plant := s.Plant(1); plant.Delay != 3 || plant.Model.Inertia != 5.5 {
		t.Errorf("got %+v", plant)
	}
}

func TestThePlantIsTheModelWithoutFrictionUnlessGiven(t *testing.T) {
	plant := mustLoad(t, knee, "model.friction.coulomb:=1").Plant(0)
	if plant.Model != (control.Model{Inertia: 2}) || plant.Delay != 1 || plant.Environment.Stiffness != 0 {
		t.Errorf("got %+v", plant)
	}
}

func TestANodeReadsOnlySectionsThatMatchItsName(t *testing.T) {
	both := arguments(t, "/left/"+knee, "/right/"+strings.Replace(knee, "2.0", "3.0", 1))
	for kind, node := range map[string]string{ControllerNode: "/right/ecc_controller", GuardNode: "/right/ecc_guard"} {
		if s, err := ReadNode(both, kind, node); err != nil || s.Controller.Model.Inertia.At(0) != 3 {
			t.Errorf("%s: %v", node, err)
		}
	}
	if _, err := ReadNode(both, ControllerNode, "/ecc_controller"); err == nil || !strings.Contains(err.Error(), "only to /left/ecc_controller") {
		t.Errorf("got %v", err)
	}
	if _, err := Load(both); err == nil || !strings.Contains(err.Error(), "--node") {
		t.Errorf("got %v", err)
	}
	if s, err := Read(both, "left/ecc_controller"); err != nil || s.Controller.Model.Inertia.At(0) != 2 {
		t.Errorf("got %v", err)
	}
}

func TestWildcards(t *testing.T) {
	for pattern, want := range map[string]bool{
		"/**": true, "/**/n": true, "/a/**": true, "/a/**/b/n": true, "/*/*/n": true, "/a/b/n": true,
		"/*": false, "/*/n": false, "/n": false, "/b/**": false, "/**/m": false,
	} {
		if got := matches(pattern, "/a/b/n"); got != want {
			t.Errorf("%s: got %v", pattern, got)
		}
	}
}

func TestErrorsNameThePlaceTheCauseAndTheFix(t *testing.T) {
	edit := func(old, replacement string) []string { return []string{strings.Replace(knee, old, replacement, 1)} }
	laughs := "x0: &x0 {a: 1, b: 1}\n"
	for i := '1'; i <= '9'; i++ {
		laughs += "x" + string(i) + ": &x" + string(i) + " {" + strings.ReplaceAll("a: *x_, b: *x_, c: *x_, d: *x_, e: *x_", "_", string(i-1)) + "}\n"
	}
	for want, sources := range map[string][]string{
		`p.yaml:7: unknown parameter "admittance.stifness"; did you mean "admittance.stiffness"?`: edit("stiffness", "stifness"),
		`p.yaml:11: unknown parameter "inertia"; did you mean "model.inertia"?`:                   edit("model:\n      inertia", "\n    inertia"),
		`did you mean "delay_ticks"?`:                     {knee + "/**:\n  ros__parameters: {delay_tick: 2}\n"},
		`-p gains.positon: unknown parameter`:             {knee, "gains.positon:=1"},
		`did you mean "ros__parameters"?`:                 edit("ros__", "ros_"),
		"move it to that node's section":                  {knee + "    lock_step: true\n"},
		"p.yaml:9: gains.position is given twice":         edit("{velocity", "{position: 1, velocity"),
		"p.yaml:5: admittance.mass is -1":                 edit("mass: 1", "mass: -1"),
		"p.yaml:5: admittance.mass has no value":          edit("mass: 1", "mass:"),
		"write a decimal point":                           edit("2.0", "2,5"),
		"finite number with no unit":                      edit("2.0", "2 kg"),
		`is ".nan", but must be a finite`:                 edit("2.0", ".nan"),
		"without damping the motion never settles":        {knee, "admittance.damping:=0"},
		"p.yaml:11: model.inertia has 1 values for 2":     edit("2.0", "[2.0]"),
		"must be a whole number":                          {knee, "delay_ticks:=1.5"},
		"must be one of pd, ecc, predictive":              {knee, "law:=pid"},
		"takes one value, not a list":                     {knee, "update_rate:=[1]"},
		`names "knee" twice`:                              edit("hip", "knee"),
		"save the file as UTF-8":                          edit("hip", "h\xfcfte"),
		"are both given":                                  edit("mass: 1", "mass: 1\n      damping_ratio: 1"),
		"gives no damping when the mass or the stiffness": {knee, "admittance.damping_ratio:=1", "admittance.stiffness:=0"},
		"gains.velocity is missing":                       edit("gains: {velocity: 1000}", ""),
		"model.spring.stiffness":                          {knee, "joint_type:=soft", "admittance.mass:=0"},
		"give both or neither":                            {knee, "limits.max_position:=1"},
		"reference.amplitude is missing":                  {knee, "reference.source:=sine"},
		"use at most":                                     {knee, "safety.fallback_damping:=1e5"},
		"use reliability, durability":                     {knee, "qos_overrides./wrench.subscription.deadline:=1"},
		"Markdown fences":                                 {"```yaml\n" + knee + "```\n"},
		"no-break spaces":                                 edit("mass: ", "mass:\u00a0"),
		"spaces, not tabs":                                edit("      mass", "\tmass"),
		"holds no parameters":                             {"# nothing\n"},
		"outside ros__parameters":                         {"joints: [a]\n"},
		"limit of 32 levels":                              {"n:\n  ros__parameters: &a {b: *a}\n"},
		"than the limit of":                               {"n:\n  ros__parameters:\n    " + strings.ReplaceAll(laughs, "\n", "\n    ")},
		"limit of 4096 KiB":                               {strings.Repeat("#\n", 3<<20)},
	} {
		if _, err := Load(arguments(t, sources...)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestAWrittenFileReadsBackTheSame(t *testing.T) {
	seeded.Check(t, func(rt *rapid.T) {
		s := NewSet()
		s.Controller.Joints = rapid.SliceOfN(rapid.StringMatching(`[a-z0-9 :#"'\[\],*é-]{1,6}|on|null|1e3`), 1, 3).Draw(rt, "joints")
		s.Controller.Gains.Position = rapid.SliceOfN(rapid.Float64Range(0, 1e20), 1, 3).Draw(rt, "gains")
		s.Controller.Force.Bias = rapid.SliceOfN(rapid.Float64Range(-1e-5, 1e-5), 1, 3).Draw(rt, "bias")
		s.Controller.QoS = map[string]string{"qos_overrides./a/wrench.subscription.depth": "5"}
		s.Simulator.Sensors.Seed = rapid.IntRange(0, 1<<40).Draw(rt, "seed")
		s.Guard.Timeout = rapid.Float64Range(0.01, 1).Draw(rt, "timeout")
		got, err := Read(arguments(t, string(s.YAML())), "")
		if err != nil {
			rt.Fatalf("%v in\n%s", err, s.YAML())
		}
		if got.origins = s.origins; !reflect.DeepEqual(got, s) {
			rt.Fatalf("wrote\n%s\nand read\n%s", s.YAML(), got.YAML())
		}
	})
}

func FuzzParameterFile(f *testing.F) {
	f.Add([]byte(knee))
	for _, name := range []string{"soft", "position", "arm"} {
		data, _ := params.Files.ReadFile(name + ".yaml")
		f.Add(data)
	}
	f.Add([]byte("/**:\n  ros__parameters: &a\n    <<: {gains: *a}\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		sections, err := parseFile("fuzz", data)
		s := NewSet()
		if err != nil || s.apply(sections, s.role(ControllerNode), "/ecc_controller", nil) != nil || s.Validate() != nil {
			return
		}
		if _, err := parseFile("written", s.YAML()); err != nil {
			t.Fatalf("cannot read what was written: %v", err)
		}
	})
}

func TestARenamedControllerIsFoundAndWrittenUnderItsName(t *testing.T) {
	renamed := strings.Replace(knee, "ecc_controller", "/arm/knee_ctrl", 1)
	both := arguments(t, renamed, "/left/"+strings.Replace(knee, "2.0", "3.0", 1))
	if _, err := Load(both); err == nil || !strings.Contains(err.Error(), "/arm/knee_ctrl, /left/ecc_controller") {
		t.Errorf("got %v, want both controllers named", err)
	}
	s, err := Read(both, "knee_ctrl")
	if err != nil || s.Controller.Model.Inertia.At(0) != 2 {
		t.Fatalf("got %v", err)
	}
	s.Controller.Gains.Position = Numbers{7}
	layered := arguments(t, renamed, string(s.YAML()))
	if s, err := ReadNode(layered, ControllerNode, "/arm/knee_ctrl"); err != nil || s.Controller.Gains.Position.At(0) != 7 {
		t.Errorf("the node skips the written file: %v", err)
	}
	if s, err := Load(layered); err != nil || s.Controller.Gains.Position.At(0) != 7 {
		t.Errorf("an offline command skips the written file: %v", err)
	}
}
