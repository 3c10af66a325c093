package drivetrain

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/regress"
)

// Fit is a model with the half-widths of its 99% intervals.
type Fit struct {
	Model
	Margins []Joint
	Misfit  []float64 // see [config.Measured]; infinite if the response is all noise
	Rigid   []bool    // the joint shows no resonance
	Known   []Steady

	cost   float64
	rivals []Joint // other minima that explain a single joint about as well
}

// rivalry is how much higher a rival's cost may be.
const rivalry = 20

// Steady is what is known of a joint apart from its responses, mostly from its sliding.
type Steady struct {
	Viscous regress.Prior
	// A single joint's LinkStiffness and ToolStiffness. Zero margins mean that nothing is known.
	LinkSlope, ToolSlope regress.Estimate
	// Spring is a soft joint's stiffness in N/m as it was given, or zero. It decides only what the responses leave open:
	// an overdamped spring delays the load just as a slow drive does.
	Spring float64
}

// believed is the prior of an estimate, or one around zero with a deviation if there is none.
func believed(e regress.Estimate, deviation float64) regress.Prior {
	if e.Known() && e.Margin > 0 {
		return regress.Prior{Centre: e.Value, Deviation: e.Margin / 2}
	}
	return regress.Prior{Deviation: deviation}
}

// What is believed of a force sensor that shows nothing, in s.
var sensorPrior = regress.Prior{Centre: 2e-3, Deviation: 3e-3}

func command(j *Joint) (delay, lag *float64)  { return &j.CommandDelay, &j.CommandLag }
func velocity(j *Joint) (delay, lag *float64) { return &j.VelocityDelay, &j.VelocityLag }
func sensor(j *Joint) (delay, lag *float64)   { return &j.SensorDelay, &j.SensorLag }

// Single fits a joint that moves alone, given its configured delay in s.
func Single(d *Data, delay float64, known Steady) *Fit {
	fits := search(d, delay, known)
	for _, f := range fits {
		f.findSensor(d)
		f.Refine(d)
	}
	best := slices.MinFunc(fits, func(a, b *Fit) int { return cmp.Compare(a.cost, b.cost) })
	for _, f := range fits {
		if f != best && f.cost < best.cost+rivalry {
			best.rivals = append(best.rivals, f.Joints[0])
		}
	}
	return best
}

// stiffen gives a joint the gear that stands for none: one that rings far above the update rate.
func stiffen(j *Joint, period float64) { ring(j, 5/period, 0.5) }

// findGear tries resonances all over the band. A soft joint's spring may also be heavily damped.
func (p *problem) findGear(j *Joint) {
	resonances, ratios := floats.LogSpan(make([]float64, 36), 1.5*p.Frequencies[0], 1.5*p.Frequencies[len(p.Frequencies)-1]), []float64{0.06}
	if p.Has[Load] {
		ratios = append(ratios, 0.5, 4)
	}
	p.scan(len(resonances)*len(ratios), func(k int) { ring(j, resonances[k/len(ratios)], ratios[k%len(ratios)]) })
}

// search fits a single joint's motion as a rigid body, and with a gear. If a gear shows it returns the distinct fits
// with one, the best first, and else the rigid one.
// Each fit starts from the best of a grid: first of the gear by the response's size alone, and then of the delay.
func search(d *Data, delay float64, known Steady) []*Fit {
	const (
		evidence = 16 // the fall in the cost that a gear must bring
		fairCost = 10 // for each line; above it, more starts are tried
	)
	slope := believed(known.LinkSlope, 0).Centre
	whole, delays := d.lowInertia(slope), floats.Span(make([]float64, 41), 0, max(3*delay, 10*d.Period))
	start := func(share float64, rigid bool) *Fit {
		f := &Fit{Model: Model{Period: d.Period}, Margins: make([]Joint, 1), Rigid: []bool{rigid}, Known: []Steady{known}}
		f.Joints = []Joint{{
			Gain: 1, MotorInertia: share * whole, LinkInertia: (1 - share) * whole, LinkStiffness: slope, Viscous: known.Viscous.Centre, CommandLag: d.Period / 2,
		}}
		j, p := &f.Joints[0], newProblem(d, &f.Model, roughly, Position, Load)
		if stiffen(j, d.Period); !rigid {
			p.sizesOnly = true
			p.findGear(j)
			p.sizesOnly = false
		}
		p.scan(len(delays), func(k int) { j.CommandDelay = delays[k] })
		f.mechanics(p)
		p.minimise(20)
		p = newProblem(d, &f.Model, closely, Position, Load)
		f.mechanics(p)
		f.cost = p.minimise(20)
		return f
	}
	var geared []*Fit
	rigid := start(0.5, true)
	showsGear := func(shares ...float64) bool { // of the inertia that is the motor's
		for _, share := range shares {
			geared = append(geared, start(share, false))
		}
		slices.SortFunc(geared, func(a, b *Fit) int { return cmp.Compare(a.cost, b.cost) })
		return d.Has[Load] || rigid.cost >= 1.1*geared[0].cost+evidence
	}
	explained := showsGear(0.08, 0.25, 0.5, 0.8) && geared[0].cost < fairCost*float64(len(d.Lines))
	if !explained && !showsGear(0.15, 0.37, 0.6, 0.7, 0.9) {
		return []*Fit{rigid}
	}
	least := geared[0].cost
	return slices.CompactFunc(slices.DeleteFunc(geared, func(f *Fit) bool { return f.cost > least+3*rivalry }), func(a, b *Fit) bool {
		x, y := &a.Joints[0], &b.Joints[0]
		return math.Abs(x.MotorInertia/y.MotorInertia-1)+math.Abs(x.GearStiffness/y.GearStiffness-1) < 0.03
	})
}

