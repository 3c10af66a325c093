package controller

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/ecc-control/ecc/internal/kind/engine"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/nodes/internal/port"
	"github.com/ecc-control/ecc/ros"
)

const (
	diagnosticsPeriod = time.Second
	warningPause      = 5 * time.Second // between repeats of a warning
	rateWarning       = 0.02            // share by which the rate may be off; the rendered mass is off by twice that
)

// health gathers the figures of one diagnostics period.
type health struct {
	sender  *port.Sender
	message msgs.DiagnosticArray
	warned  map[string]time.Duration // steady time of each recent warning

	samples      int
	firstStamp   int64   // ns
	missedBefore uint64  // ticks, at the start of the period
	slowestStep  float64 // s
	delay        float64 // s, summed from each stamp to the end of its step
}

func (h *health) note(c *Controller) {
	stamp := c.state.Header.Stamp.Nanos()
	if h.firstStamp == 0 {
		h.firstStamp, h.samples = stamp, 1
	}
	h.slowestStep = max(h.slowestStep, c.state.StepTime)
	h.delay += (c.now() - time.Duration(stamp)).Seconds()
}

// warn logs a text, unless it did so a moment ago.
func (h *health) warn(p *port.Port, text string) {
	if at, recent := h.warned[text]; recent && p.Steady()-at < warningPause {
		return
	}
	if h.warned == nil || len(h.warned) > 32 {
		h.warned = map[string]time.Duration{}
	}
	h.warned[text] = p.Steady()
	p.Log(ros.Warn, text)
}

// noteStatus logs what the engine newly says.
func (c *Controller) noteStatus(status engine.Status) {
	if status.Warning != c.status.Warning && status.Warning != "" {
		c.health.warn(c.port, status.Warning)
	}
	if status.Note != c.status.Note && status.Note != "" {
		c.port.Log(ros.Info, status.Note)
	}
	c.status = status
}

func (c *Controller) diagnose() {
	h := &c.health
	rate := 0.0 // Hz by the stamps, so that it holds in simulation time too
	if span := time.Duration(c.joints.Stamp - h.firstStamp); h.samples > 1 && span > 0 {
		rate = float64(h.samples-1) / span.Seconds()
	} else if c.joints.Stamp == 0 {
		rate = float64(h.samples) / diagnosticsPeriod.Seconds()
	}
	missed := c.state.MissedTicks - h.missedBefore
	level, text := c.verdict(rate, missed)
	number := func(v float64) string { return strconv.FormatFloat(v, 'f', 3, 64) }
	h.message.Header.Stamp = msgs.TimeFromNanos(int64(c.now()))
	h.message.Status = append(h.message.Status[:0], msgs.DiagnosticStatus{
		Level: level, Name: c.port.Name()[1:] + ": loop", Message: text, HardwareID: c.config.Joints[0],
		Values: []msgs.KeyValue{
			{Key: "mode", Value: modeNames[c.state.Mode]},
			{Key: "rate_hz", Value: number(rate)},
			{Key: "delay_ms", Value: number(1e3 * h.delay / float64(max(h.samples, 1)))},
			{Key: "slowest_step_ms", Value: number(1e3 * h.slowestStep)},
			{Key: "missed_ticks", Value: strconv.FormatUint(c.state.MissedTicks, 10)},
		},
	})
	c.bridge.diagnose(&h.message.Status[0])
	h.sender.Send()
	if c.unheard() {
		h.warn(c.port, text)
	}
	if c.state.Mode == msgs.ModeWaiting {
		h.warn(c.port, text)
		if h.samples == 0 { // no step has published it
			c.states.Send()
		}
	}
	h.samples, h.firstStamp, h.missedBefore, h.slowestStep, h.delay = 0, 0, c.state.MissedTicks, 0, 0
}

func (c *Controller) verdict(rate float64, missed uint64) (level uint8, text string) {
	mode := modeNames[c.state.Mode]
	if problem := c.jointProblem(); problem != "" && c.state.Mode == msgs.ModeWaiting {
		c.state.Fault = problem
	}
	switch problem := c.inputProblem(); {
	case c.state.Mode == msgs.ModeFault:
		return msgs.DiagnosticError, mode + ": " + c.state.Fault
	case c.state.Fault != "":
		return msgs.DiagnosticWarn, mode + ": " + c.state.Fault
	case problem != "":
		return msgs.DiagnosticWarn, mode + ": " + problem
	case c.running() && c.status.Warning != "":
		return msgs.DiagnosticWarn, mode + ": " + c.status.Warning
	case c.running() && c.holding.warning != "":
		return msgs.DiagnosticWarn, mode + ": " + c.holding.warning
	case c.config.UseSimTime && c.clock.Clock.Nanos() == 0:
		return msgs.DiagnosticWarn, mode + ": use_sim_time is set, but /clock is silent, so stale joint states go unnoticed"
	case c.unheard():
		return msgs.DiagnosticWarn, mode + ": nothing subscribes to " + c.port.Resolve(port.Commands) + ", so nothing acts on the commands; check the topic's name, and that the robot's controller is loaded"
	case rate > 0 && math.Abs(rate/c.config.UpdateRate-1) > rateWarning:
		return msgs.DiagnosticWarn, fmt.Sprintf("%s: joint states come at %.4g Hz instead of %g; %d ticks were missed", mode, rate, c.config.UpdateRate, missed)
	}
	return msgs.DiagnosticOK, mode
}

func (c *Controller) unheard() bool {
	return c.state.Mode == msgs.ModeActive && c.commands.Subscribers() == 0
}
