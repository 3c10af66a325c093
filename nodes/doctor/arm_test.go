package doctor

import (
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/simulator"
	"github.com/ecc-control/ecc/params"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
	"gonum.org/v1/gonum/floats"
)

// armBus has the demo's arm at rest, with its tool tilted.
func armBus(t *testing.T, plant ...string) *memory.Bus {
	set, err := rig.Load("arm", append(plant, "sensors.force_noise:=0.002")...)
	must(t, err)
	bus := memory.NewBus()
	node, err := bus.Open("robot", ros.Args{})
	must(t, err)
	_, err = simulator.StartWith(node, ros.Args{}, set)
	must(t, err)
	return bus
}

const unknownCarrier = "warning gravity: nothing shows"

func TestArms(t *testing.T) {
	for name, c := range map[string]struct {
		plant []string
		words string
		want  []string
	}{
		"healthy":       {},
		"joint sensors": {plant: []string{"force.source:=effort"}, words: "-p force.source:=effort"},
		"another robot": {plant: []string{"initial_position:=[3.1, 0, 0, 0, 0, 0, 0]"}, want: []string{"error arm: joint1 is at 3.1"}},
		"more payload":  {plant: []string{"plant.payload.CoG.force:=20", "plant.payload.CoG.pos:=[0,0,0.05]"}, want: []string{"error payload: 12.2 N more than the file says"}},
		"upright tool": {
			plant: []string{"initial_position:=[0, 0.4, 0, 1.5, 0, 1.2416, 0]", "ft_sensor.frame.id:=link7", "gravity_compensation.CoG.force:=7.8"}, words: "-p force.invert:=true -p ft_sensor.frame.id:=link7 -p gravity_compensation.CoG.force:=7.8",
			want: []string{"error payload: look alike in this pose"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, examine(t, armBus(t, c.plant...), options(t, "arm "+c.words)), append(c.want, unknownCarrier)...)
		})
	}
}

// withLines returns options whose file has been given a report's lines.
func withLines(t *testing.T, words string, lines []string) Options {
	path := t.TempDir() + "/lines.yaml"
	must(t, os.WriteFile(path, []byte("/**/ecc_controller:\n  ros__parameters:\n    "+strings.Join(lines, "\n    ")), 0o600))
	return options(t, words+" --params-file "+path)
}

// Each driver differs from the file in one way. The doctor must print the right line, and find nothing once the file has it.
func TestThePrintedLinesMendTheFile(t *testing.T) {
	const tilted = "initial_position:=[0.3, 0.4, 0, 1.5, 0.5, 0.4, 0]"
	set, err := rig.Load("arm", tilted)
	must(t, err)
	m := set.Controller.Mechanism()
	state := m.Model.NewState()
	state.Set(set.Simulator.InitialPosition, nil)
	R_BS, weight := state.Pose(m.Sensor).Rotation, m.Weight(state)
	same := func(w robot.Spatial) robot.Spatial { return w }
	for name, c := range map[string]struct {
		words, frame string
		wrench       func(robot.Spatial) robot.Spatial
		lag          time.Duration
		line         string
	}{
		"no link":           {"", "tool0_controller", same, 0, `ft_sensor.frame.alias: "tool0_controller"`},
		"another link":      {"-p ft_sensor.frame.id:=tool -p gravity_compensation.CoG.force:=1", "sensor", same, 0, `ft_sensor.frame.id: "sensor"`},
		"compensated":       {"", "sensor", func(w robot.Spatial) robot.Spatial { return w.Add(weight) }, 0, "ft_sensor.compensated: true"},
		"not compensated":   {"-p ft_sensor.compensated:=true", "sensor", same, 0, "ft_sensor.compensated: false"},
		"the base's axes":   {"", "base_link", R_BS.ApplySpatial, 0, "ft_sensor.frame.axes: base"},
		"and mislabelled":   {"", "sensor", R_BS.ApplySpatial, 0, "ft_sensor.frame.axes: base"},
		"the sensor's axes": {"-p ft_sensor.frame.axes:=base", "sensor", same, 0, "ft_sensor.frame.axes: sensor"},
		"by the robot":      {"", "sensor", func(w robot.Spatial) robot.Spatial { return w.Scale(-1) }, 0, "force.invert: true"},
		"its own clock":     {"", "sensor", same, time.Hour, "force.match_stamps: false"},
		"another rate":      {"-p update_rate:=500", "sensor", same, 0, "update_rate: 1000.0"},
		"biased":            {"", "sensor", func(w robot.Spatial) robot.Spatial { w.Linear.Y -= 4; return w }, 0, "force.bias: ["},
	} {
		t.Run(name, func(t *testing.T) {
			look := func(o Options) Report {
				bus := armBus(t, tilted)
				bus.Intercept("/wrench", func(cdr []byte, deliver func([]byte)) {
					var m msgs.WrenchStamped
					must(t, m.UnmarshalCDR(cdr))
					w := c.wrench(robot.SpatialOf(sensing.WrenchOf(m.Wrench)))
					m.Header = msgs.Header{FrameID: c.frame, Stamp: msgs.TimeFromNanos(m.Header.Stamp.Nanos() + int64(c.lag))}
					m.Wrench = msgs.Wrench{Force: msgs.Vector3(w.Linear), Torque: msgs.Vector3(w.Angular)}
					deliver(m.AppendCDR(nil))
				})
				o.Listen = 200 * time.Millisecond
				return examine(t, bus, o)
			}
			report := look(options(t, "arm "+c.words))
			if report.Errors == 0 || len(report.Lines) != 1 || !strings.HasPrefix(report.Lines[0], c.line) {
				t.Fatalf("want the line %q alone, got %+v", c.line, report)
			}
			expect(t, look(withLines(t, "arm "+strings.Split(c.words, " -p gravity")[0], report.Lines)), unknownCarrier)
		})
	}
}

