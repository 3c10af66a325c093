package realplants

import (
	"fmt"
	"math"

	"github.com/ecc-control/ecc/robot"
)

// Informed returns the first guess with the model that a perfect identification would give. The gains stay the guess's.
func (p Plant) Informed() Trial {
	if p.IsArm() {
		return p.Guess().With(p.Arm.truth()...)
	}
	return p.Guess().With(p.Joint.truth()...)
}

func delayTicks(n Network, lag, period float64) string {
	return fmt.Sprint("delay_ticks:=", math.Round(float64(n.Least+n.Most)/2+lag/period))
}

// truth is in the command's units, since free motion does not show a wrong torque constant.
func (j Joint) truth() []string {
	f, weight := j.Friction, j.Weight+j.ToolWeight
	commanded := func(name string, value float64) string { return Override("model."+name, value/j.Gain) }
	common := []string{
		delayTicks(j.Network, j.Lag, j.Period), Override("model.friction.presliding", f.Presliding),
		commanded("friction.coulomb", f.Coulomb+f.Loaded*weight*math.Cos(Tilt)), commanded("friction.viscous", f.Viscous),
	}
	if j.Elastic {
		return append(common, commanded("inertia", j.Inertia), commanded("load_inertia", j.Link), commanded("spring.stiffness", j.Stiffness),
			commanded("spring.damping", j.Damping), Override("model.spring.backlash", 2*j.Backlash))
	}
	sin, cos := math.Sincos(Tilt)
	weight *= 1 - j.Carried
	return append(common, commanded("inertia", j.Inertia+j.Link), commanded("weight.cos", weight*cos), commanded("weight.sin", -weight*sin),
		Override("model.tool_inertia", j.Tool), Override("model.sensor_delay", j.Sensor.Delay()),
		Override("model.tool_weight.cos", j.ToolWeight*cos), Override("model.tool_weight.sin", -j.ToolWeight*sin))
}

func (a Arm) truth() []string {
	each := func(name string, of func(Drive) float64) string {
		var values []float64
		for _, d := range a.Drives {
			values = append(values, of(d))
		}
		return Override("model."+name, values...)
	}
	overrides := []string{
		delayTicks(a.Network, a.Drives[0].Lag, armPeriod), Override("model.sensor_delay", a.Gauge.Delay()), Override("limits.effort_rate", a.RateLimit),
		each("inertia", func(d Drive) float64 { return d.Inertia }),
		each("friction.coulomb", func(d Drive) float64 { return d.Friction.Coulomb }),
		each("friction.viscous", func(d Drive) float64 { return d.Friction.Viscous }),
		each("friction.presliding", func(d Drive) float64 { return d.Friction.Presliding }),
	}
	moving := movingArm{Arm: a}
	if moving.loadLinks() != nil { // starting the plant says why
		return overrides
	}
	load, t := moving.Payload, moving.Payload.Tensor
	return append(overrides, Override("gravity_compensation.CoG.force", load.Mass*robot.StandardGravity),
		Override("gravity_compensation.CoG.pos", load.Centre.X, load.Centre.Y, load.Centre.Z),
		Override("gravity_compensation.inertia", t.XX, t.YY, t.ZZ, t.XY, t.XZ, t.YZ))
}
