package realplants

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// HeldOut is the first seed of the random plants that no constant of the product may be chosen on.
const HeldOut = 1000

// Random returns a plant of the named ones' families. Of ten seeds in a row, five are geared joints,
// two are quasi-direct drives, two are series-elastic joints and one is an arm.
func Random(seed uint64) Plant {
	d := dice{rand.New(rand.NewPCG(seed, 11))}
	var p Plant
	switch family := seed % 10; {
	case family < 5:
		p = d.geared()
	case family < 7:
		p = d.quasiDirect()
	case family < 9:
		p = d.elastic()
	default:
		p = d.arm(Arms()[seed/10%3])
	}
	p.Name, p.Seed = fmt.Sprintf("%s-%d", p.Name, seed), seed
	return p
}

type dice struct{ *rand.Rand }

// between is uniform in the logarithm.
func (d dice) between(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

// around is within a factor of a value.
func (d dice) around(value, factor float64) float64 { return value * d.between(1/factor, factor) }

func (d dice) friction(coulomb, viscous float64) Friction {
	return Friction{
		Model: FrictionModel(d.IntN(int(frictionModels))), Coulomb: coulomb, Viscous: viscous, Loaded: d.between(0.01, 0.08),
		Breakaway: d.between(1.05, 1.5), Stribeck: d.around(0.02, 2), Presliding: d.around(2e-4, 2.5),
	}
}

func (d dice) geared() Plant {
	size, j := d.around(1, 2.5), A25().Joint
	j.Inertia, j.Link, j.Tool = d.around(1.2*size, 1.5), d.around(0.8*size, 1.5), d.between(0.08, 0.35)*size
	j.Friction = d.friction(d.between(2, 6.5)*size, d.around(10*size, 1.6))
	j.Gain, j.Lag, j.Encoder.Cutoff = d.between(0.85, 1.1), d.between(0.7e-3, 2.2e-3), d.between(100, 300)
	j.Encoder.Step = d.between(motorSideStep, 2*math.Pi/(1<<19))
	j.Lever, j.Weight, j.ToolWeight = 0.5*math.Sqrt(size), 18*size, 19.6*j.Tool
	j.Sensor = Gauge{Noise: d.around(0.05*math.Sqrt(size), 1.6), Cutoff: d.between(100, 400), Latency: d.between(0.7e-3, 4e-3)}
	j.Network.Most += d.IntN(2)
	j.Ring(d.between(12, 50), d.between(0.025, 0.08))
	return single("geared", j, d.around(j.Inertia+j.Link, 1.2), 100*size)
}

func (d dice) quasiDirect() Plant {
	j := B().Joint
	j.Inertia, j.Link, j.Tool = d.around(j.Inertia, 1.5), d.around(j.Link, 1.6), d.around(j.Tool, 1.6)
	j.Friction = d.friction(d.around(0.15, 1.6), d.around(0.02, 2))
	j.Gain, j.Lag, j.Cogging, j.Encoder.SpeedNoise = d.between(0.88, 1.08), d.around(5e-4, 1.6), d.between(0.03, 0.1), d.between(0.01, 0.04)
	j.Period = []float64{1e-3, 2e-3}[d.IntN(2)]
	j.Sensor = Gauge{Noise: d.around(0.02, 1.6), Cutoff: d.between(150, 400), Latency: d.around(1e-3, 2)}
	j.Network = Network{Least: 1, Most: 2 + d.IntN(2), Loss: d.between(0.002, 0.015)}
	j.Ring(d.between(90, 220), d.between(0.03, 0.08))
	return single("direct", j, d.around(j.Inertia+j.Link, 1.2), 18)
}

func (d dice) elastic() Plant {
	j := C().Joint
	j.Inertia, j.Link, j.Stiffness, j.Damping = d.around(0.3, 1.5), d.around(0.25, 1.6), d.around(350, 1.8), d.around(0.3, 2)
	j.Friction = d.friction(d.around(1.5, 1.6), d.around(2, 1.6))
	j.Gain, j.Lag, j.Backlash = d.between(0.85, 1.1), d.around(1e-3, 1.6), d.between(3e-4, 2.5e-3)
	j.Network.Most += d.IntN(2)
	return single("elastic", j, d.around(j.Inertia, 1.2), 60, Override("model.load_inertia", d.around(j.Link, 1.2)),
		Override("model.spring.stiffness", d.around(j.Stiffness, 1.12)), Override("model.spring.damping", d.around(j.Damping, 1.3)))
}

func (d dice) arm(p Plant) Plant {
	a, model := &p.Arm, FrictionModel(d.IntN(int(frictionModels)))
	for i := range a.Drives {
		drive := &a.Drives[i]
		loaded := drive.Friction.Loaded
		drive.Inertia, drive.Stiffness, drive.Lag = d.around(drive.Inertia, 1.3), d.around(drive.Stiffness, 1.4), d.around(drive.Lag, 1.2)
		drive.Friction = d.friction(d.around(drive.Friction.Coulomb, 1.4), d.around(drive.Friction.Viscous, 1.4))
		drive.Friction.Model, drive.Friction.Loaded = model, loaded
		a.Start[i] += 0.3 * (d.Float64() - 0.5)
	}
	a.Gauge = Gauge{Noise: d.around(0.1, 1.5), Cutoff: d.between(150, 400), Latency: d.between(1e-3, 3e-3)}
	return p
}