// startTorques makes the arm's efforts hold its weight, and publishes external torques as a Franka does.
func startTorques(t *testing.T, bus *memory.Bus, set *config.Set, edit func(*msgs.JointState)) {
	node, err := bus.Open("broadcaster", ros.Args{})
	must(t, err)
	var m msgs.JointState
	publisher, err := node.Advertise("external_torques", m.TypeName(), ros.QoS{Depth: 1})
	must(t, err)
	state := set.Controller.Mechanism().Model.NewState()
	bus.Intercept("/joint_states", func(cdr []byte, deliver func([]byte)) {
		var joints msgs.JointState
		must(t, joints.UnmarshalCDR(cdr))
		must(t, m.UnmarshalCDR(cdr))
		state.Set(joints.Position, nil)
		state.Gravity(joints.Effort)
		floats.Add(joints.Effort, m.Effort)
		deliver(joints.AppendCDR(nil))
	})
	node.Every(time.Millisecond, func() {
		if clear(m.Position); len(m.Name) > 0 {
			edit(&m)
			must(t, publisher.Publish(m.AppendCDR(nil)))
		}
	})
}

func TestExternalTorques(t *testing.T) {
	set, err := rig.Load("arm")
	must(t, err)
	const external = "force.source: external"
	for name, c := range map[string]struct {
		words, want, line string
		edit              func(*msgs.JointState)
	}{
		"as the file says":     {words: "-p force.source:=external"},
		"and no wrench":        {"", "error topic: the robot publishes /external_torques", external, nil},
		"efforts with gravity": {"-p force.source:=effort", "error payload: hold the arm's own weight", external, nil},
		"on another topic":     {"-p force.source:=external -r external_torques:=tau", "error topic: nothing publishes /tau", "", nil},
		"of other joints":      {"-p force.source:=external", "error fields: effort of joint3", "", func(m *msgs.JointState) { m.Name[2] = "hip" }},
	} {
		t.Run(name, func(t *testing.T) {
			bus := armBus(t, "force.source:=effort")
			startTorques(t, bus, set, func(m *msgs.JointState) {
				if c.edit != nil {
					c.edit(m)
				}
			})
			o := options(t, "arm "+c.words)
			o.Args.Remaps = append(o.Args.Remaps, ros.Remap{From: "wrench", To: "absent"})
			report := examine(t, bus, o)
			expect(t, report, slices.DeleteFunc([]string{c.want, unknownCarrier}, func(s string) bool { return s == "" })...)
			if got := strings.Join(report.Lines, "\n"); got != c.line {
				t.Errorf("the lines are %q, want %q", got, c.line)
			}
		})
	}
}

