package drivetrain

import (
	"math"
	"slices"

	"github.com/ecc-control/ecc/internal/measure/survey"
)

// Coupled fits an arm whose links are known.
func Coupled(d *Data, links *Links, delay float64, known []Steady) *Fit {
	n := len(known)
	f := &Fit{Model: Model{Period: d.Period, Links: links}, Margins: make([]Joint, n), Rigid: make([]bool, n), Known: known}
	for i := range n { // far above the resonances, a motor moves alone
		j := search(d.own(i), delay, known[i])[0].Joints[0]
		j.MotorInertia = max(j.MotorInertia, j.MotorInertia+j.LinkInertia-links.Mass[i][i])
		j.LinkInertia, j.LinkStiffness, j.ToolInertia, j.ToolStiffness = links.Mass[i][i], links.Stiffness[i][i], links.ToolMass[i][i], links.ToolStiffness[i][i]
		f.Joints = append(f.Joints, j)
	}
	f.seekGears(d, func(int) bool { return true })
	f.findSensor(d)
	f.Refine(d)
	for f.improve(d) {
	}
	for !d.Has[Load] && f.stiffenUnseen(d) {
		f.Refine(d)
	}
	for i := range f.Joints {
		if j, m := &f.Joints[i], &f.Margins[i]; f.Rigid[i] || !d.Has[Load] && f.allows(d, i, modelsShare)(f.rigid) { // it shows faintly, or not at all
			softest := f.softestGear(d, i) // a margin is the way up, and the way down has the same ratio
			m.GearStiffness = max(m.GearStiffness, j.GearStiffness*(j.GearStiffness/softest.GearStiffness-1))
			m.GearDamping = max(m.GearDamping, j.GearDamping*(j.GearDamping/softest.GearDamping-1))
		}
	}
	return f
}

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

// seekGears tries the whole band for some joints' gears, and then fits all joints roughly.
func (f *Fit) seekGears(d *Data, sought func(joint int) bool) {
	rough := newProblem(d, &f.Model, roughly, Position, Load)
	for range 2 {
		for i := range f.Joints {
			if sought(i) {
				rough.findGear(&f.Joints[i])
			}
		}
	}
	f.mechanics(rough)
	rough.minimise(8)
}

// improve looks again for the gears that fit badly, now that the other joints and the delays are better known.
// It keeps the better fit, and says whether that is much better.
func (f *Fit) improve(d *Data) bool {
	const fairMisfit, muchBetter = 0.03, 0.95
	before := *f
	before.Joints, before.Margins = slices.Clone(f.Joints), slices.Clone(f.Margins)
	var doubtful []int
	for i := range f.Joints {
		if f.vague(d, i) || f.Misfit[i] > fairMisfit {
			doubtful = append(doubtful, i)
		}
	}
	if doubtful == nil {
		return false
	}
	f.seekGears(d, func(i int) bool { return slices.Contains(doubtful, i) })
	if f.Refine(d); f.cost >= before.cost {
		*f = before
	}
	return f.cost < muchBetter*before.cost
}

// vague says whether the fit leaves joint i's gear open, or puts it far beyond the band.
func (f *Fit) vague(d *Data, i int) bool {
	hz, _ := Resonance(&f.Joints[i])
	return !(f.Margins[i].GearStiffness < f.Joints[i].GearStiffness && hz < 2*slices.Max(d.Frequencies))
}

const (
	// slowestGear is in rad/s: a stiff joint's motor rings faster than this against a link that is held.
	slowestGear = 2 * math.Pi * 5
	// modelsShare is the share of the cost that a gear could gain or lose from the model's own errors.
	modelsShare = 0.01
)

// allows returns whether the data fit about as well, or worse by a share of the cost, with another gear for joint i.
func (f *Fit) allows(d *Data, i int, share float64) func(change func(*Joint)) bool {
	p := newProblem(d, &f.Model, closely, Position, Velocity, Force)
	bound, found := (1+share)*p.cost()+rivalry, f.Joints[i]
	return func(change func(*Joint)) bool {
		defer func() { f.Joints[i] = found }()
		change(&f.Joints[i])
		return p.cost() < bound
	}
}

func (f *Fit) rigid(j *Joint) { stiffen(j, f.Period) }

// stiffenUnseen makes those joints rigid whose gears do not show, and says whether there were any.
// A link as light as a bare flange fits any gear, and the fit then finds a very soft one in the noise.
func (f *Fit) stiffenUnseen(d *Data) (changed bool) {
	for i, j := range f.Joints {
		share := 0.0
		if j.GearStiffness < j.MotorInertia*slowestGear*slowestGear {
			share = modelsShare
		}
		if !f.Rigid[i] && (f.vague(d, i) || f.allows(d, i, share)(f.rigid)) {
			f.rigid(&f.Joints[i])
			f.Rigid[i], changed = true, true
		}
	}
	return changed
}

// softestGear returns joint i with the softest gear that could hide in it.
func (f *Fit) softestGear(d *Data, i int) Joint {
	const (
		step    = 1.15 // ratio between the resonances that are tried
		reserve = 1.3  // on the resonance, for what a shorter lag in the drive could hide
		ratio   = 0.03 // of a gear's damping
	)
	allowed, j := f.allows(d, i, modelsShare), f.Joints[i]
	ring(&j, 1, ratio)
	least, lowest := slowestGear*math.Sqrt(j.MotorInertia/j.GearStiffness), 1/f.Period
	for hz := lowest; hz > least; hz /= step {
		if allowed(func(tried *Joint) { ring(tried, hz, ratio) }) {
			lowest = hz
		}
	}
	ring(&j, min(max(least, lowest/reserve), 1/f.Period), ratio)
	return j
}