// lowInertia is about the whole inertia, in kg: the median of what the lowest lines show that stand out of their noise.
func (d *Data) lowInertia(slope float64) float64 {
	const enough = 5
	var inertias []float64
	for mostNoise := 0.3; len(inertias) < enough && mostNoise < 1e3; mostNoise *= 2 {
		inertias = inertias[:0]
		for k, line := range d.Lines[:(len(d.Lines)+enough)/3] {
			if y := line.Outputs[Position][0]; len(inertias) < enough && line.Scatter[Position][0] < mostNoise*cmplx.Abs(y) {
				w := 2 * math.Pi * d.Frequencies[k]
				inertias = append(inertias, cmplx.Abs(line.Inputs[0][0]/y-complex(slope, 0))/(w*w))
			}
		}
	}
	if slices.Sort(inertias); len(inertias) == 0 {
		return 1
	}
	return inertias[len(inertias)/2]
}

// mechanics makes the unknowns of all that lies between the command and the encoders.
func (f *Fit) mechanics(p *problem) {
	const wide, gainFactor, springFactor = 10, 1.1, 1.15
	for i := range f.Joints {
		j, margin := &f.Joints[i], &f.Margins[i]
		p.positive(&j.MotorInertia, &margin.MotorInertia, wide)
		p.signed(&j.Viscous, &margin.Viscous, f.Known[i].Viscous)
		p.late(f.Joints[i:i+1], f.Margins[i:i+1], command, regress.Prior{Centre: j.CommandDelay + j.CommandLag, Deviation: 5 * f.Period})
		if f.Links != nil {
			p.positive(&j.Gain, &margin.Gain, gainFactor)
			p.unknowns[len(p.unknowns)-1].Centre = 0
		} else {
			const lowest = 4 * math.Pi // rad/s
			p.signed(&j.LinkStiffness, &margin.LinkStiffness, believed(f.Known[i].LinkSlope, 10*lowest*lowest*(j.MotorInertia+j.LinkInertia)))
		}
		if f.Rigid[i] && f.Links == nil { // motor and link are equal halves
			p.unknowns[0].set = func(x float64) {
				j.MotorInertia, j.LinkInertia = math.Exp(x), math.Exp(x)
				stiffen(j, f.Period)
			}
		}
		if f.Rigid[i] {
			continue
		}
		p.positive(&j.GearStiffness, &margin.GearStiffness, wide)
		if told := f.Known[i].Spring; told > 0 && p.tolerance == closely {
			p.unknowns[len(p.unknowns)-1].Prior = regress.Prior{Centre: math.Log(told), Deviation: math.Log(springFactor)}
		}
		p.positive(&j.GearDamping, &margin.GearDamping, wide)
		if f.Links == nil {
			p.positive(&j.LinkInertia, &margin.LinkInertia, wide)
		}
	}
	p.signed(&f.Jitter, new(float64), regress.Prior{Centre: 0.1, Deviation: 0.3})
}

// findSensor gives the force's delay, and a single joint's tool, values from which a fit converges.
func (f *Fit) findSensor(d *Data) {
	delays, shares := []float64{2e-3, 0, 5e-3, 10e-3, 20e-3, 40e-3}, []float64{0, 0.02, 0.1, 0.4, 1, -0.1, -0.4}
	if f.Links != nil {
		shares = shares[:1]
	}
	newProblem(d, &f.Model, roughly, Force).scan(len(delays)*len(shares), func(k int) {
		for i := range f.Joints {
			j := &f.Joints[i]
			j.SensorDelay, j.SensorLag, j.VelocityDelay, j.VelocityLag = delays[k%len(delays)]-5e-4, 5e-4, 0, f.Period/2
			if f.Links == nil {
				j.ToolInertia, j.ToolStiffness = shares[k/len(delays)]*j.LinkInertia, believed(f.Known[i].ToolSlope, 0).Centre
			}
		}
	})
	if f.Links == nil && d.Has[Force] { // with the lag held, since a negative one could stand in for a tool that is too light
		j, p := &f.Joints[0], newProblem(d, &f.Model, roughly, Force)
		p.signed(&j.ToolInertia, new(float64), regress.Prior{Deviation: j.MotorInertia + j.LinkInertia})
		p.signed(&j.SensorDelay, new(float64), regress.Prior{Centre: j.SensorDelay, Deviation: sensorPrior.Deviation})
		p.minimise(10)
	}
}