func editedURDF(t *testing.T, pattern, replacement string) string {
	urdf, err := params.Files.ReadFile("arm.urdf")
	must(t, err)
	path := t.TempDir() + "/arm.urdf"
	must(t, os.WriteFile(path, regexp.MustCompile(pattern).ReplaceAll(urdf, []byte(replacement)), 0o600))
	return " -p robot_description:=" + path
}

func TestWhoCarriesTheArm(t *testing.T) {
	const carried = "gravity_compensation.by_robot:=true"
	driven := editedURDF(t, "</robot>", `<ros2_control><hardware><plugin> franka_hardware/FrankaHardwareInterface
		</plugin></hardware><joint name="joint1"/></ros2_control></robot>`)
	const managed = " -r commands:=/effort/commands"
	for name, c := range map[string]struct {
		plant, words string
		runs         bool // a controller with the plant's own parameters
		want         []string
	}{
		"a known driver":          {carried, driven, false, []string{"error gravity: FrankaHardwareInterface carries the arm's weight, so the commands would carry it twice"}},
		"as the file says":        {carried, driven + " -p " + carried, false, nil},
		"it floats":               {carried, managed, false, []string{"error gravity: set gravity_compensation.by_robot: true"}},
		"it floats, as it should": {carried, managed + " -p " + carried, false, nil},
		"light commands hold it":  {carried, "", true, []string{"error gravity: set gravity_compensation.by_robot: true"}},
		"heavy commands hold it":  {"", "-p " + carried, true, []string{"error gravity: set gravity_compensation.by_robot: false"}},
		"heavy, as the file says": {"", "", true, nil},
		"a robot with a servo":    {"", "-p command_interface:=position -p law:=pd", false, nil},
	} {
		t.Run(name, func(t *testing.T) {
			bus := armBus(t, strings.Fields(c.plant)...)
			if c.runs {
				set, err := rig.Load("arm", append(strings.Fields(c.plant), "sensors.force_noise:=0.002")...)
				must(t, err)
				r, err := rig.New(set)
				must(t, err)
				must(t, r.StartGuard())
				bus = r.Bus
			}
			subscribe(t, bus, "/effort/commands")
			o := options(t, "arm "+c.words)
			o.Controllers = manager("effort", "active", "effort", o.set.Controller.Joints...)
			expect(t, examine(t, bus, o), c.want...)
		})
	}
}

func TestAnArmWithoutMassIsNamed(t *testing.T) {
	report := examine(t, armBus(t), options(t, "arm"+editedURDF(t, `(?s)<inertial>.*?</inertial>`, "")))
	if !slices.ContainsFunc(report.Findings, func(f Finding) bool { return f.Level == Error && strings.Contains(f.Fix, "<inertial>") }) {
		t.Errorf("got %+v", report)
	}
}

func TestTwoPushesShowATurnedSensor(t *testing.T) {
	for turn, want := range map[float64][]string{0: {unknownCarrier}, math.Pi / 2: {unknownCarrier, "error sign: the sensor is turned from sensor"}} {
		bus, push := armBus(t), robot.Vec3{}
		bus.Intercept("/wrench", func(cdr []byte, deliver func([]byte)) {
			var m msgs.WrenchStamped
			must(t, m.UnmarshalCDR(cdr))
			m.Wrench.Force = msgs.Vector3(robot.Vec3(m.Wrench.Force).Add(robot.Exp(robot.Vec3{Z: turn}).Apply(push)))
			deliver(m.AppendCDR(nil))
		})
		o := options(t, "arm")
		o.Push, o.Say = true, func(text string) {
			if push = (robot.Vec3{}); strings.Contains(text, "x axis") {
				push.X = 15
			} else if strings.Contains(text, "z axis") {
				push.Z = 15
			}
		}
		expect(t, examine(t, bus, o), want...)
	}
}
