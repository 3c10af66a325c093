package control

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/base/num"
)

// compensateLoad takes what the joint carries out of the sample, or adds it to the reference's force.
// The generator then sees only the contact.
func (j *Joint) compensateLoad(s *Sample) {
	c := &j.config
	if c.JointType == Stiff {
		s.Force -= c.Model.ToolWeight.At(s.Position)
		for i := range j.ahead {
			j.ahead[i].Force += c.toolInertia() * j.ahead[i].Acceleration
		}
		return
	}
	j.addReferenceForce(c.Model.Weight.At(s.LoadPosition))
	if b := c.Model.Spring.Backlash; b > 0 {
		// The actuator crosses the play as the asked force changes sign. Taking the side from
		// the measured stretch would hide the actuator's position from its own feedback.
		asked := c.Impedance.softSource(&j.ahead[0], Motion{s.LoadPosition, j.load.Velocity}).drive
		s.Position -= num.Clamp(asked/c.Model.Spring.Stiffness, -b/2, b/2)
	}
}

// adoptLoad restates what old knew for this model's weights, so that the next sample brings no step.
func (j *Joint) adoptLoad(old *Joint) {
	now, was := &j.config.Model, &old.config.Model
	if j.config.JointType == Soft {
		j.addReferenceForce(now.Weight.At(j.load.Position) - was.Weight.At(j.load.Position))
		return
	}
	q := j.actuator.Position
	weight, tool := now.Weight.At(q)-was.Weight.At(q), now.ToolWeight.At(q)-was.ToolWeight.At(q)
	j.force, j.forceTrend.level, j.passive.slowForce = j.force-tool, j.forceTrend.level-tool, j.passive.slowForce-tool
	j.weight, j.passive.slowEffort = j.weight+weight, j.passive.slowEffort-weight
	floats.AddConst(-weight, j.sent)
	j.actuator.disturbance += weight - tool
}

func (j *Joint) addReferenceForce(force float64) {
	for i := range j.ahead {
		j.ahead[i].Force += force
	}
}

// boundReturn keeps a change of parameters from flinging the joint, as a spring that appears far from its rest would.
// It takes off so much of the pull that the damper balances the rest at the return speed, and ends once that is needless.
func (j *Joint) boundReturn() {
	if j.excessPull = 0; j.returnSpeed == 0 {
		return
	}
	c, r := &j.config, &j.ahead[0]
	position, contact := j.target.Position, num.DeadBand(j.force, c.DeadBand)
	if c.JointType == Soft {
		position, contact = j.load.Position, j.slowLoad
	}
	j.excessPull = excess(c.Impedance.Stiffness*(r.Position-position)+r.Force-contact, c.Impedance.Damping*j.returnSpeed)
	if j.excessPull == 0 {
		j.returnSpeed = 0
	}
	j.addReferenceForce(-j.excessPull)
}

// excess returns by how much x is beyond ±limit. It sets in gradually, from half the limit on, so the effort has no kink.
func excess(x, limit float64) float64 {
	if beyond := math.Abs(x) - limit/2; beyond < limit {
		return math.Copysign(math.Pow(max(beyond, 0), 2)/(2*limit), x)
	}
	return num.DeadBand(x, limit)
}

// beginReturn starts the bound after a change. A motion that is under way is not braked.
func (j *Joint) beginReturn() {
	j.addReferenceForce(j.excessPull)
	if j.returnSpeed = j.config.ReturnSpeed; j.returnSpeed > 0 {
		j.returnSpeed = max(j.returnSpeed, math.Abs(j.target.Velocity-j.ahead[0].Velocity))
	}
	j.boundReturn()
}

// actuatorWeight returns the weight in N that the command must carry besides f_i, which for a soft joint includes it.
func (j *Joint) actuatorWeight(position float64) float64 {
	if j.config.JointType == Soft {
		return 0
	}
	return j.config.Model.Weight.At(position)
}

// largestLead is the most that making up for the sensor's delay adds to the reported force, as a share of the effort limit.
const largestLead = 0.03

// contactForce returns f_i less what the joint's own load takes of it.
func (j *Joint) contactForce() float64 {
	if j.config.JointType == Soft {
		return j.force - j.config.Model.Weight.At(j.load.Position)
	}
	overshoot, tool := 0.0, j.config.toolInertia()
	if limit := j.config.Limits.Effort; limit > 0 { // the lead overshoots a blow, which must not pass for a harder one
		overshoot = num.DeadBand(j.forceTrend.rise(j.sensorLead), largestLead*limit)
	}
	if tool > 0 { // the target has answered the overshoot too
		overshoot += tool * (1 - j.passive.Share) * overshoot * j.generator.inverseInertia
	}
	return j.force - overshoot - tool*j.acceleration
}
