package engine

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

// NewElasticArm returns the engine of an arm with series-elastic joints.
func NewElasticArm(cfg *config.Controller) (Engine, error) {
	joints, err := NewJoints(cfg)
	if err != nil {
		return nil, err
	}
	e := &elasticEngine{joints.(*jointEngine), arm.NewCarrier(cfg.Mechanism(), cfg.Period()), make([]float64, len(cfg.Joints))}
	for i := range e.joints {
		e.joints[i].trajectory = e.carrier.Carry(i, e.joints[i].reference)
	}
	return e, nil
}

func (e *elasticEngine) Start(in *Inputs, effort []float64) {
	clear(e.velocity)
	e.carrier.Set(in.LoadPosition, e.velocity)
	e.jointEngine.Start(in, effort)
}

func (e *elasticEngine) Adopt(old Engine) {
	previous := old.(*elasticEngine)
	copy(e.velocity, previous.velocity)
	e.jointEngine.Adopt(previous.jointEngine)
}

func (e *elasticEngine) Step(in *Inputs, out *msgs.ControllerState) Status {
	for i, measured := range in.LoadVelocity {
		if !math.IsNaN(measured) && e.config.VelocitySource != config.VelocityEstimated {
			e.velocity[i] = measured
		}
	}
	e.carrier.Set(in.LoadPosition, e.velocity)
	status := e.jointEngine.Step(in, out)
	copy(e.velocity, out.Velocity)
	return status
}

// Withhold assumes that whatever commands the arm carries its weight.
func (e *elasticEngine) Withhold() {
	for i, weight := range e.carrier.Weight() {
		e.joints[i].law.Applied(weight)
	}
}

// Tare leaves the arm's weight out of the bias.
func (e *elasticEngine) Tare(in *Inputs) []float64 {
	bias := e.jointEngine.Tare(in)
	e.carrier.Set(in.LoadPosition, make([]float64, len(bias)))
	for i, weight := range e.carrier.Weight() {
		bias[i] -= weight
	}
	return bias
}
