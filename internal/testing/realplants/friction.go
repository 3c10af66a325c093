package realplants

import "math"

// FrictionModel says how dry friction builds up.
type FrictionModel int

// The friction models.
const (
	ElasticSlip FrictionModel = iota // a damped spring that slips at the Stribeck curve
	LuGre                            // bristles that approach that curve exponentially, and creep
	MaxwellSlip                      // springs that slip one after another, with hysteresis and no breakaway peak
	Karnopp                          // true sticking, with no presliding
	frictionModels
)

func (m FrictionModel) String() string {
	return [...]string{"elastic slip", "LuGre", "Maxwell slip", "Karnopp"}[m]
}

// Friction acts on a motor.
type Friction struct {
	Model      FrictionModel
	Coulomb    float64 // N·m
	Viscous    float64 // N·m·s/rad
	Loaded     float64 // the share of the gear's torque that adds to Coulomb
	Breakaway  float64 // static over sliding friction
	Stribeck   float64 // rad/s
	Presliding float64 // rad over which Coulomb builds up from zero

	bristles        [3]float64 // N·m
	spring, damping float64
	dt, inertia     float64
}

// gearFriction is the friction of the named plants.
func gearFriction(coulomb, viscous, loaded float64) Friction {
	return Friction{Coulomb: coulomb, Viscous: viscous, Loaded: loaded, Breakaway: 1.3, Stribeck: 0.02, Presliding: 2e-4}
}

func (f *Friction) prepare(inertia, dt float64) {
	f.dt, f.inertia, f.spring = dt, inertia, f.Coulomb/f.Presliding
	f.damping = 0.5 * math.Sqrt(f.spring*inertia)
}

// step returns the friction on a motor that passes on the torque gear, and is otherwise pushed by net.
func (f *Friction) step(speed, gear, net float64) float64 {
	viscous := f.Viscous * speed
	if f.Coulomb == 0 {
		return viscous
	}
	sliding := f.Coulomb + f.Loaded*math.Abs(gear)
	limit, stretch, z := sliding, f.spring*speed*f.dt, &f.bristles
	if r := speed / f.Stribeck; r*r < 12 {
		limit *= 1 + (f.Breakaway-1)*math.Exp(-r*r)
	}
	switch f.Model {
	case LuGre:
		before := z[0]
		z[0] = (z[0] + stretch) / (1 + math.Abs(stretch)/limit)
		return viscous + z[0] + bound(f.damping*(z[0]-before)/(f.spring*f.dt), limit)
	case MaxwellSlip:
		for i, stiffness := range [3]float64{1, 1.0 / 3, 1.0 / 9} {
			z[i] = bound(z[i]+stiffness*stretch, sliding/3)
		}
		return viscous + bound(z[0]+z[1]+z[2]+f.damping*speed/2, sliding)
	case Karnopp:
		return viscous + bound(net-viscous+f.inertia*speed/f.dt, limit)
	}
	z[0] = bound(z[0]+stretch, limit)
	return viscous + bound(z[0]+f.damping*speed, limit)
}
