package nyquist

import (
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/robot"
)

// Drive is a motor with its gear and its sensors' timing. A gear stiffness of zero means a rigid gear.
// Of the link and the tool, which are the [Plant]'s, nothing here is read.
type Drive struct {
	config.Drivetrain[float64]
	// Grip is the stiffness in N/m with which friction holds the motor; zero while it slides.
	Grip float64
	// Jitter is the variance of the command's delay in ticks², which weakens its mean effect.
	Jitter float64
	// RateOnset is the frequency in rad/s from which a rate limit clips the command; zero means never.
	RateOnset float64
}

// Plant is a joint, or an arm at one pose, without its weight.
type Plant struct {
	Drives []Drive
	Mass   *mat.Dense // of all beyond the gears
	// Ports has a row for each axis along which the tool can be pushed: the joints' efforts for a unit push.
	Ports *mat.Dense
	// Tool and Sensed have a row for each force reading: what it shows of each joint's acceleration, and of each push.
	Tool, Sensed *mat.Dense
	// Soft says that the links have encoders, and that the force read is the gear's.
	Soft bool

	// Exact says that the gears are rigid and the delay is whole ticks, so that what sampling folds back is known, and counted.
	Exact bool
	// Residual is what a single joint's measured response has beyond this model.
	Residual Residual
}

// Residual holds, at rising frequencies in rad/s, the response of each of a joint's readings to its command.
type Residual struct {
	Frequencies []float64
	Values      [][]complex128
}

// JointPlant returns the plant of a single joint.
func JointPlant(d config.Drivetrain[float64], soft bool) Plant {
	one := func(v float64) *mat.Dense { return mat.NewDense(1, 1, []float64{v}) }
	return Plant{Drives: []Drive{{Drivetrain: d}}, Mass: one(d.LinkInertia), Ports: one(1), Tool: one(d.ToolInertia), Sensed: one(1), Soft: soft}
}

// ArmPlant returns an arm's links at the positions q, with no drives yet. Its ports are the six axes of the control frame.
func ArmPlant(m *arm.Mechanism, q []float64, jointSensing bool) Plant {
	const axes = 6
	n, state := m.Size(), m.Model.NewState()
	state.Set(q, nil)
	p := Plant{Mass: mat.NewDense(n, n, nil), Ports: mat.NewDense(axes, n, nil), Tool: mat.NewDense(axes, n, nil), Sensed: mat.NewDense(axes, axes, nil)}
	state.MassMatrix(p.Mass.RawMatrix().Data)
	columns, R_BC, X_BS := make([]robot.Spatial, n), state.Pose(m.Control).Rotation, state.Pose(m.Sensor)
	state.Jacobian(m.Point, columns)
	for i, column := range columns {
		acceleration := make([]float64, n)
		acceleration[i] = 1
		motion := state.Motion(m.Sensor, acceleration)
		along, wrench := R_BC.UnapplySpatial(column).Array(), X_BS.Rotation.UnapplySpatial(m.Load.Wrench(&motion, robot.Vec3{})).Array()
		p.Ports.SetCol(i, along[:])
		p.Tool.SetCol(i, wrench[:])
	}
	for axis := range axes {
		var unit [axes]float64
		unit[axis] = 1
		push := R_BC.ApplySpatial(robot.SpatialOf(unit)).ShiftWrench(X_BS.Position.Sub(state.Pose(m.Point).Position))
		wrench := X_BS.Rotation.UnapplySpatial(push).Array()
		p.Sensed.SetCol(axis, wrench[:])
	}
	if jointSensing {
		p.Tool, p.Sensed = mat.NewDense(n, n, nil), mat.DenseCopyOf(p.Ports.T())
	}
	return p
}

// With returns the plant with each drive changed.
func (p Plant) With(change func(joint int, d *Drive)) Plant {
	p.Drives = slices.Clone(p.Drives)
	for i := range p.Drives {
		change(i, &p.Drives[i])
	}
	return p
}

// Heavier returns the plant with all beyond its gears so many times as heavy. The force readings stay as they are.
func (p Plant) Heavier(factor float64) Plant {
	var mass mat.Dense
	mass.Scale(factor, p.Mass)
	p.Mass = &mass
	return p
}

func (p *Plant) readings() int {
	forces, _ := p.Tool.Dims()
	return p.firstForce() + forces
}

func (p *Plant) firstForce() int {
	if p.Soft {
		return 4 * len(p.Drives)
	}
	return 2 * len(p.Drives)
}

func late(s complex128, delay, lag float64) complex128 {
	return cmplx.Exp(-s*scalar(delay)) / (1 + s*scalar(lag))
}

func (d *Drive) coherence(frequency, period float64) float64 {
	if d.Jitter == 0 {
		return 1
	}
	return 1 - d.Jitter*(1-math.Cos(frequency*period))
}

// held is the response of a value that is held for a period.
func held(s complex128, period float64) complex128 {
	return (1 - cmplx.Exp(-s*scalar(period))) / (s * scalar(period))
}

// clipped is the describing function of a rate limit, for a sine whose slope reaches it at the onset.
func clipped(frequency, onset float64) complex128 {
	if onset == 0 || frequency <= onset {
		return 1
	}
	return cmplx.Rect(min(1, 4*onset/(math.Pi*frequency)), -math.Acos(min(1, math.Pi*onset/(2*frequency))))
}

