package drivetrain

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

// Fit is a model with the half-widths of its 99% intervals.
type Fit struct {
	Model
	Margins []Joint
	Misfit  []float64 // see [config.Measured]; infinite if the response is all noise
	Rigid   []bool    // the joint shows no resonance
	Known   []Steady
}

// Steady is what a joint's sliding has shown, apart from its responses.
type Steady struct {
	Viscous regress.Prior
	// A single joint's LinkStiffness and ToolStiffness. Zero margins mean that nothing is known.
	LinkSlope, ToolSlope regress.Estimate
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
	f := search(d, delay, known)
	f.findSensor(d)
	f.Refine(d)
	return f
}

// Coupled fits an arm whose links are known.
func Coupled(d *Data, links *Links, delay float64, known []Steady) *Fit {
	n := len(known)
	f := &Fit{Model: Model{Period: d.Period, Links: links}, Margins: make([]Joint, n), Rigid: make([]bool, n), Known: known}
	for i := range n { // far above the resonances, a motor moves alone
		j := search(d.own(i), delay, known[i]).Joints[0]
		j.MotorInertia = max(j.MotorInertia, j.MotorInertia+j.LinkInertia-links.Mass[i][i])
		j.LinkInertia, j.LinkStiffness, j.ToolInertia, j.ToolStiffness = links.Mass[i][i], links.Stiffness[i][i], links.ToolMass[i][i], links.ToolStiffness[i][i]
		f.Joints = append(f.Joints, j)
	}
	rough := newProblem(d, &f.Model, roughly, Position, Load)
	for range 2 {
		for i := range f.Joints {
			rough.findGear(&f.Joints[i])
		}
	}
	f.mechanics(rough)
	rough.minimise(8)
	f.findSensor(d)
	f.Refine(d)
	for f.stiffenUnseen(d) {
		f.Refine(d)
	}
	return f
}

// stiffenUnseen makes those joints rigid whose gears do not show, and says whether there were any.
func (f *Fit) stiffenUnseen(d *Data) (changed bool) {
	for i := range f.Joints {
		j := &f.Joints[i]
		hz, _ := Resonance(j)
		if seen := f.Margins[i].GearStiffness < j.GearStiffness && hz < 2*slices.Max(d.Frequencies); !seen && !f.Rigid[i] && !d.Has[Load] {
			f.Rigid[i], changed = true, true
			stiffen(j, f.Period)
		}
	}
	return changed
}

// stiffen gives a joint the gear that stands for none: one that rings far above the update rate.
func stiffen(j *Joint, period float64) { ring(j, 5/period, 0.5) }

// own returns the open loop from joint i's command to its own readings.
func (d *Data) own(i int) *Data {
	n, own := len(d.Lines[0].Inputs), &Data{Period: d.Period, Frequencies: d.Frequencies, Has: d.Has}
	for _, line := range d.Lines {
		l := survey.Line{Inputs: [][]complex128{{1}}}
		for reading := range int(Readings) {
			l.Outputs, l.Scatter = append(l.Outputs, line.Response[reading*n+i][i:i+1]), append(l.Scatter, line.Error[reading*n+i][i:i+1])
		}
		own.Lines = append(own.Lines, l)
	}
	return own
}

// findGear tries resonances all over the band. A soft joint's spring may also be heavily damped.
func (p *problem) findGear(j *Joint) {
	resonances, ratios := floats.LogSpan(make([]float64, 36), 1.5*p.Frequencies[0], 1.5*p.Frequencies[len(p.Frequencies)-1]), []float64{0.06}
	if p.Has[Load] {
		ratios = append(ratios, 0.5, 4)
	}
	p.scan(len(resonances)*len(ratios), func(k int) { ring(j, resonances[k/len(ratios)], ratios[k%len(ratios)]) })
}

