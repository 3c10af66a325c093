package servoloop

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/stability"
	"github.com/ecc-control/ecc/sim"
)

const (
	// contactMargin covers what no variation does, such as contacts along several axes at once and limits that delay a command.
	contactMargin            = 1.2
	morePoses                = 4
	translations             = 3
	slowestHand, fastestHand = 0.2, 3.0 // Hz
)

// Axis is the analysis of an independent joint, or of one axis of an arm's tool.
type Axis struct {
	MaxEnvStiffness    stability.Figure `json:"max_env_stiffness"`
	RobustEnvStiffness stability.Figure `json:"robust_env_stiffness"`
	AccurateUpTo       stability.Figure `json:"accurate_up_to_hz"` // to which the impedance is right to 5%

	name, robustCase string
	turns            bool // it is a rotation of an arm's tool
	frequencies      []float64
	rendered, target []complex128 // N·s/m
}

// Result is the analysis of a robot that takes positions or velocities.
type Result struct {
	stability.Limits
	Surveyed bool             `json:"surveyed"` // the parameters describe the servos
	Problem  string           `json:"problem,omitempty"`
	Warning  string           `json:"warning,omitempty"`
	Advice   string           `json:"advice,omitempty"` // where plain admittance would be more exact
	Axes     map[string]*Axis `json:"axes"`

	config *config.Controller
	order  []*Axis
}

// subject is an independent joint, or an arm in some poses.
type subject struct {
	name     string
	ports    []string
	stances  []*mechanics
	contacts []sim.Environment // of the simulator's section, on each port
}

// subjectsOf takes the environment and an arm's start from set, which may be nil.
func subjectsOf(c *config.Controller, set *config.Set, poses int) (all []subject) {
	contact := func(i int) (e sim.Environment) {
		if set != nil && set.Simulator.Environment.Type != sim.Free {
			e.Stiffness, e.Damping = set.Simulator.Environment.Stiffness.At(i), set.Simulator.Environment.Damping.At(i)
		}
		return e
	}
	if !c.IsArm() {
		for i, name := range c.Joints {
			all = append(all, subject{name, []string{name}, []*mechanics{jointMechanics(c, i)}, []sim.Environment{contact(i)}})
		}
		return all
	}
	s, given, start := subject{name: "the arm", ports: arm.AxisNames}, c.Measured.Pose, stability.OrdinaryPose(c.Mechanism())
	if set != nil {
		given = set.Simulator.InitialPosition.Or(given)
	}
	for i := 0; i < len(start) && len(given) > 0; i++ {
		start[i] = given.At(i)
	}
	for _, pose := range posesAround(c, start, poses) {
		s.stances = append(s.stances, armMechanics(c, pose))
	}
	for port := range s.ports {
		s.contacts = append(s.contacts, contact(port))
	}
	return []subject{s}
}

// Verify is the node's own check. Its error, a [*stability.UnstableError], names what to change if
// the modelled robot is unstable in free motion or against contacts up to safety.contact_stiffness.
func Verify(c *config.Controller) error {
	l, err := newLaw(c)
	if err != nil {
		return err
	}
	if problem := l.problem(nil, subjectsOf(c, nil, 0)); problem != "" {
		return &stability.UnstableError{Reason: problem}
	}
	return nil
}

// problem says why the modelled robot is unstable, or nothing.
func (l *law) problem(set *config.Set, subjects []subject) string {
	c := l.config
	for _, p := range modelled(c, set) {
		loop := l.on(p)
		for _, s := range subjects {
			for _, m := range s.stances {
				free := loop.against(m, nil)
				if !free.stable {
					return fmt.Sprintf("%s is unstable in free motion with %s, since the inertia beyond the force sensor shakes it; raise admittance.mass, or run ecc tune", s.name, p.name)
				}
				for port, name := range s.ports[:min(len(s.ports), translations)] {
					if limit := free.stiffest(port); limit < c.Safety.ContactStiffness {
						return fmt.Sprintf("%s bears contacts up to %.3g N/m with %s, and safety.contact_stiffness is %g; %s",
							name, limit, p.name, c.Safety.ContactStiffness, moreDamping(c.Safety.ContactStiffness/limit))
					}
				}
			}
			if touches := slices.ContainsFunc(s.contacts, func(e sim.Environment) bool { return e.Stiffness+e.Damping > 0 }); touches && !loop.against(s.stances[0], s.contacts).stable {
				return fmt.Sprintf("%s is unstable against the simulator's environment with %s; raise admittance.damping", s.name, p.name)
			}
		}
	}
	return ""
}

