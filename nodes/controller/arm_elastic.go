package controller

import (
	"math"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

// elasticEngine controls an arm with series-elastic joints: soft joints whose springs also carry the arm.
type elasticEngine struct {
	*jointEngine
	carrier  *arm.Carrier
	velocity []float64 // of the links, as the laws last had it
}

func newElasticEngine(cfg *config.Controller) (engine, error) {
	joints, err := newJointEngine(cfg)
	if err != nil {
		return nil, err
	}
	e := &elasticEngine{joints.(*jointEngine), arm.NewCarrier(cfg.Mechanism(), cfg.Period()), make([]float64, len(cfg.Joints))}
	for i := range e.joints {
		e.joints[i].trajectory = e.carrier.Carry(i, e.joints[i].reference)
	}
	return e, nil
}

func (e *elasticEngine) start(in *inputs, effort []float64) {
	clear(e.velocity)
	e.carrier.Set(in.loadPosition, e.velocity)
	e.jointEngine.start(in, effort)
}

func (e *elasticEngine) adopt(old engine) {
	previous := old.(*elasticEngine)
	copy(e.velocity, previous.velocity)
	e.jointEngine.adopt(previous.jointEngine)
}

func (e *elasticEngine) step(in *inputs, out *msgs.ControllerState) {
	for i, measured := range in.loadVelocity {
		if !math.IsNaN(measured) && e.config.VelocitySource != config.VelocityEstimated {
			e.velocity[i] = measured
		}
	}
	e.carrier.Set(in.loadPosition, e.velocity)
	e.jointEngine.step(in, out)
	copy(e.velocity, out.Velocity)
}

// withhold assumes that whatever commands the arm carries its weight.
func (e *elasticEngine) withhold() {
	for i, weight := range e.carrier.Weight() {
		e.joints[i].law.Applied(weight)
	}
}

// tare leaves the arm's weight out of the bias.
func (e *elasticEngine) tare(in *inputs) []float64 {
	bias := e.jointEngine.tare(in)
	e.carrier.Set(in.loadPosition, make([]float64, len(bias)))
	for i, weight := range e.carrier.Weight() {
		bias[i] -= weight
	}
	return bias
}
