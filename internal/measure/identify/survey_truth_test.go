package identify_test

import (
	"math"
	"math/cmplx"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/testing/realplants"
)

// truth holds a joint's true values, by the names of config.Drivetrain's terms. A delay includes its lag.
type truth map[string]float64

// The plants' integrators make an effort act one of their steps early, in s.
const jointStep, armStep = 5e-5, 1e-4

// filterDelay is how late a driver's velocity is: half a tick from the difference, and then the low-pass.
func filterDelay(cutoff, period float64) float64 {
	return period/2 + period/math.Expm1(2*math.Pi*cutoff*period)
}

// commandAges returns the chance that the command that acts is 0, 1, 2 or more ticks old. A newer one overtakes an older.
func commandAges(n realplants.Network) (chances [30]float64) {
	none := 1.0 // the chance that no newer command has arrived
	for ticks := range chances {
		arrived := min(max(float64(ticks-n.Least+1)/float64(n.Most-n.Least+1), 0), 1) * (1 - n.Loss)
		chances[ticks], none = none*arrived, none*(1-arrived)
	}
	return chances
}

// networkDelay is the mean of those ages.
func networkDelay(n realplants.Network) (age float64) {
	for ticks, chance := range commandAges(n) {
		age += float64(ticks) * chance
	}
	return age
}

func driveTruth(d *realplants.Drive, unit, load float64) truth {
	t := truth{
		"motor_inertia": d.Inertia / unit, "viscous": d.Friction.Viscous / unit, "gear_stiffness": d.Stiffness / unit,
		"coulomb": (d.Friction.Coulomb + d.Friction.Loaded*math.Abs(load)) / unit,
	}
	if d.Friction.Model == realplants.ElasticSlip { // the others have no one such length
		t["presliding"] = d.Friction.Presliding * (1 + d.Friction.Loaded*math.Abs(load)/d.Friction.Coulomb)
	}
	return t
}

// jointTruth is in the units of the command, but for what the sensor reads.
func jointTruth(j *realplants.Joint) truth {
	t := driveTruth(&j.Drive, j.Gain, (j.Weight+j.ToolWeight)*math.Cos(realplants.Tilt))
	t["link_inertia"], t["gear_damping"] = (j.Link+j.Tool)/j.Gain, j.Damping/j.Gain
	t["command_delay"], t["velocity_delay"] = networkDelay(j.Network)*j.Period+j.Lag-jointStep, filterDelay(j.Encoder.Cutoff, j.Period)
	if j.Elastic {
		t["backlash"] = 2 * j.Backlash
	} else {
		t["tool_inertia"], t["sensor_delay"] = j.Tool, j.Sensor.Delay()
	}
	t["link_stiffness"] = -(1 - j.Carried) * (j.Weight + j.ToolWeight) * math.Sin(realplants.Tilt) / j.Gain
	t["tool_stiffness"] = -j.ToolWeight * math.Sin(realplants.Tilt)
	return t
}

func armTruth(a *realplants.Arm, i int, load float64) truth {
	const period, cutoff = 1e-3, 150
	d := &a.Drives[i]
	t := driveTruth(d, 1, load)
	t["gain"], t["command_delay"] = d.Gain, networkDelay(a.Network)*period+d.Lag-armStep
	t["velocity_delay"], t["sensor_delay"] = filterDelay(cutoff, period), a.Gauge.Delay()
	return t
}

// claims returns a file's values and margins, by the names of a truth.
func claims(m *config.Measured, i int) (values, margins truth) {
	value, margin := m.Joint(i)
	value.CommandDelay, value.VelocityDelay, value.SensorDelay = value.CommandDelay+value.CommandLag, value.VelocityDelay+value.VelocityLag, value.SensorDelay+value.SensorLag
	values, margins = truth{}, truth{}
	for k, term := range value.Terms() {
		values[term.Name], margins[term.Name] = *term.Value, *margin.Terms()[k].Value
	}
	return values, margins
}

// trueResponse is a sliding joint's response from the command to its position and its force, from the plant's equations.
// It sums the images of the hold, and leaves out what is not linear.
func trueResponse(j *realplants.Joint, hz float64) (position, force complex128) {
	var network complex128
	for ticks, chance := range commandAges(j.Network) {
		network += cmplx.Rect(chance, -2*math.Pi*hz*float64(ticks)*j.Period)
	}
	c := func(x float64) complex128 { return complex(x, 0) }
	slope := -math.Sin(realplants.Tilt)
	for image := -3.0; image <= 3; image++ {
		s := complex(0, 2*math.Pi*(hz+image/j.Period))
		effort := network * cmplx.Exp(s*jointStep) * c(j.Gain) * (1 - cmplx.Exp(-s*c(j.Period))) / (s * c(j.Period)) / (1 + s*c(j.Lag))
		gear, weight := c(j.Stiffness)+s*c(j.Damping), c((j.Weight+j.ToolWeight)*slope)
		link := gear / (gear + s*s*c(j.Link+j.Tool) + weight) // over the motor's position
		motor := effort / (s*s*c(j.Inertia) + s*c(j.Friction.Viscous) + gear*(1-link) - c(j.Carried)*weight*link)
		if position += motor; !j.Elastic {
			sensor := cmplx.Exp(-s*c(j.Sensor.Latency+jointStep/2)) / (1 + s*c(j.Sensor.Delay()-j.Sensor.Latency))
			force += sensor * (s*s*c(j.Tool) + c(j.ToolWeight*slope)) * link * motor
		}
	}
	return position, force
}
