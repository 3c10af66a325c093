package port

import (
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// CommandSender publishes efforts in the configured message type.
type CommandSender struct {
	sender *Sender
	array  msgs.Float64MultiArray
	named  msgs.JointState
}

// CommandSender advertises the commands topic. It keeps one message, so that no stale command is ever resent.
func (p *Port) CommandSender(c *config.Controller) *CommandSender {
	s := &CommandSender{named: msgs.JointState{Name: c.Joints}}
	var m msgs.Message = &s.array
	if c.CommandType == config.CommandJointState {
		m = &s.named
	}
	s.sender = p.Sender(Commands, m, ros.QoS{Reliable: true, Depth: 1})
	return s
}

// Send publishes one effort for each joint, in N.
func (s *CommandSender) Send(stamp msgs.Time, effort []float64) {
	s.array.Data, s.named.Effort, s.named.Header.Stamp = effort, effort, stamp
	s.sender.Send()
}

// Subscribers counts the matched subscriptions.
func (s *CommandSender) Subscribers() int { return s.sender.Subscribers() }
