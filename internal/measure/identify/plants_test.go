package identify

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
)

var plantCount = flag.Int("plants", 2, "how many random plants of each kind to identify")

// plant is a simulator's parameters, and the truth by the names of Joint.quantities.
type plant struct {
	shipped   string
	overrides []string
	truth     map[string]float64
}

func (p *plant) set(parameter string, value float64) {
	p.overrides = append(p.overrides, fmt.Sprintf("%s:=%g", parameter, value))
}

// hide gives the simulator a value that the controller is not told.
func (p *plant) hide(quantity, parameter string, value float64) float64 {
	p.set("ecc_simulator:"+parameter, value)
	p.truth[quantity] = value
	return value
}

// randomPlant draws a joint, and a cautious controller that has its inertia wrong by up to 40%.
func randomPlant(kind string, seed uint64) plant {
	random := rand.New(rand.NewPCG(seed, 5))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	p := plant{"stiff", slices.Concat(bagtest.Excitation, []string{"law:=ecc"}), map[string]float64{}}
	inertia := p.hide("inertia", "plant.inertia", between(0.5, 5))
	p.set("model.inertia", inertia*between(0.7, 1.4))
	p.set("gains.position", 1000*inertia)
	p.set("gains.velocity", 60*inertia)
	p.set("admittance.damping", 40*inertia)
	p.set("admittance.stiffness", 300*inertia)
	p.set("sensors.seed", float64(seed))
	p.hide("delay", "delay_ticks", float64(random.IntN(5)))
	coulomb := p.hide("friction.coulomb", "plant.friction.coulomb", inertia*between(0.3, 1.5))
	p.hide("friction.static", "plant.friction.static", coulomb*between(1.3, 1.8))
	p.hide("friction.stribeck_velocity", "plant.friction.stribeck_velocity", between(0.02, 0.05))
	p.hide("friction.viscous", "plant.friction.viscous", inertia*between(2, 8))
	p.hide("environment.stiffness", "environment.stiffness", inertia*between(50, 400))
	if kind != "deflection" {
		p.hide("force_noise", "sensors.force_noise", between(0.03, 0.15))
		p.hide("force_bias", "sensors.force_bias", between(0.5, 2)*float64(2*random.IntN(2)-1))
	}
	switch kind {
	case "soft", "deflection":
		p.shipped = "soft"
		p.set("model.load_inertia", inertia)
		p.hide("load_inertia", "plant.load_inertia", inertia*between(0.5, 2))
		p.set("model.spring.stiffness", p.hide("spring.stiffness", "plant.spring.stiffness", inertia*between(1000, 4000))*between(0.8, 1.25))
		p.set("model.spring.damping", p.hide("spring.damping", "plant.spring.damping", inertia*between(20, 80))*between(0.8, 1.25))
		if kind == "soft" {
			p.overrides = append(p.overrides, "force.source:=wrench")
		}
		return p
	case "wall":
		p.overrides = append(p.overrides, "environment.type:=wall")
		p.hide("environment.position", "environment.position", between(0.002, 0.008))
		p.hide("environment.stiffness", "environment.stiffness", inertia*between(500, 2000))
		p.hide("environment.damping", "environment.damping", inertia*between(3, 10))
	case "encoder":
		p.hide("encoder_step", "sensors.encoder_step", num.Round(between(1e-6, 1e-5), 3))
	}
	p.set("admittance.mass", inertia)
	return p
}

func (p plant) identify(t *testing.T, d time.Duration) *Joint {
	t.Helper()
	result, err := Bag(t.Context(), bagtest.Record(t, bagtest.Rig(t, p.shipped, p.overrides...), d), recording.Options{})
	bagtest.Must(t, err)
	return result.Joints[0]
}

// Run with -v -plants 20 for the figures in docs/identification.md.
func TestRandomPlantsAreIdentified(t *testing.T) {
	for _, kind := range []string{"stiff", "encoder", "wall", "soft", "deflection"} {
		t.Run(kind, func(t *testing.T) {
			worst, outside, intervals := map[string]float64{}, 0, 0
			for seed := range uint64(*plantCount) {
				p := randomPlant(kind, seed)
				j := p.identify(t, 30*time.Second)
				for _, q := range j.quantities() {
					truth, given := p.truth[q.name]
					if !given {
						continue
					}
					off, allowed := math.Abs(q.estimate.Value/truth-1), 0.05
					if q.name == "delay" {
						off, allowed = math.Abs(q.estimate.Value-truth), 0.5
					}
					worst[q.name] = max(worst[q.name], num.Round(off, 2))
					if intervals++; q.estimate.Known() && !q.estimate.Covers(truth) {
						outside++
					}
					if !(off < allowed) || !q.estimate.Covers(truth) {
						t.Errorf("seed %d: %s is %v, want %.5g %q", seed, q.name, q.estimate, truth, j.Notes)
					}
				}
			}
			t.Logf("%d of %d intervals miss the truth; the worst relative errors are %v", outside, intervals, worst)
		})
	}
}