// equations fills in the plant at a complex frequency. The columns of both matrices are the links' positions, the
// commands and the pushes. The rows of motion are the equations of motion, each of which sums to zero.
func (p *Plant) equations(s complex128, period float64, motion, readings matrix) {
	frequency, n := imag(s), len(p.Drives)
	ports, _ := p.Ports.Dims()
	motion.clear()
	readings.clear()
	forces, hold := readings[p.firstForce():], held(s, period)
	sensor := late(s, p.Drives[0].SensorDelay, p.Drives[0].SensorLag)
	for i := range p.Drives {
		d, gear := &p.Drives[i], motion[i]
		for k, mass := range p.Mass.RawRowView(i) {
			gear[k] = scalar(mass) * s * s
		}
		for k := range ports {
			gear[2*n+k] = scalar(-p.Ports.At(k, i))
		}
		var compliance complex128
		if d.GearStiffness > 0 {
			compliance = 1 / (scalar(d.GearStiffness) + scalar(d.GearDamping)*s)
		}
		position, velocity, filter := readings[i], readings[n+i], s*late(s, d.VelocityDelay, d.VelocityLag)
		if p.Soft {
			readings[2*n+i][i], readings[3*n+i][i] = 1, filter
			for k, effort := range gear {
				forces[i][k] = sensor * effort
			}
		}
		motor := (scalar(d.MotorInertia)*s+scalar(d.Viscous))*s + scalar(d.Grip)
		position[i] = 1
		for k, effort := range gear {
			position[k] += compliance * effort
			velocity[k] = filter * position[k]
			motion[i][k] += motor * position[k]
		}
		motion[i][n+i] = -scalar(d.Gain*d.coherence(frequency, period)) * hold * late(s, d.CommandDelay, d.CommandLag) * clipped(frequency, d.RateOnset)
	}
	if !p.Soft {
		for i, force := range forces {
			for k, inertia := range p.Tool.RawRowView(i) {
				force[k] = sensor * scalar(inertia) * s * s
			}
			for k, share := range p.Sensed.RawRowView(i) {
				force[2*n+k] = -sensor * scalar(share)
			}
		}
	}
	if !p.Exact {
		p.addImages(s, period, readings)
	}
	p.Residual.add(frequency, readings)
}

// addImages adds what sampling folds back from the held command's first two images. So far up, a motor moves alone, or with a rigid gear's link.
func (p *Plant) addImages(s complex128, period float64, readings matrix) {
	const negligible = 0.08 // of the sample rate
	n, rate := len(p.Drives), 2*math.Pi/period
	if imag(s) < negligible*rate {
		return
	}
	steps := 1 - cmplx.Exp(-s*scalar(period))
	for _, image := range [2]complex128{s - complex(0, rate), s + complex(0, rate)} {
		for i := range p.Drives {
			d := &p.Drives[i]
			link := scalar(p.Mass.At(i, i)) * image * image
			if gear := scalar(d.GearStiffness) + scalar(d.GearDamping)*image; d.GearStiffness > 0 {
				link *= gear / (link + gear)
			}
			position := scalar(d.Gain*d.coherence(imag(s), period)/period) * steps * late(image, d.CommandDelay, d.CommandLag) / (image * (scalar(d.MotorInertia)*image*image + link))
			readings[i][n+i] += position
			readings[n+i][n+i] += position * image * late(image, d.VelocityDelay, d.VelocityLag)
		}
	}
}

// add interpolates between the lines.
func (r Residual) add(frequency float64, readings matrix) {
	next := sort.SearchFloat64s(r.Frequencies, frequency)
	if next == 0 || next == len(r.Frequencies) {
		return
	}
	share := scalar((frequency - r.Frequencies[next-1]) / (r.Frequencies[next] - r.Frequencies[next-1]))
	for i, row := range readings {
		row[1] += (1-share)*r.Values[next-1][i] + share*r.Values[next][i]
	}
}

// fold adds what sampling folds back from above half the rate: the exact response of a rigid body
// to a held command, less the continuous one. mobility is the inverse of the mass matrix.
func (p *Plant) fold(s complex128, period float64, mobility *mat.Dense, readings matrix) {
	n := len(p.Drives)
	z, T := cmplx.Exp(s*scalar(period)), scalar(period)
	forces := readings[p.firstForce():]
	for k := range p.Drives {
		d := &p.Drives[k]
		lag, left := scalar(d.CommandLag), scalar(math.Exp(-period/d.CommandLag))
		acceleration := (1 - left) / (z - left)
		velocity := T/(z-1) - lag*acceleration
		position := T*T*(z+1)/(2*(z-1)*(z-1)) - lag*velocity
		smooth, delay := held(s, period)/(1+s*lag), scalar(d.Gain)*late(s, d.CommandDelay, 0)
		acceleration, velocity, position = acceleration-smooth, velocity-smooth/s, position-smooth/(s*s)
		for i := range n {
			effect := delay * scalar(mobility.At(i, k))
			readings[i][n+k] += effect * position
			if differenced := p.Drives[i].VelocityDelay > 0; differenced {
				readings[n+i][n+k] += effect * position * (1 - 1/z) / T
			} else {
				readings[n+i][n+k] += effect * velocity
			}
			for f, force := range forces {
				force[n+k] += effect * acceleration * scalar(p.Tool.At(f, i))
			}
		}
	}
}

// Response returns how each reading of a single joint answers its command with no feedback, at a frequency in rad/s.
func (p *Plant) Response(frequency, period float64) (values []complex128) {
	motion, readings := newMatrix(1, 3), newMatrix(p.readings(), 3)
	p.equations(complex(drift, frequency), period, motion, readings)
	for _, row := range readings {
		values = append(values, row[1]-row[0]*motion[0][1]/motion[0][0])
	}
	return values
}
