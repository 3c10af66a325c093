// Package doctor listens to a live robot, and names what would keep the
// controller from working on it. It only listens and asks, and never commands.
package doctor

import (
	"errors"
	"fmt"
	"time"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/ros"
)

// NodeName is the doctor's own name. Open its node without remaps: those in Options are the controller's.
const NodeName = "ecc_doctor"

const (
	discoveryTime = 3 * time.Second // for the first messages to come
	maxListen     = time.Minute     // bounds the samples kept
	pollPeriod    = 20 * time.Millisecond
)

// deep keeps a burst from looking like loss. Best effort matches every publisher.
var deep = ros.QoS{Depth: 200}

// Options says what to examine.
type Options struct {
	// Args holds the controller's parameters and remaps. If they name no joints,
	// the doctor examines those that it hears, and expects a wrench.
	Args    ros.Args
	Listen  time.Duration // how long to listen to the robot at rest
	MaxBias float64       // N; a tenth of it in N·m
	Push    bool          // guide the push test afterwards

	// These are called on the node's loop.
	// Controllers is [ListControllers], or nil if ros2_control is not to be asked.
	Controllers func(manager string) ([]Controller, error)
	Say         func(string) // tells the user what to do
	Done        func(Report) // ends the examination

	set *config.Set
}

// exam is one examination. Its work is done on the node's loop.
type exam struct {
	Options
	node   ros.Node
	config *config.Controller
	gauge  gauge

	topics  struct{ joints, force, torques, commands, state, guard string }
	bridge  bridged
	managed bool // ros2_control is known to pass the commands on
	joints  jointLog
	torques jointLog // the external ones
	wrench  wrenchLog
	forces  []signal // along the gauge's axes, as the controller would read them
	clock   struct {
		heard bool
		last  msgs.Clock
	}
	state struct {
		heard bool
		last  msgs.ControllerState
	}

	phase  func(now time.Duration) // runs at each poll; nil when done
	push   *pushTest
	report Report
}

// Start subscribes on a node, which the caller then spins until Done.
func Start(node ros.Node, o Options) error {
	set, err := port.ReadParameters(config.ControllerNode, o.Args)
	if err != nil {
		return err
	}
	return StartWith(node, o, set)
}

// StartWith is Start for this module's own commands, which have read the parameters already.
func StartWith(node ros.Node, o Options, set *config.Set) error {
	o.set = set
	if o.Listen < 10*pollPeriod || o.Listen > maxListen {
		return fmt.Errorf("cannot listen for %v; choose from %v to %v", o.Listen, 10*pollPeriod, maxListen)
	}
	if !(o.MaxBias > 0) {
		return fmt.Errorf("the tolerated bias is %g N; it must be positive", o.MaxBias)
	}
	e := &exam{Options: o, node: node, config: &o.set.Controller}
	e.checkParameters()
	var err error
	if e.gauge, err = newGauge(o.set); err != nil {
		return err
	}
	e.joints, e.torques = newJointLog(e.config), newJointLog(e.config)
	e.forces = make([]signal, len(e.gauge.axes()))
	if err := errors.Join(e.resolve(), e.subscribe(), e.connectBridge()); err != nil {
		return err
	}
	e.discover()
	node.Every(pollPeriod, func() {
		if e.phase != nil {
			e.phase(node.Steady())
		}
	})
	return nil
}

// checkParameters only warns: a robot can be examined before it is tuned.
func (e *exam) checkParameters() {
	if !e.configured() {
		return
	}
	if err := e.set.ValidateNode(); err != nil {
		e.report.warn("parameters", "the controller would refuse to start: "+err.Error(), "complete the file, and run ecc check")
	}
}

func (e *exam) configured() bool { return len(e.config.Joints) > 0 }

func (e *exam) usesWrench() bool { return e.config.ForceSource() == config.ForceWrench }

func (e *exam) usesTorques() bool { return e.config.Force.Source == config.ForceExternal }

// sensor returns what came on the force's own topic. It is empty if the force comes with the joint states.
func (e *exam) sensor() (topicLog, arrivals) {
	if e.usesTorques() {
		return e.torques.topicLog, e.torques.joints[0].arrivals
	}
	return e.wrench.topicLog, e.wrench.arrivals
}

func (e *exam) shadow() bool {
	return e.config.Shadow || e.state.heard && e.state.last.Mode == msgs.ModeShadow
}

func (e *exam) resolve() (err error) {
	name := func(topic string) string {
		resolved, problem := e.Args.Resolve(config.ControllerNode, topic)
		err = errors.Join(err, problem)
		return resolved
	}
	t := &e.topics
	t.joints, t.force, t.commands, t.state = name(port.JointStates), name(port.Wrench), name(port.Commands), name("~/state")
	if t.torques = name(port.ExternalTorques); e.usesTorques() {
		t.force = t.torques
	}
	if e.config.Bridge != "" {
		e.bridge.name = name(e.config.Bridge)
	}
	t.guard = config.Sibling(e.Args.NodeName(config.ControllerNode), config.GuardNode) + "/duty"
	return err
}

