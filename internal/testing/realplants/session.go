package realplants

import (
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/controller"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

// mechanism is a plant in motion.
type mechanism interface {
	// sense reads the sensors, and says whether the joint state reaches the controller.
	sense(state *msgs.JointState, wrench *msgs.WrenchStamped) bool
	// step advances a tick. A nil command means that none was sent; the brakes open at the first.
	step(command []float64, w World) Truth
}

// Truth is what really happens at the tool in a tick.
type Truth struct {
	Position, Velocity float64 // m and m/s, at its end
	Force, Peak        float64 // N on the tool: the mean, and the largest size
}

func (t *Truth) add(force float64, steps int) {
	t.Force, t.Peak = t.Force+force/float64(steps), max(t.Peak, math.Abs(force))
}

// Session is the controller node on a plant.
type Session struct {
	Bus   *memory.Bus
	Set   *config.Set
	State msgs.ControllerState // the latest

	mechanism        mechanism
	joints, wrenches ros.Publisher
	jointState       msgs.JointState
	wrench           msgs.WrenchStamped
	command          msgs.Float64MultiArray
	commanded        bool // in this tick
	buffer           []byte
	warning          string // of the latest diagnostics
	err              error  // the first of any callback
}

const controllerName = "/" + config.ControllerNode

// Start does as the manual says: start inactive, tare, activate. It records from the activation on if given a writer.
func (p Plant) Start(set *config.Set, writer *bag.Writer) (*Session, error) {
	s, random := &Session{Bus: memory.NewBus(), Set: set}, rand.New(rand.NewPCG(p.Seed, 7))
	switch {
	case p.other != nil:
		s.mechanism = p.other(random)
	case p.IsArm():
		s.mechanism, s.err = p.Arm.start(random)
	default:
		s.mechanism = p.Joint.start(random)
	}
	set.Controller.Autostart = false
	if s.keep(s.connect()); s.err != nil {
		return nil, s.err
	}
	for range 300 {
		s.Tick(Free)
	}
	if set.Controller.ForceSource() == config.ForceWrench {
		var tared msgs.TriggerResponse
		if s.keep(s.Call("tare", &msgs.TriggerRequest{}, &tared)); !tared.Success {
			s.keep(errors.New("the tare was refused: " + tared.Message))
		}
	}
	if writer != nil {
		s.Bus.Tap(func(topic, typeName string, cdr []byte) {
			s.keep(writer.Write(topic, typeName, s.Bus.Now().UnixNano(), cdr))
		})
	}
	const activate = 3
	s.keep(s.Call("change_state", &msgs.ChangeStateRequest{Transition: msgs.Transition{ID: activate}}, &msgs.ChangeStateResponse{}))
	return s, s.err
}

func (s *Session) keep(err error) {
	if s.err == nil {
		s.err = err
	}
}

func (s *Session) connect() error {
	driver, err := s.Bus.Open("robot", ros.Args{})
	if err != nil {
		return err
	}
	qos := ros.QoS{Reliable: true, Depth: 10}
	s.joints, err = driver.Advertise("/joint_states", s.jointState.TypeName(), qos)
	s.keep(err)
	s.wrenches, err = driver.Advertise("/wrench", s.wrench.TypeName(), qos)
	s.keep(err)
	receive := func(topic string, into msgs.Message, then func()) {
		s.keep(driver.Subscribe(topic, into.TypeName(), qos, func(cdr []byte) {
			s.keep(into.UnmarshalCDR(cdr))
			then()
		}))
	}
	var diagnostics msgs.DiagnosticArray
	receive(controllerName+"/state", &s.State, func() {})
	receive("/commands", &s.command, func() { s.commanded = true })
	receive("/diagnostics", &diagnostics, func() {
		if s.warning = ""; diagnostics.Status[0].Level == msgs.DiagnosticWarn {
			s.warning = diagnostics.Status[0].Message
		}
	})
	node, err := s.Bus.Open(config.ControllerNode, ros.Args{})
	if err == nil {
		_, err = controller.StartWith(node, ros.Args{}, s.Set)
	}
	return err
}

// Call calls one of the controller's services, such as "tare".
func (s *Session) Call(service string, request, response msgs.Message) error {
	answer, err := s.Bus.Call(controllerName+"/"+service, request.AppendCDR(nil))
	if err != nil {
		return err
	}
	return response.UnmarshalCDR(answer)
}

func (s *Session) publish(to ros.Publisher, m msgs.Message) {
	s.buffer = m.AppendCDR(s.buffer[:0])
	s.keep(to.Publish(s.buffer))
}

// Tick reads the sensors, lets the controller answer, and moves the plant for one period.
func (s *Session) Tick(w World) Sample {
	arrived, stamp := s.mechanism.sense(&s.jointState, &s.wrench), msgs.TimeFromNanos(s.Bus.Now().UnixNano())
	s.jointState.Header.Stamp, s.wrench.Header.Stamp, s.commanded = stamp, stamp, false
	s.publish(s.wrenches, &s.wrench)
	if arrived {
		s.publish(s.joints, &s.jointState)
	}
	s.Bus.Advance(s.Set.Controller.Ticks(1))
	var command []float64
	if s.commanded {
		command = s.command.Data
	}
	sample := Sample{Truth: s.mechanism.step(command, w), Effort: append([]float64(nil), s.State.Effort...), Warning: s.warning}
	switch {
	case s.err != nil:
		sample.Fault = "the harness failed: " + s.err.Error()
	case s.State.Mode != msgs.ModeActive:
		sample.Fault = s.State.Fault
	}
	return sample
}

// Run lets time pass in a world.
func (s *Session) Run(d time.Duration, w World) Record {
	r := Record{Period: s.Set.Controller.Period(), Samples: make([]Sample, d/s.Set.Controller.Ticks(1))}
	for i := range r.Samples {
		r.Samples[i] = s.Tick(w)
	}
	return r
}
