package doctor

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sample is one tick of a made-up robot, which a test may spoil before it is published.
type sample struct {
	tick   int
	joints *msgs.JointState    // nil for none
	wrench *msgs.WrenchStamped // nil for none
	clock  bool                // publish the joint state's stamp on /clock
}

func (s *sample) shift(stamp *msgs.Time, by time.Duration) {
	*stamp = msgs.TimeFromNanos(stamp.Nanos() + int64(by))
}

// startRobot publishes a healthy robot at rest at 1 kHz, but for what spoil does.
func startRobot(t *testing.T, bus *memory.Bus, spoil func(*sample)) {
	node, err := bus.Open("robot", ros.Args{})
	must(t, err)
	must(t, node.Subscribe("commands", "std_msgs/msg/Float64MultiArray", ros.QoS{Depth: 1}, func([]byte) {}))
	publishers := map[string]ros.Publisher{}
	publish := func(topic string, m msgs.Message) {
		if publishers[topic] == nil {
			publishers[topic], err = node.Advertise(topic, m.TypeName(), ros.QoS{Depth: 1})
			must(t, err)
		}
		must(t, publishers[topic].Publish(m.AppendCDR(nil)))
	}
	random, tick := rand.New(rand.NewPCG(1, 2)), 0
	noise := func() float64 { return 0.05 * random.NormFloat64() }
	node.Every(time.Millisecond, func() {
		tick++
		header := msgs.Header{Stamp: msgs.TimeFromNanos(node.Now().UnixNano())}
		s := sample{
			tick: tick,
			joints: &msgs.JointState{
				Header: header, Name: []string{"gripper", "joint_load", "joint"},
				Position: []float64{1, 0.3, 0.3}, Velocity: []float64{0, 0, 0}, Effort: []float64{math.NaN(), math.NaN(), noise()},
			},
			wrench: &msgs.WrenchStamped{Header: header, Wrench: msgs.Wrench{Force: msgs.Vector3{X: noise(), Y: noise(), Z: noise()}}},
		}
		if spoil(&s); s.clock {
			publish("/clock", &msgs.Clock{Clock: s.joints.Header.Stamp})
		}
		if s.wrench != nil {
			publish("wrench", s.wrench)
		}
		if s.joints != nil {
			publish("joint_states", s.joints)
		}
	})
}

// options reads ROS arguments; a first word such as "stiff" names a shipped file.
func options(t *testing.T, words string) Options {
	args, rest, err := ros.ParseArgs(strings.Fields(strings.Replace(" "+words, " -", " --ros-args -", 1)))
	must(t, err)
	for _, shipped := range rest {
		args.Parameters = slices.Insert(args.Parameters, 0, config.Shipped(shipped))
	}
	set, err := config.ReadNode(args.Parameters, config.ControllerNode, args.NodeName(config.ControllerNode))
	must(t, err)
	return Options{set: set, Args: args, Listen: time.Second, MaxBias: 1, Say: func(string) {}}
}

// listener fails a test whose doctor makes any publisher.
type listener struct {
	ros.Node
	t *testing.T
}

func (l listener) Advertise(topic, _ string, _ ros.QoS) (ros.Publisher, error) {
	l.t.Fatalf("the doctor advertised %s", topic)
	return nil, nil
}

func (l listener) Subscribers(topic string) int {
	return l.Node.(ros.SubscriberCounter).Subscribers(topic)
}

func examine(t *testing.T, bus *memory.Bus, o Options) (report Report) {
	t.Helper()
	node, err := bus.Open(NodeName, ros.Args{})
	must(t, err)
	done := false
	o.Done = func(r Report) { report, done = r, true }
	must(t, StartWith(listener{node, t}, o, o.set))
	if !bus.AdvanceUntil(5*time.Minute, func() bool { return done }) {
		t.Fatal("the examination never ended")
	}
	return report
}