func (e *exam) subscribe() error {
	err := errors.Join(
		e.node.Subscribe(port.Clock, e.clock.last.TypeName(), port.Latest, func(cdr []byte) {
			e.clock.heard = e.clock.last.UnmarshalCDR(cdr) == nil
		}),
		e.node.Subscribe(e.topics.state, e.state.last.TypeName(), port.Latest, func(cdr []byte) {
			e.state.heard = e.state.last.UnmarshalCDR(cdr) == nil
		}))
	switch {
	case e.usesWrench():
		err = errors.Join(err, e.node.Subscribe(e.topics.force, e.wrench.message.TypeName(), deep, func(cdr []byte) {
			if !e.bridge.givesWrench {
				e.takeWrench(cdr)
			}
		}))
	case e.usesTorques():
		err = errors.Join(err, e.node.Subscribe(e.topics.force, e.torques.message.TypeName(), deep, e.takeTorques))
	}
	return errors.Join(err, e.node.Subscribe(e.topics.joints, e.joints.message.TypeName(), deep, func(cdr []byte) {
		if !e.bridge.givesJoints {
			e.takeJointState(cdr)
		}
	}))
}

// listening is false during the push test, whose minutes of samples are not kept.
func (e *exam) listening() bool { return e.phase != nil && e.push == nil }

// arrival notes when a message came, on the clock that its stamp should follow.
func (e *exam) arrival(stamp msgs.Time) arrival {
	now := e.node.Now().UnixNano()
	if e.simulated() {
		now = e.clock.last.Clock.Nanos()
	}
	return arrival{at: e.node.Steady(), stamp: time.Duration(stamp.Nanos()), age: time.Duration(now - stamp.Nanos())}
}

// simulated says whether the time comes from /clock.
func (e *exam) simulated() bool { return e.clock.heard && (e.config.UseSimTime || !e.configured()) }

func (e *exam) takeJointState(cdr []byte) {
	if e.joints.decode(&e.joints.message, cdr) {
		e.joints.take(e.arrival(e.joints.message.Header.Stamp), e.listening())
		if !e.usesWrench() && !e.usesTorques() {
			e.measure()
		}
	}
}

func (e *exam) takeWrench(cdr []byte) {
	if e.wrench.decode(&e.wrench.message, cdr) {
		e.wrench.take(e.arrival(e.wrench.message.Header.Stamp), e.listening())
		e.measure()
	}
}

func (e *exam) takeTorques(cdr []byte) {
	if e.torques.decode(&e.torques.message, cdr) {
		e.torques.take(e.arrival(e.torques.message.Header.Stamp), e.listening())
		e.measure()
	}
}

// efforts is the log in which the joints' forces are, if they come as efforts.
func (e *exam) efforts() *jointLog {
	if e.usesTorques() {
		return &e.torques
	}
	return &e.joints
}

func (e *exam) reading() reading {
	return reading{position: e.joints.position, effort: e.efforts().effort, wrench: e.wrench.value, frame: e.wrench.message.Header.FrameID}
}

func (e *exam) measure() {
	forces := e.gauge.forces(e.reading())
	switch {
	case e.listening():
		for i, force := range forces {
			e.forces[i].add(force)
		}
	case e.phase != nil:
		e.push.add(forces)
	}
}

// discover waits for the first messages, and then listens.
func (e *exam) discover() {
	deadline := e.node.Steady() + discoveryTime
	e.phase = func(now time.Duration) {
		sensor, _ := e.sensor()
		heard := e.joints.count > 0 && (sensor.count > 0 || !e.usesWrench() && !e.usesTorques())
		if e.bridge.link != nil {
			e.bridge.link.Start()
			heard = heard && e.bridge.givesJoints
		}
		switch {
		case now >= deadline && e.joints.count+sensor.count == 0:
			e.judge(now)
		case now >= deadline || heard:
			e.listen(now + e.Listen)
		}
	}
}

func (e *exam) listen(until time.Duration) {
	e.Say(fmt.Sprintf("Listening for %v. Leave the robot at rest, touching nothing.", e.Listen))
	e.phase = func(now time.Duration) {
		if now >= until {
			e.judge(now)
		}
	}
}

func (e *exam) judge(now time.Duration) {
	e.checkTopics()
	e.checkJoints()
	e.checkTiming(now)
	e.checkClocks()
	e.checkForces()
	e.gauge.checkGravity(e.reading(), e.drive(e.checkCommands()), &e.report)
	e.checkController()
	if e.Push {
		e.startPushes(e.node.Steady())
	} else {
		e.finish()
	}
}

func (e *exam) finish() {
	if e.phase = nil; e.bridge.link != nil {
		go e.bridge.link.Close() // it waits for the loop
	}
	e.Done(e.report)
}