// Refine fits all values to all readings.
func (f *Fit) Refine(d *Data) {
	p := newProblem(d, &f.Model, closely, Position, Velocity, Force, Load)
	f.mechanics(p)
	for i := range f.Joints {
		j, margin := &f.Joints[i], &f.Margins[i]
		if d.Has[Velocity] {
			p.late(f.Joints[i:i+1], f.Margins[i:i+1], velocity, regress.Prior{Deviation: 5 * f.Period})
		} else {
			j.VelocityDelay, j.VelocityLag = 0, 0
		}
		switch whole := j.MotorInertia + j.LinkInertia; {
		case !d.Has[Force]:
		case f.Links != nil:
			p.signed(&j.ToolInertia, &margin.ToolInertia, regress.Prior{Centre: f.Links.ToolMass[i][i], Deviation: 0.1 * whole})
		default:
			p.signed(&j.ToolInertia, &margin.ToolInertia, regress.Prior{Deviation: whole})
			p.signed(&j.ToolStiffness, &margin.ToolStiffness, believed(f.Known[i].ToolSlope, 1000*whole))
		}
	}
	if d.Has[Force] {
		p.late(f.Joints, f.Margins, sensor, sensorPrior)
	}
	f.cost = p.minimise(15)
	f.Misfit = make([]float64, len(f.Joints))
	for i := range f.Joints {
		f.Misfit[i] = p.misfit(i, Position, Load)
		f.widen(i)
		if off := p.misfit(i, Force); !math.IsInf(off, 1) {
			f.Margins[i].ToolInertia += off * math.Abs(f.Joints[i].ToolInertia)
		}
		f.Margins[i].Viscous += d.unevenness(i)
	}
	for _, rival := range f.rivals {
		f.reach(rival)
	}
}

// reach widens a single joint's margins until they hold another's values.
func (f *Fit) reach(other Joint) {
	summed := func(j Joint) []config.Term[float64] { // a delay's margin is that of its sum with the lag
		j.CommandDelay, j.VelocityDelay, j.SensorDelay = j.CommandDelay+j.CommandLag, j.VelocityDelay+j.VelocityLag, j.SensorDelay+j.SensorLag
		return j.Terms()
	}
	own, others := summed(f.Joints[0]), summed(other)
	for k, margin := range f.Margins[0].Terms() {
		*margin.Value = max(*margin.Value, math.Abs(*own[k].Value-*others[k].Value))
	}
}

// unevenness is the scatter of joint i's impedance at the lowest lines, in N·s/m.
// Cogging and uneven friction, which cause it, also pass for up to about half as much damping.
func (d *Data) unevenness(i int) float64 {
	const lowLines = 7
	var scatters []float64
	for k, line := range d.Lines[:lowLines] {
		size := cmplx.Abs(line.Response[i][i])
		scatters = append(scatters, line.Error[i][i]/size/(2*math.Pi*d.Frequencies[k]*size))
	}
	slices.Sort(scatters)
	return scatters[lowLines/2] / 2
}

// widen adds to joint i's margins what does not average out over the lines: friction that changes with the load,
// an arm's change of pose, and the sampling. A misfit is taken to move the values by as much.
func (f *Fit) widen(i int) {
	const inertias, drag, springs, dampers, ticks = 0.01, 0.03, 0.02, 0.15, 0.1
	const poses = 0.04
	j, margin, misfit := &f.Joints[i], &f.Margins[i], min(f.Misfit[i], 1)
	if f.Rigid[i] {
		margin.GearStiffness, margin.GearDamping = 0, 0
	}
	if f.Links != nil {
		margin.LinkInertia = 0
	} else if f.Rigid[i] {
		margin.LinkInertia = margin.MotorInertia
	}
	margin.MotorInertia += (inertias + misfit) * j.MotorInertia
	margin.LinkInertia += (inertias + misfit) * j.LinkInertia
	margin.ToolInertia += (inertias + misfit) * math.Abs(j.ToolInertia)
	margin.Viscous += (drag + misfit) * math.Abs(j.Viscous)
	margin.GearStiffness += (springs + misfit) * j.GearStiffness
	margin.GearDamping += (dampers + 2*misfit) * j.GearDamping
	if f.Links != nil {
		// The link's inertia is the measure of all else, and is off by as much as the tool that the sensor shows differs from the model's.
		// On a bare flange that difference is noise, and the gain then rests on its prior.
		const prior = 0.33
		off := math.Abs(j.ToolInertia - f.Links.ToolMass[i][i])
		scale := min(off/j.LinkInertia, max(prior, (off-margin.ToolInertia)/j.LinkInertia))
		margin.Gain += inertias + misfit + scale*j.Gain
		margin.MotorInertia += scale * j.MotorInertia
		margin.Viscous += scale * math.Abs(j.Viscous)
		margin.GearStiffness += (poses + scale) * j.GearStiffness
	}
	for _, of := range []func(*Joint) (_, _ *float64){command, velocity, sensor} {
		delay, lag := of(j)
		delayMargin, lagMargin := of(margin)
		*delayMargin += ticks*f.Period + misfit*math.Abs(*delay+*lag)
		*lagMargin += 2*ticks*f.Period + (0.1+misfit)**lag
	}
}