// expect compares all findings that are not ok. Each wanted one is written "LEVEL CHECK: part of its message or fix".
func expect(t *testing.T, report Report, want ...string) {
	t.Helper()
	got := slices.DeleteFunc(slices.Clone(report.Findings), func(f Finding) bool { return f.Level == OK })
	same := slices.EqualFunc(got, want, func(f Finding, w string) bool {
		kind, part, _ := strings.Cut(w, ": ")
		return kind == string(f.Level)+" "+f.Check && f.Fix != "" && strings.Contains(f.Message+"; "+f.Fix, part)
	})
	if !same || report.Errors+report.Warnings != len(want) {
		var text strings.Builder
		must(t, report.Print(&text))
		t.Errorf("want %q, got\n%s", want, &text)
	}
}

func TestEachFaultIsNamedAndNothingElse(t *testing.T) {
	type want = []string
	healthy := func(*sample) {}
	simulated := func(s *sample) {
		s.clock, s.joints.Header.Stamp = true, msgs.TimeFromNanos(int64(s.tick)*1e6)
		s.wrench.Header = s.joints.Header
	}
	for name, c := range map[string]struct {
		args  string
		spoil func(*sample)
		want  want
	}{
		"healthy":                {"stiff", healthy, nil},
		"healthy, no parameters": {"", healthy, nil},
		"healthy, soft":          {"soft", func(s *sample) { s.wrench = nil }, nil},
		"healthy, effort":        {"stiff -p force.source:=effort", func(s *sample) { s.wrench = nil }, nil},
		"not tuned yet":          {"-p joints:=[joint]", healthy, want{"warning parameters: admittance.damping is missing"}},

		"no robot":      {"", func(s *sample) { s.joints, s.wrench = nil, nil }, want{"error topic: nothing publishes /joint_states", "error topic: -r wrench:=NAME"}},
		"namespace":     {"stiff -r __ns:=/arm -r joint_states:=/joint_states", healthy, want{"error topic: nothing publishes /arm/wrench", "error receiver: nothing subscribes to /arm/commands"}},
		"missing joint": {"stiff -p joints:=[knee]", healthy, want{"error joints: lacks knee; it has gripper, joint_load, joint"}},
		"missing load":  {"soft -p load_joints:=[shin]", healthy, want{"error joints: lacks shin"}},
		"no names":      {"", func(s *sample) { s.joints.Name = nil }, want{"error joints: name no joint"}},

		"NaN position":     {"stiff", every(300, func(s *sample) { s.joints.Position[2] = math.NaN() }), want{"error fields: the position of joint is"}},
		"empty positions":  {"", func(s *sample) { s.joints.Position = nil }, want{"error fields: gripper, joint_load, joint"}},
		"no velocity":      {"stiff", func(s *sample) { s.joints.Velocity = nil }, want{"warning fields: velocity_source: estimated"}},
		"velocity unused":  {"stiff -p velocity_source:=estimated", func(s *sample) { s.joints.Velocity = nil }, nil},
		"velocity needed":  {"stiff -p velocity_source:=measured", func(s *sample) { s.joints.Velocity = nil }, want{"error fields: always missing"}},
		"Inf velocity":     {"stiff", every(300, func(s *sample) { s.joints.Velocity[2] = math.Inf(1) }), want{"error fields: sometimes"}},
		"no effort":        {"stiff -p force.source:=effort", func(s *sample) { s.joints.Effort = nil }, want{"error fields: the effort of joint"}},
		"NaN wrench":       {"stiff", every(300, func(s *sample) { s.wrench.Wrench.Force.X = math.NaN() }), want{"error fields: fx is NaN"}},
		"NaN unused axis":  {"stiff", func(s *sample) { s.wrench.Wrench.Force.Y = math.NaN() }, nil},
		"NaN unknown axis": {"", func(s *sample) { s.wrench.Wrench.Force.Y = math.NaN() }, want{"warning fields: fy is always NaN"}},

		"wrong rate":  {"stiff -p update_rate:=500", healthy, want{"error rate: set update_rate: 1000"}},
		"slow wrench": {"stiff", func(s *sample) { s.wrench = only(s.tick%4 == 0, s.wrench) }, want{"warning rate: /wrench comes at 250 Hz"}},
		"some loss":   {"stiff", every(200, func(s *sample) { s.joints = nil }), want{"warning loss: 0.49% of the messages on /joint_states"}},
		"much loss":   {"stiff", every(10, func(s *sample) { s.wrench = nil }), want{"error loss: on /wrench"}},
		"stops":       {"stiff", func(s *sample) { s.wrench = only(s.tick <= 520, s.wrench) }, want{"error gaps: /wrench was silent for 500ms"}},
		"one message": {"stiff", func(s *sample) { s.joints = only(s.tick == 1, s.joints) }, want{"error rate: only 1 messages"}},
		"late stamps": {"stiff", every(20, func(s *sample) { s.shift(&s.joints.Header.Stamp, 700*time.Microsecond) }), nil},
		"uneven stamps": {"stiff", func(s *sample) {
			s.shift(&s.joints.Header.Stamp, time.Duration(s.tick*s.tick*7919%800)*time.Microsecond)
		}, nil},
		"catching up": {"stiff", func(s *sample) {
			s.shift(&s.joints.Header.Stamp, time.Duration(max(0, 4-(s.tick+50)%100))*990*time.Microsecond)
		}, nil},
		"no stamps":  {"stiff", func(s *sample) { s.joints.Header = msgs.Header{} }, want{"warning stamps: has no stamps"}},
		"old stamps": {"stiff", every(2, func(s *sample) { s.shift(&s.wrench.Header.Stamp, -time.Millisecond) }), want{"error stamps: repeat or go back"}},

		"wrench clock":     {"stiff", func(s *sample) { s.shift(&s.wrench.Header.Stamp, 2*time.Second) }, want{"error clocks: 2s ahead of the joint states'"}},
		"wrench unpaired":  {"stiff -p force.match_stamps:=false", func(s *sample) { s.shift(&s.wrench.Header.Stamp, time.Hour) }, nil},
		"robot clock":      {"stiff", delayed(37 * time.Second), want{"error clocks: 37s behind this computer's clock"}},
		"slow network":     {"stiff", delayed(4 * time.Millisecond), want{"warning clocks: raise delay_ticks"}},
		"simulation":       {"stiff -p use_sim_time:=true", simulated, nil},
		"any simulation":   {"", simulated, nil},
		"needs sim time":   {"stiff", simulated, want{"error clocks: set use_sim_time: true"}},
		"needs wall clock": {"stiff -p use_sim_time:=true", healthy, want{"error clocks: nothing publishes /clock"}},

		// A wrench of +5 N pushes the joint forwards, and means that the robot applies -5 N.
		"bias":         {"stiff", func(s *sample) { s.wrench.Wrench.Force.X += 5 }, want{"error bias: would move it by 0.05 m"}},
		"bias removed": {"stiff -p force.bias:=-5", func(s *sample) { s.wrench.Wrench.Force.X += 5 }, nil},
		"torque bias":  {"", func(s *sample) { s.wrench.Wrench.Torque.Y = 0.25 }, want{"error bias: ty is -0.25 N·m"}},
		"spring bias":  {"soft", func(s *sample) { s.joints.Position[1] -= 0.001 }, want{"error bias: add 5 to its entry of force.bias"}},
		"moving":       {"stiff", func(s *sample) { s.joints.Position[2] += 1e-4 * float64(s.tick) }, want{"warning bias: joint moved"}},

		"frozen":         {"stiff", func(s *sample) { s.wrench.Wrench.Force.X = 0.3 }, want{"error frozen: never changes"}},
		"freezes":        {"stiff", func(s *sample) { s.wrench.Wrench.Force.X *= float64(max(0, min(1, 600-s.tick))) }, want{"error frozen: stopped changing"}},
		"all zero":       {"stiff", func(s *sample) { s.wrench.Wrench = msgs.Wrench{} }, want{"warning frozen: exactly zero"}},
		"coarse sensor":  {"stiff", func(s *sample) { s.wrench.Wrench.Force.X = math.Round(s.wrench.Wrench.Force.X*10) / 10 }, nil},
		"frozen effort":  {"stiff -p force.source:=effort", func(s *sample) { s.joints.Effort[2] = 0.2 }, want{"error frozen: the effort of joint"}},
		"frozen encoder": {"stiff", func(s *sample) { s.joints.Velocity[2] = 0.5 }, want{"error frozen: the position of joint"}},
	} {
		t.Run(name, func(t *testing.T) {
			bus := memory.NewBus()
			startRobot(t, bus, c.spoil)
			expect(t, examine(t, bus, options(t, c.args)), c.want...)
		})
	}
}

