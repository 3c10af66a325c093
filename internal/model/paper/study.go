// Package paper reproduces the numerical section of Cruz Neto, Shime and
// Boaventura, "Impedance Control via Generalized Output Regulation", with the
// laws that the controller runs, and judges each of its claims by the result.
package paper

import (
	"context"
	"fmt"
	"math"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/continuous"
	"github.com/ecc-control/ecc/internal/model/sweep"
	"github.com/ecc-control/ecc/ros"
)

// From the paper.
const (
	amplitude                         = 0.2     // m
	lowestFrequency, highestFrequency = 0.1, 10 // Hz
	stiffestForStiff, stiffestForSoft = 9500, 1e4
	forceNoise                        = 0.1 // N
	nullFrequency, nullStiffness      = 3.56, 1000
)

// friction is our choice: the paper names a Stribeck curve and gives no values.
var friction = control.Friction{Coulomb: 1, Static: 1.5, StribeckVelocity: 0.01, Viscous: 0.5}

// Limits on the number of values along each axis of a map.
const (
	leastGrid = 5
	mostGrid  = 200
)

// joint holds the maps of one joint type.
type joint struct {
	name    string
	nominal sweep.Request

	pd, ecc                               sweep.Map
	roughPD, roughECC                     sweep.Map // with friction and noise
	withoutForce, withoutInertia          sweep.Map
	sampledPD, sampledECC, sampledPredict sweep.Map
}

// variant is one map of a joint, and how its loop differs from the nominal one.
type variant struct {
	name   string
	law    control.Law
	change func(*sweep.Request)
	result *sweep.Map
}

func unchanged(*sweep.Request) {}

func roughen(r *sweep.Request) { r.Plant.Model.Friction, r.Plant.ForceNoise = friction, forceNoise }

func (j *joint) variants() []variant {
	sample := func(r *sweep.Request) { r.Continuous = false }
	return []variant{
		{"nominal-pd", control.PD, unchanged, &j.pd},
		{"nominal-ecc", control.ECC, unchanged, &j.ecc},
		{"friction-pd", control.PD, roughen, &j.roughPD},
		{"friction-ecc", control.ECC, roughen, &j.roughECC},
		{"without-force", control.ECC, func(r *sweep.Request) { r.DropForce = true }, &j.withoutForce},
		{"without-inertia", control.ECC, func(r *sweep.Request) { r.DropInertia = true }, &j.withoutInertia},
		{"sampled-pd", control.PD, sample, &j.sampledPD},
		{"sampled-ecc", control.ECC, sample, &j.sampledECC},
		{"sampled-predictive", control.Predictive, sample, &j.sampledPredict},
	}
}

// newJoint takes the paper's table from the shipped parameter file of that name.
func newJoint(name string, stiffest float64, grid int) (*joint, error) {
	set, err := config.Load([]ros.ParameterArg{config.Shipped(name)})
	if err != nil {
		return nil, err
	}
	j := &joint{name: name, nominal: sweep.Request{
		Continuous: true, Amplitude: amplitude,
		Frequencies: sweep.LogRange(lowestFrequency, highestFrequency, grid), Stiffnesses: sweep.LogRange(1, stiffest, grid),
	}}
	j.nominal.Controller, j.nominal.Plant = set.Controller.Joint(0), set.Plant(0)
	return j, nil
}

func (j *joint) run(ctx context.Context, bar *progress.Bar) error {
	for _, v := range j.variants() {
		request := j.nominal
		request.Laws = []control.Law{v.law}
		v.change(&request)
		maps, err := sweep.Run(ctx, request, bar)
		if err != nil {
			return err
		}
		*v.result = maps[0]
	}
	return nil
}

// locus returns the stiffness in N/m at which the joint's whole inertia resonates at a frequency.
func (j *joint) locus(frequency float64) float64 {
	model, omega := j.nominal.Plant.Model, 2*math.Pi*frequency
	return (model.Inertia + model.LoadInertia) * omega * omega
}

// Study is the whole reproduction.
type Study struct {
	Claims []Claim

	stiff, soft *joint
	derivation  derivation
	nullStart   continuous.Recording // at the paper's 3.56 Hz, from rest
	ellipses    []ellipse            // of the soft joint
}

// Cells returns how many cells Run computes.
func Cells(grid int) int { return 2 * len(new(joint).variants()) * grid * grid }

// Run computes everything, on maps of grid by grid cells. The progress bar may be nil.
func Run(ctx context.Context, grid int, bar *progress.Bar) (s *Study, err error) {
	if grid < leastGrid || grid > mostGrid {
		return nil, fmt.Errorf("--grid must be from %d to %d, but is %d", leastGrid, mostGrid, grid)
	}
	s = new(Study)
	if s.stiff, err = newJoint("stiff", stiffestForStiff, grid); err != nil {
		return nil, err
	}
	if s.soft, err = newJoint("soft", stiffestForSoft, grid); err != nil {
		return nil, err
	}
	for _, j := range []*joint{s.stiff, s.soft} {
		if err := j.run(ctx, bar); err != nil {
			return nil, err
		}
	}
	if s.derivation, err = derive(s.stiff.nominal.SetupFor(control.ECC, 0).Controller); err != nil {
		return nil, err
	}
	var p probe
	s.nullStart = p.record(s.stiff.nominal.SetupFor(control.ECC, nullStiffness), nullFrequency, 0, 4)
	s.ellipses = p.ellipses(s.soft)
	s.Claims = s.judge(&p)
	return s, p.err
}
