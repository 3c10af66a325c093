package arm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/robot"
)

// longestGap is the most lost samples that are bridged. After more, the arm starts afresh.
const longestGap = 100

// Controller controls an arm with rigid joints. Make it with [New].
type Controller struct {
	config      Config
	units       []control.Config // each joint as a unit mass, with defaults
	filterGains []filterGains
	horizon     int // ticks that are predicted before the command's own

	sensing
	generator generator
	preview   preview
	law       lawScratch

	started   bool
	lost      int        // unusable samples since the last good one
	origin    robot.Pose // of the control point at the start
	target    target
	sent      []command          // the one held over the last tick, the Delay on their way, and the newest
	torques   []control.Forecast // Jᵀ f_i
	wrench    [6]control.Forecast
	blend     blend
	passive   passiveLaw
	bristles  []float64 // see [control.Friction.Compensate]
	shortfall []float64 // N·m, applied less wanted, of the newest command
	out       Output
}

// filterGains are the shares of an error that a joint's filters remove in a tick.
type filterGains struct{ velocity, observer float64 }

// New returns a controller, or the error of [Config.Validate]. It starts from its first sample.
func New(config Config) (*Controller, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	config.Axes, config.Joints = slices.Clone(config.Axes), slices.Clone(config.Joints)
	m, n := config.Mechanism, config.Mechanism.Size()
	c := &Controller{config: config, sensing: newSensing(m), law: newLawScratch(m), target: newTarget(n)}
	if config.Law == control.Predictive {
		c.horizon = config.Delay
	}
	for i := range n {
		unit := config.unit(i).WithDefaults()
		c.units = append(c.units, unit)
		c.filterGains = append(c.filterGains, filterGains{unit.Pace(unit.Filters.Velocity), unit.Pace(observerBandwidth(&unit))})
		c.torques = append(c.torques, control.NewForecast(unit))
	}
	for i := range c.wrench {
		c.wrench[i] = control.NewForecast(c.units[0])
	}
	for range config.Delay + 2 {
		c.sent = append(c.sent, newCommand(n))
	}
	c.generator, c.preview = newGenerator(&c.config), newPreview(m, c.horizon+1)
	c.passive = newPassiveLaw(&c.config, c.units)
	vectors(n, &c.bristles, &c.shortfall, &c.blend.effort, &c.out.Effort, &c.out.Inertia)
	c.out.Velocity, c.out.Target, c.out.Disturbance, c.out.Saturated = c.velocity, c.target.q, c.disturbance, make([]bool, n)
	return c, nil
}

// Config returns the configuration. The caller must not change its slices.
func (c *Controller) Config() *Config { return &c.config }

// Step takes one sample and returns the command for it. A sample or reference
// that is not finite counts as lost, and the last effort is repeated: it is for
// the caller to notice when that goes on.
func (c *Controller) Step(s *Sample, r *Reference) *Output {
	missed := c.lost + clampTicks(s.Missed)
	if !c.usable(s) || !c.preview.read(&c.config, r) {
		c.lost = clampTicks(missed + 1)
		return &c.out
	}
	c.lost = 0
	if !c.started || missed > longestGap {
		c.restart(s)
	} else {
		c.estimate(s, missed)
	}
	c.command()
	c.preview.remember(c.preview.now())
	return &c.out
}

func clampTicks(ticks int) int { return min(max(ticks, 0), longestGap+1) }

func (c *Controller) usable(s *Sample) bool {
	sum := floats.Sum(s.Position)
	if !c.config.EstimateVelocity {
		sum += floats.Sum(s.Velocity)
	}
	if c.config.JointSensing {
		return num.Finite(sum + floats.Sum(s.Force))
	}
	return num.Finite(sum + s.Wrench.Dot(s.Wrench))
}

// estimate brings the estimates and the target up to the sample.
func (c *Controller) estimate(s *Sample, missed int) {
	c.antiWindup()
	for range missed + 1 { // no command answered a lost sample, so the actuators went on with the last one
		c.past.add(c.sent[1].total)
		for i := range c.sent[1:] {
			c.sent[i].copyFrom(&c.sent[i+1])
		}
	}
	c.sense(s, missed)

	h := c.config.Period
	over := interval{from: &c.preview.setpoints[0], to: c.preview.now(), span: float64(missed+1) * h}
	for tick := range missed + 1 {
		c.updateForecasts(1 / float64(missed+1-tick))
		over.middle = (float64(tick) + 0.5) * h
		c.generator.solver.stale = true
		c.advance(&c.target, &over, -1)
		c.blend.advance()
	}
	c.watchContact()
	for i, side := range c.generator.jointLimits.held {
		c.out.Saturated[i] = side != 0 || c.generator.solver.singularity > 0 || c.generator.toolLimited
	}
}

// updateForecasts moves the forecasts by a tick, over a share of the way to the sample.
func (c *Controller) updateForecasts(share float64) {
	for i := range c.torques {
		t := &c.torques[i]
		t.Update(t.Latest() + share*(c.torque[i]-t.Latest()))
	}
	for i, value := range c.contact.Array() {
		t := &c.wrench[i]
		t.Update(t.Latest() + share*(value-t.Latest()))
	}
}

// advance moves a target over the tick that starts some ticks from the sample.
func (c *Controller) advance(t *target, over *interval, tick int) {
	g := &c.generator
	for i := range g.force {
		if c.config.Space == Cartesian {
			g.force[i] = c.wrench[i].Over(tick)
		} else {
			g.force[i] = c.torques[i].Over(tick)
		}
		g.force[i] += c.passive.Share * (c.passive.felt[i] - g.force[i])
	}
	g.accelerate(t, over, &c.preview.wrench, c.blend.weight(max(tick, 0)))
	t.move(c.config.Period)
}