func every(ticks int, spoil func(*sample)) func(*sample) {
	return func(s *sample) {
		if s.tick%ticks == 0 {
			spoil(s)
		}
	}
}

func only[T any](when bool, m *T) *T {
	if when {
		return m
	}
	return nil
}

func delayed(by time.Duration) func(*sample) {
	return func(s *sample) {
		s.shift(&s.joints.Header.Stamp, -by)
		s.wrench.Header = s.joints.Header
	}
}

func TestFaultsOfTheWire(t *testing.T) {
	var held [][]byte
	for name, c := range map[string]struct {
		filter func(cdr []byte, deliver func([]byte))
		want   []string
	}{
		"nothing arrives": {func([]byte, func([]byte)) {}, []string{"error topic: has a publisher, but no message came"}},
		"truncated":       {func(cdr []byte, deliver func([]byte)) { deliver(cdr[:20]) }, []string{"error topic: cannot be decoded"}},
		"bursts": {func(cdr []byte, deliver func([]byte)) {
			if held = append(held, cdr); len(held) == 3 {
				for _, cdr := range held {
					deliver(cdr)
				}
				held = nil
			}
		}, []string{"error jitter: within 2ms of their period, 1ms"}},
	} {
		t.Run(name, func(t *testing.T) {
			bus := memory.NewBus()
			startRobot(t, bus, func(*sample) {})
			bus.Intercept("/joint_states", c.filter)
			expect(t, examine(t, bus, options(t, "stiff")), c.want...)
		})
	}
}

