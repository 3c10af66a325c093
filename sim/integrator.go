package sim

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control"
)

// The entries of a vector. Those from inCommand on are constant over a step.
const (
	actuatorPosition = iota
	actuatorVelocity
	loadPosition
	loadVelocity
	laggedEffort
	meanPosition // the port's, summed over the tick so far
	meanForce    // f_i, likewise
	inCommand
	inPush
	inFriction // dry friction
	inOne
	entries
)

type vector [entries]float64

func (v *vector) state() State {
	return State{
		Actuator: control.Motion{Position: v[actuatorPosition], Velocity: v[actuatorVelocity]},
		Load:     control.Motion{Position: v[loadPosition], Velocity: v[loadVelocity]},
	}
}

// mode selects one of the linear systems that make up the joint.
type mode struct {
	touching bool
	sliding  int // the direction of dry friction's slip; 0 is stuck
}

// transition advances the changing entries of a vector over one step.
type transition [inCommand]vector

const (
	finestLevel   = 24 // a change of mode is placed to 2⁻²⁴ of a tick
	frictionLevel = 2  // the Stribeck curve is followed in quarters of a tick
	coarsestCap   = 8  // no tick starts with more than 2⁸ steps
	mostSplits    = 16 * finestLevel
)

// integrator advances a joint by steps of a tick over 2^level.
type integrator struct {
	*Dynamics
	period, lag float64 // s
	coarsest    int
	splits      int // left in this tick; a joint on the edge between two modes would have no end of them
	transitions map[transitionKey]*transition
}

type transitionKey struct {
	touching, stuck bool
	level           int
}

func newIntegrator(d *Dynamics, c *JointConfig) integrator {
	n := integrator{Dynamics: d, period: c.Period, transitions: map[transitionKey]*transition{}}
	if c.ActuatorLag > c.Period*1e-6 {
		n.lag = c.ActuatorLag
	}
	if d.hasDryFriction() || d.environment.Kind == Wall {
		// A step must be too short for a mode to come and go unseen.
		inertia, stiffness := d.model.Inertia, d.environment.Stiffness
		if d.soft {
			inertia, stiffness = min(inertia, d.model.LoadInertia), stiffness+2*d.model.Spring.Stiffness
		}
		radians := math.Sqrt(stiffness/inertia) * c.Period
		n.coarsest = int(min(math.Ceil(math.Log2(max(4*radians, 1))), coarsestCap))
	}
	if d.hasDryFriction() {
		n.coarsest = max(n.coarsest, frictionLevel)
	}
	return n
}

func (n *integrator) effort(v *vector) float64 {
	if n.lag > 0 {
		return v[laggedEffort]
	}
	return v[inCommand]
}

// outside returns the force that the port applies to the environment and to whoever pushes.
func (n *integrator) outside(v *vector, touching bool) float64 {
	return n.reaction(v.state(), touching, v[inOne]) - v[inPush]
}

func (n *integrator) mode(v *vector) mode {
	m := mode{touching: n.touching(v.state()), sliding: 1}
	if !n.hasDryFriction() {
		return m
	}
	direction := v[actuatorVelocity]
	if direction == 0 {
		direction = n.effort(v) - n.force(v.state(), n.outside(v, m.touching))
		if math.Abs(direction) <= n.model.Friction.Dry(0) {
			m.sliding = 0
			return m
		}
	}
	if direction < 0 {
		m.sliding = -1
	}
	return m
}

// tick advances v by one period.
func (n *integrator) tick(v *vector) {
	v[meanPosition], v[meanForce], n.splits = 0, 0, mostSplits
	for range 1 << n.coarsest {
		n.advance(v, n.coarsest)
	}
}

// advance takes one step, in two halves if the mode changes within it.
func (n *integrator) advance(v *vector, level int) {
	m := n.mode(v)
	next := n.step(v, m, level)
	if n.mode(&next) != m && level < finestLevel && n.splits > 0 {
		n.splits--
		n.advance(v, level+1)
		n.advance(v, level+1)
		return
	}
	if n.hasDryFriction() && next[actuatorVelocity]*float64(m.sliding) <= 0 {
		next[actuatorVelocity] = 0
	}
	*v = next
}

// step holds the mode, and dry friction at its value for the step's mean speed.
func (n *integrator) step(v *vector, m mode, level int) vector {
	t, f := n.transition(transitionKey{m.touching, m.sliding == 0, level}), &n.model.Friction
	v[inFriction] = float64(m.sliding) * f.Dry(v[actuatorVelocity])
	if m.sliding != 0 && f.Static > f.Coulomb {
		v[inFriction] = float64(m.sliding) * f.Dry((v[actuatorVelocity]+t[actuatorVelocity].dot(v))/2)
	}
	next := *v
	for i := range t {
		next[i] = t[i].dot(v)
	}
	return next
}

func (v *vector) dot(w *vector) (sum float64) {
	for i, x := range v {
		sum += x * w[i]
	}
	return sum
}

// transition exponentiates a mode's equations, the first time that they are needed.
func (n *integrator) transition(key transitionKey) *transition {
	if t, ok := n.transitions[key]; ok {
		return t
	}
	// Entries in units of a tick and of the inertia keep the matrix well scaled.
	speed := 1 / n.period
	force := n.model.Inertia * speed * speed
	unit := vector{1, speed, 1, speed, force, 1, force, force, force, force, 1}
	step := math.Ldexp(n.period, -key.level)
	a := mat.NewDense(entries, entries, nil)
	for column := range entries {
		var v vector
		v[column] = unit[column]
		for row, rate := range n.derivative(&v, key) {
			a.Set(row, column, rate*step/unit[row])
		}
	}
	var e mat.Dense
	e.Exp(a)
	t := new(transition)
	for row := range t {
		for column := range entries {
			t[row][column] = e.At(row, column) * unit[row] / unit[column]
		}
	}
	if key.stuck {
		t[actuatorPosition], t[actuatorVelocity] = vector{actuatorPosition: 1}, vector{}
	}
	n.transitions[key] = t
	return t
}

// derivative is linear in v.
func (n *integrator) derivative(v *vector, key transitionKey) vector {
	s, outside := v.state(), n.outside(v, key.touching)
	rate := n.rate(s, n.effort(v)-v[inFriction], outside)
	if key.stuck {
		rate.Actuator = control.Motion{}
	}
	d := vector{
		actuatorPosition: rate.Actuator.Position, actuatorVelocity: rate.Actuator.Velocity,
		loadPosition: rate.Load.Position, loadVelocity: rate.Load.Velocity,
		meanPosition: n.port(s).Position / n.period, meanForce: n.force(s, outside) / n.period,
	}
	if n.lag > 0 {
		d[laggedEffort] = (v[inCommand] - v[laggedEffort]) / n.lag
	}
	return d
}