func moreDamping(factor float64) string {
	return fmt.Sprintf("raise admittance.damping about %g times, or soften the contact", num.Round(1.1*factor, 2))
}

// Check analyses the robot as it is modelled, and as it may really be.
func Check(ctx context.Context, set *config.Set, o stability.Options) (stability.Verdict, error) {
	if o.Continuous {
		return nil, errors.New("--rate continuous is for joints that take efforts; give the rate in Hz")
	}
	r, err := examine(ctx, set, morePoses)
	if err != nil {
		return nil, err
	}
	r.MaxDelayTicks = stability.Figure(longestDelay(set))
	return r, nil
}

func examine(ctx context.Context, set *config.Set, poses int) (*Result, error) {
	c := &set.Controller
	l, err := newLaw(c)
	if err != nil {
		return nil, err
	}
	subjects, plants, unlimited := subjectsOf(c, set, poses), modelled(c, set), stability.Figure(math.Inf(1))
	r := &Result{Surveyed: knowsServo(c, set), Problem: l.problem(set, subjects), Axes: map[string]*Axis{}, config: c}
	r.Limits = stability.Limits{Stable: r.Problem == "", MaxEnvStiffness: unlimited, RobustEnvStiffness: unlimited}
	for _, s := range subjects {
		for port, name := range s.ports {
			axis := &Axis{MaxEnvStiffness: unlimited, RobustEnvStiffness: unlimited, name: name, turns: port >= translations}
			r.Axes[name], r.order = axis, append(r.order, axis)
		}
	}
	nominal := len(plants)
	for _, p := range plants[:nominal] {
		plants = append(plants, variations(p, c)...)
	}
	bar := progress.Start(ctx, "checking", int64(len(plants)))
	defer bar.Clear()
	for i, p := range plants {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.try(l.on(p), subjects, i < nominal)
		bar.Add(1)
	}
	for _, axis := range r.order {
		if !axis.turns {
			r.MaxEnvStiffness, r.RobustEnvStiffness = min(r.MaxEnvStiffness, axis.MaxEnvStiffness), min(r.RobustEnvStiffness, axis.RobustEnvStiffness)
		}
		if r.Stable && axis.RobustEnvStiffness == 0 {
			r.Warning = "no margin: " + axis.name + " is unstable in free motion with " + axis.robustCase + "; raise admittance.mass, or run ecc tune"
		}
	}
	if r.Stable && c.Law != control.PD && c.KnowsServo() {
		r.Advice, err = r.againstPlain(plants[0], subjects)
	}
	return r, err
}

// againstPlain names the axis on which the law loses most to plain admittance, if there is one.
func (r *Result) againstPlain(p *plant, subjects []subject) (advice string, err error) {
	c := *r.config
	c.Law = control.PD
	l, err := newLaw(&c)
	if err != nil {
		return "", err
	}
	loop, worst := l.on(p), 1.05
	for _, s := range subjects {
		free := loop.against(s.stances[0], nil)
		for port, name := range s.ports {
			var plain Axis
			plain.compare(loop, s.stances[0], port, free.compliance[port])
			ours, theirs := r.Axes[name].handlingError(), plain.handlingError()
			if !(ours > worst*theirs) {
				continue
			}
			remedy := "use that if ecc check passes it"
			if !free.stable {
				remedy = "that is unstable here"
			}
			worst = ours / theirs
			advice = fmt.Sprintf("from %g to %g Hz the impedance of %s is %.1f%% off, and with law: pd only %.1f%%; %s. "+
				"Less servo.smoothing is more exact, and more admittance.mass and admittance.damping make room for it", slowestHand, fastestHand, name, 100*ours, 100*theirs, remedy)
		}
	}
	return advice, nil
}

