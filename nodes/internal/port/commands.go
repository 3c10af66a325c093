package port

import (
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// CommandSender publishes commands in the configured message type.
type CommandSender struct {
	sender *Sender
	array  msgs.Float64MultiArray
	named  msgs.JointState
	field  *[]float64 // of named
}

// CommandSender advertises the commands topic. It keeps one message, so that no stale command is ever resent.
func (p *Port) CommandSender(c *config.Controller) *CommandSender {
	s := &CommandSender{named: msgs.JointState{Name: c.Joints}}
	s.field = CommandField(c, &s.named)
	var m msgs.Message = &s.array
	if c.CommandType == config.CommandJointState {
		m = &s.named
	}
	s.sender = p.Sender(Commands, m, ros.QoS{Reliable: true, Depth: 1})
	s.sender.audience = nil // asking would delay the command
	return s
}

// Send publishes one command for each joint: in N, m or m/s, as command_interface says.
func (s *CommandSender) Send(stamp msgs.Time, command []float64) {
	s.array.Data, *s.field, s.named.Header.Stamp = command, command, stamp
	s.sender.Send()
}

// Subscribers counts the matched subscriptions.
func (s *CommandSender) Subscribers() int { return s.sender.Subscribers() }

// CommandField is the array of a JointState that holds commands.
func CommandField(c *config.Controller, m *msgs.JointState) *[]float64 {
	switch c.CommandInterface {
	case config.PositionInterface:
		return &m.Position
	case config.VelocityInterface:
		return &m.Velocity
	}
	return &m.Effort
}