// search fits a single joint's motion as a rigid body, and from there with a gear. It keeps the gear if that shows.
func search(d *Data, delay float64, known Steady) *Fit {
	const lowLines, evidence = 5, 40 // evidence is the fall in the cost that a gear must bring
	fresh := func(j Joint, rigid bool) *Fit {
		return &Fit{Model: Model{Period: d.Period, Joints: []Joint{j}}, Margins: make([]Joint, 1), Rigid: []bool{rigid}, Known: []Steady{known}}
	}
	var inertias []float64
	slope := believed(known.LinkSlope, 0).Centre
	for k, line := range d.Lines[:lowLines] {
		inertias = append(inertias, cmplx.Abs(line.Inputs[0][0]/line.Outputs[Position][0]-complex(slope, 0))/math.Pow(2*math.Pi*d.Frequencies[k], 2))
	}
	whole := slices.Max(inertias[:lowLines-2])
	if floats.Max(inertias) > 3*floats.Min(inertias) { // a resonance is near
		whole = math.Sqrt(whole * inertias[lowLines-1])
	}
	rigid := fresh(Joint{Gain: 1, MotorInertia: whole / 2, LinkInertia: whole / 2, LinkStiffness: slope, Viscous: known.Viscous.Centre, CommandLag: d.Period / 2}, true)
	stiffen(&rigid.Joints[0], d.Period)
	rigid.Joints[0].CommandDelay = bestDelay(d, floats.Span(make([]float64, 41), 0, max(3*delay, 10*d.Period)))
	best, least := rigid, math.Inf(1)
	for _, share := range []float64{0.08, 0.25, 0.5, 0.8} { // of the inertia that is the motor's
		f := fresh(rigid.Joints[0], false)
		j, p := &f.Joints[0], newProblem(d, &f.Model, roughly, Position, Load)
		j.MotorInertia, j.LinkInertia = share*whole, (1-share)*whole
		p.findGear(j)
		f.mechanics(p)
		if cost := p.minimise(20); cost < least {
			best, least = f, cost
		}
	}
	costs := map[*Fit]float64{}
	for _, f := range []*Fit{rigid, best} {
		for _, tolerance := range []float64{roughly, closely} {
			p := newProblem(d, &f.Model, tolerance, Position, Load)
			f.mechanics(p)
			costs[f] = p.minimise(20)
		}
	}
	if !d.Has[Load] && costs[rigid] < 1.2*costs[best]+evidence {
		return rigid
	}
	return best
}

// bestDelay returns the delay, in s, under which the phase of the position is most like a mass's.
func bestDelay(d *Data, delays []float64) float64 {
	likeness := make([]float64, len(delays))
	for i, delay := range delays {
		for k, line := range d.Lines {
			y := line.Outputs[Position][0]
			phase := cmplx.Phase(-y/line.Inputs[0][0]) + 2*math.Pi*d.Frequencies[k]*(delay+d.Period)
			likeness[i] += math.Cos(phase) / (1 + math.Pow(2*line.Scatter[Position][0]/cmplx.Abs(y), 2)) / (1 + math.Pow(10*d.Frequencies[k]*d.Period, 2))
		}
	}
	return delays[floats.MaxIdx(likeness)]
}

// mechanics makes the unknowns of all that lies between the command and the encoders.
func (f *Fit) mechanics(p *problem) {
	const wide, gainFactor = 10, 1.1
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
		p.positive(&j.GearDamping, &margin.GearDamping, wide)
		if f.Links == nil {
			p.positive(&j.LinkInertia, &margin.LinkInertia, wide)
		}
	}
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
	p.minimise(15)
	f.Misfit = make([]float64, len(f.Joints))
	for i := range f.Joints {
		f.Misfit[i] = p.misfit(i)
		f.widen(i)
		f.Margins[i].Viscous += d.unevenness(i)
	}
}

// unevenness is the scatter of joint i's impedance at the lowest lines, in N·s/m.
// Cogging and uneven friction, which cause it, also pass for about as much damping.
func (d *Data) unevenness(i int) float64 {
	const lowLines = 7
	var scatters []float64
	for k, line := range d.Lines[:lowLines] {
		size := cmplx.Abs(line.Response[i][i])
		scatters = append(scatters, line.Error[i][i]/size/(2*math.Pi*d.Frequencies[k]*size))
	}
	slices.Sort(scatters)
	return scatters[lowLines/2] / 4
}

// widen adds to joint i's margins what does not average out over the lines: friction that changes with the load,
// an arm's change of pose, and the sampling. A misfit is taken to move the values by as much.
func (f *Fit) widen(i int) {
	const inertias, drag, springs, dampers, ticks = 0.01, 0.03, 0.02, 0.15, 0.1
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
		margin.Gain += inertias + misfit
	}
	for _, of := range []func(*Joint) (_, _ *float64){command, velocity, sensor} {
		delay, lag := of(j)
		delayMargin, lagMargin := of(margin)
		*delayMargin += ticks*f.Period + misfit*math.Abs(*delay+*lag)
		*lagMargin += 2*ticks*f.Period + (0.1+misfit)**lag
	}
}