// handlingError is the RMS share by which the impedance is off at the frequencies of handling, of which the lower count more.
func (a *Axis) handlingError() float64 {
	sum, weights := 0.0, 0.0
	for k, f := range a.frequencies {
		if f >= slowestHand && f <= fastestHand {
			sum, weights = sum+math.Pow(cmplx.Abs(a.target[k]/a.rendered[k]-1), 2)/f, weights+1/f
		}
	}
	return math.Sqrt(sum / weights)
}

// try lowers each axis's limits to those of a loop.
func (r *Result) try(l *loop, subjects []subject, nominal bool) {
	for _, s := range subjects {
		for _, m := range s.stances {
			free := l.against(m, nil)
			for port, name := range s.ports {
				axis, limit := r.Axes[name], stability.Figure(free.stiffest(port))
				if limit/contactMargin < axis.RobustEnvStiffness {
					axis.RobustEnvStiffness, axis.robustCase = limit/contactMargin, l.plant.name
				}
				if nominal {
					axis.MaxEnvStiffness = min(axis.MaxEnvStiffness, limit)
				}
				if axis.frequencies == nil {
					axis.compare(l, m, port, free.compliance[port])
				}
			}
		}
	}
}

// compare sets the rendered impedance beside the one that was asked for.
func (a *Axis) compare(l *loop, m *mechanics, port int, compliance []complex128) {
	const lowest, tolerance = 0.05, 0.05
	a.frequencies = []float64{}
	n, accurate := len(m.joints), true
	ideal := matrix[complex128](n, n+1)
	for k, f := range l.frequencies {
		if f < lowest || f > l.config.UpdateRate/4 || cmplx.Abs(compliance[k]) < 1e-12 {
			continue
		}
		w := 2 * math.Pi * f
		m.apparentMass(1e-6, f, ideal)
		for row := range ideal {
			ideal[row][n] = complex(m.sensing[port][row], 0)
		}
		solve(ideal)
		var mobility complex128
		for i, lever := range m.jacobian[port] {
			mobility += complex(0, -lever/w) * ideal[i][n]
		}
		a.frequencies, a.target = append(a.frequencies, f), append(a.target, 1/mobility)
		a.rendered = append(a.rendered, 1/(complex(0, w)*compliance[k]))
		if accurate = accurate && cmplx.Abs(mobility/(complex(0, w)*compliance[k])-1) < tolerance; accurate {
			a.AccurateUpTo = stability.Figure(num.Round(f, 3))
		}
	}
}

// longestDelay returns the longest delay_ticks that is stable if the controller is told of it, or -1.
func longestDelay(given *config.Set) int {
	stable := func(ticks int) bool {
		set := *given
		set.Controller.DelayTicks, set.Simulator.DelayTicks = ticks, ticks
		l, err := newLaw(&set.Controller)
		return err == nil && l.problem(&set, subjectsOf(&set.Controller, &set, 0)) == ""
	}
	// It steps up by a third at a time, and then by single ticks.
	longest := -1
	for ticks := 0; longest < control.MaxDelay && stable(ticks); ticks = min(ticks+1+ticks/3, control.MaxDelay) {
		longest = ticks
	}
	for longest >= 0 && longest < control.MaxDelay && stable(longest+1) {
		longest++
	}
	return longest
}

// StiffestContactAtStart is the limit in N/m of one axis alone, for an arm in its starting pose only, on the simulator's servos.
func StiffestContactAtStart(set *config.Set, axis int) (float64, error) {
	l, err := newLaw(&set.Controller)
	if err != nil {
		return 0, err
	}
	free := l.on(modelled(&set.Controller, set)[0]).against(subjectsOf(&set.Controller, set, 0)[0].stances[0], nil)
	return free.stiffest(axis), nil
}