func TestSplitJointsAreTimedApart(t *testing.T) {
	for lag, want := range map[time.Duration][]string{0: nil, 20 * time.Millisecond: {"error clocks: stamps 20ms behind another"}} {
		bus := memory.NewBus()
		startRobot(t, bus, func(s *sample) { s.joints.Name = []string{"a", "b", "joint"} })
		startRobot(t, bus, func(s *sample) {
			s.wrench, s.joints.Name = nil, []string{"c", "joint_load"}
			s.shift(&s.joints.Header.Stamp, -lag)
		})
		expect(t, examine(t, bus, options(t, "soft")), want...)
	}
}

func TestOptionsThatCannotWorkAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Options){
		"cannot listen":    func(o *Options) { o.Listen = time.Hour },
		"must be positive": func(o *Options) { o.MaxBias = math.NaN() },
		"6 components":     func(o *Options) { *o = options(t, "-p joints:=[a,b,c,d,e,f,g]") },
		"name them":        func(o *Options) { *o = options(t, "-p force.source:=effort") },
		"joint_type: soft": func(o *Options) { *o = options(t, "stiff -p force.source:=deflection") },
	} {
		o := options(t, "")
		change(&o)
		if err := StartWith(nil, o, o.set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func TestNamesFromTheNetworkCannotSteerTheTerminal(t *testing.T) {
	bus := memory.NewBus()
	startRobot(t, bus, func(s *sample) { s.joints.Name[0] = "\x1b[2Jhip\nok" })
	var text strings.Builder
	must(t, examine(t, bus, options(t, "")).Print(&text))
	if !strings.Contains(text.String(), "\ufffd[2Jhip\ufffdok") {
		t.Errorf("got %q", &text)
	}
}
