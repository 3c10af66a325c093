package config

import "github.com/ecc-control/ecc/control"

// Bridging holds the controller's parameters for the ros2_control plugin ecc_control/Bridge.
type Bridging struct {
	Bridge          string
	RobotDelayTicks int
}

func (b *Bridging) fields() []field {
	return []field{
		text("bridge", &b.Bridge, "The name of an `ecc_control/Bridge` that carries samples and commands in place of topics."),
		integer("robot_delay_ticks", &b.RobotDelayTicks, "ticks",
			"The part of `delay_ticks` that the robot itself adds. A bridge holds each command back for the rest.").within(0, control.MaxDelay),
	}
}

// BridgeDelay is the cycles for which a bridge holds each command back.
func (c *Controller) BridgeDelay() int { return max(0, c.DelayTicks-c.RobotDelayTicks) }

// SetMeasuredDelay takes the whole delay of a run under these parameters. What a bridge would not have
// caused is the robot's; otherwise the bridge would add that part once more.
func (c *Controller) SetMeasuredDelay(ticks int) {
	c.DelayTicks, c.RobotDelayTicks = ticks, max(0, ticks-c.BridgeDelay())
}
