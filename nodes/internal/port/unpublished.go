package port

import "github.com/ecc-control/ecc/ros"

// Unpublished returns a port whose senders reach only the Tap. It records what travels by another way than topics.
func (p *Port) Unpublished() *Port {
	return &Port{Node: silentNode{p.Node}, Tap: p.Tap, args: p.args, kind: p.kind}
}

type silentNode struct{ ros.Node }

func (silentNode) Advertise(string, string, ros.QoS) (ros.Publisher, error) { return nowhere{}, nil }

type nowhere struct{}

func (nowhere) Publish([]byte) error { return nil }
func (nowhere) Subscribers() int     { return 0 }
