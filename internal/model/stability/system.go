package stability

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/control/arm"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/nyquist"
)

// wholeArm, as a system's joint, means all joints of an arm.
const wholeArm = -1

// system is a loop that package nyquist judges: a surveyed joint, or an arm with stiff joints.
type system struct {
	name   string
	config config.Controller
	joint  int

	// stances are the plant at the poses that are examined, the start first. A single joint has one.
	stances []stance
	// margins are the survey's doubts about each drive; nil without a survey.
	margins  []config.Drivetrain[float64]
	residual nyquist.Residual
	noise    []float64 // the deviation of each reading

	environment []nyquist.Contact // that the simulator's section puts at the start
	upTo        float64           // N/m; every undamped contact up to this must be borne
	roughest    float64           // the inaccuracy beyond which a proposal is worse than the given tuning; zero if there is none

	laws map[lawKey]*nyquist.Law
}

type stance struct {
	pose  []float64
	plant nyquist.Plant
}

// regime is what friction does to small motions.
type regime int

const (
	sliding regime = iota // only its viscous part acts
	gripped               // it holds the motor like a spring, and its feed-forward acts like one
)

type lawKey struct {
	stance int
	regime regime
}

func (s *system) surveyed() bool { return s.margins != nil }

// joints lists the controller's joints that s holds.
func (s *system) joints() (all []int) {
	if s.joint != wholeArm {
		return []int{s.joint}
	}
	for i := range s.config.Joints {
		all = append(all, i)
	}
	return all
}

// with returns s under changed parameters. The change must replace lists, and not write into them.
func (s *system) with(change func(*config.Controller)) *system {
	other := *s
	other.laws = nil
	change(&other.config)
	return &other
}

// atStart returns s without its other stances.
func (s *system) atStart() *system { return s.at(0) }

func (s *system) at(stances ...int) *system {
	other := *s
	other.stances, other.laws = nil, map[lawKey]*nyquist.Law{}
	for i, from := range stances {
		other.stances = append(other.stances, s.stances[from])
		for _, r := range s.regimes() {
			if law := s.laws[lawKey{from, r}]; law != nil {
				other.laws[lawKey{i, r}] = law
			}
		}
	}
	return &other
}

func (s *system) regimes() []regime {
	if slices.ContainsFunc(s.stances[0].plant.Drives, func(d nyquist.Drive) bool { return d.Coulomb > 0 }) {
		return []regime{sliding, gripped}
	}
	return []regime{sliding}
}

func (s *system) law(stance int, r regime) (law *nyquist.Law, err error) {
	if s.joint != wholeArm {
		stance = 0
	}
	if law = s.laws[lawKey{stance, r}]; law != nil {
		return law, nil
	}
	c := s.config
	if r == sliding {
		c.Model.Friction.Coulomb, c.Model.Friction.Static = nil, nil
	}
	if s.joint == wholeArm {
		law, err = nyquist.ArmLaw(c.ArmLaw(), s.stances[stance].pose)
	} else {
		law, err = nyquist.JointLaw(c.Joint(s.joint))
	}
	if r == gripped && err == nil {
		law.AllowCreep(harmlessCreep)
	}
	if s.laws == nil {
		s.laws = map[lawKey]*nyquist.Law{}
	}
	s.laws[lawKey{stance, r}] = law
	return law, err
}

// close returns the loop at a stance, or nil if the parameters make none.
func (s *system) close(stance int, r regime, v variation) *nyquist.Loop {
	plant := s.stances[stance].plant
	if r == gripped {
		plant = plant.With(grip)
	} else if v.grips {
		r = gripped
	}
	law, err := s.law(stance, r)
	if err != nil {
		return nil
	}
	return nyquist.Close(law, v.apply(plant))
}

// rattleShare turns a soft joint's backlash into noise on its load's velocity: it is the share of the speed at which the load crosses the play.
const rattleShare = 0.1

// surveyedDrive returns joint i's model and its margins. A loop that is slower than the surveyed one keeps its delay in ticks.
func surveyedDrive(c *config.Controller, i int) (value, margin config.Drivetrain[float64]) {
	value, margin = c.Measured.Joint(i)
	if slower := c.Period() - c.Measured.Period; c.Measured.Period > 0 && slower > 0 {
		value.CommandDelay *= c.Period() / c.Measured.Period
		value.VelocityDelay += slower / 2
	}
	return value, margin
}

// surveyedJoint returns joint i as a survey has shown it.
func surveyedJoint(c *config.Controller, i int) *system {
	m := &c.Measured
	value, margin := surveyedDrive(c, i)
	soft := c.JointType == control.Soft
	s := &system{
		name: c.Joints[i], config: *c, joint: i, upTo: c.Safety.ContactStiffness,
		stances: []stance{{plant: nyquist.JointPlant(value, soft)}}, margins: []config.Drivetrain[float64]{margin},
		noise: []float64{m.Noise.Position.At(i), m.Noise.Velocity.At(i), m.Noise.Force.At(i)},
	}
	if soft {
		load := max(m.Noise.Load.At(i), s.noise[0]) // its velocity is taken as formed in the same way as the actuator's
		rattle := rattleShare * value.Backlash * math.Sqrt(value.GearStiffness/value.LinkInertia)
		s.noise = slices.Insert(s.noise, 2, load, math.Hypot(s.noise[1]*max(1, load/max(s.noise[0], 1e-12)), rattle))
	}
	if c.Mechanism() == nil {
		period, drive := cmp.Or(m.Period, c.Period()), &s.stances[0].plant.Drives[0]
		drive.Jitter = jitterOf(m, i, soft, period)
		s.residual = residualOf(m, i, soft, period, drive.Jitter)
	}
	s.followVelocitySource()
	return s
}

// followVelocitySource estimates velocities, as the node would, if the surveyed robot gave none.
func (s *system) followVelocitySource() {
	c := &s.config
	if c.VelocitySource == config.VelocityAuto && len(c.Measured.Position.Real) > 0 && len(c.Measured.Velocity.Real) == 0 {
		c.VelocitySource = config.VelocityEstimated
	}
}

// significant is how many standard errors a line must lie from the model before the rest of its distance counts.
const significant = 3

// residualOf returns what joint i's measured lines have beyond the fitted model and their own noise.
func residualOf(m *config.Measured, i int, soft bool, period, jitter float64) (r nyquist.Residual) {
	curves := []*config.Curve{&m.Position, &m.Velocity, &m.Force}
	if soft {
		curves = []*config.Curve{&m.Position, &m.Velocity, &m.Load, {}, {}}
	}
	for _, hz := range m.Frequencies {
		w := 2 * math.Pi * hz
		weighing, _ := m.Joint(i) // the lines have the weight in them, which at one frequency is as less inertia
		weighing.LinkInertia -= weighing.LinkStiffness / (w * w)
		weighing.ToolInertia -= weighing.ToolStiffness / (w * w)
		plant := nyquist.JointPlant(weighing, soft)
		plant.Drives[0].Jitter = jitter
		r.Frequencies, r.Values = append(r.Frequencies, w), append(r.Values, plant.Response(w, period))
	}
	for reading, curve := range curves {
		measured, errs := m.Response(curve, i)
		for line, values := range r.Values {
			model := values[reading]
			if values[reading] = 0; measured == nil {
				continue
			}
			if size, angle := cmplx.Polar(measured[line] - model); size > significant*errs[line] {
				values[reading] = cmplx.Rect(size-significant*errs[line], angle)
			}
		}
	}
	if len(r.Values) > 0 { // it fades in from below the first line
		r.Frequencies = slices.Insert(r.Frequencies, 0, r.Frequencies[0]/2)
		r.Values = slices.Insert(r.Values, 0, make([]complex128, len(curves)))
	}
	return r
}

// armAt returns an arm at some poses: as a survey has shown it, or else rigid and as the simulator's section has it.
func armAt(set *config.Set, poses [][]float64) (*system, error) {
	c := &set.Controller
	s := &system{name: "the arm", config: *c, joint: wholeArm, upTo: c.Safety.ContactStiffness}
	rigid := *set
	rigid.Simulator.Gear = config.Gear{}
	truth, err := rigid.ArmPlant()
	if err != nil {
		return nil, err
	}
	if s.environment = contactsOf(truth.Environment[:]); c.Measured.Surveyed() {
		s.takeSurveyedArm(poses)
		return s, nil
	}
	if c.VelocitySource == config.VelocityAuto && !set.Simulator.Sensors.Velocity {
		s.config.VelocitySource = config.VelocityEstimated
	}
	n := len(truth.Joints)
	drives := make([]nyquist.Drive, n)
	s.noise = slices.Concat(make([]float64, 2*n), truth.Noise)
	for i, j := range truth.Joints {
		d := &drives[i]
		d.Gain, d.Viscous, d.CommandDelay, d.CommandLag = 1, j.Model.Friction.Viscous, float64(j.Delay)*j.Period, j.ActuatorLag
		if d.SensorDelay = j.Model.SensorDelay; j.EncoderStep > 0 {
			d.VelocityDelay, s.noise[i], s.noise[n+i] = j.Period/2, j.EncoderStep/math.Sqrt(12), j.EncoderStep/math.Sqrt(6)/j.Period
		}
	}
	for _, q := range poses {
		plant := nyquist.ArmPlant(truth.Mechanism, q, truth.JointSensing)
		plant.Drives, plant.Exact = drives, true
		s.stances = append(s.stances, stance{q, plant})
	}
	return s, nil
}

func (s *system) takeSurveyedArm(poses [][]float64) {
	c, n := &s.config, len(s.config.Joints)
	m, jointSensing := &c.Measured, c.ArmLaw().JointSensing
	drives := make([]nyquist.Drive, n)
	s.margins, s.noise = make([]config.Drivetrain[float64], n), make([]float64, 3*n)
	for i := range n {
		drives[i].Drivetrain, s.margins[i] = surveyedDrive(c, i)
		s.noise[i], s.noise[n+i], s.noise[2*n+i] = m.Noise.Position.At(i), m.Noise.Velocity.At(i), m.Noise.Force.At(i)
	}
	for _, q := range poses {
		plant := nyquist.ArmPlant(c.Mechanism(), q, jointSensing)
		for i := range n {
			plant.Mass.Set(i, i, plant.Mass.At(i, i)-c.Model.Inertia.At(i)) // the rotors are the drives'
		}
		plant.Drives = drives
		s.stances = append(s.stances, stance{q, plant})
	}
	if !jointSensing {
		s.noise = append(s.noise[:2*n], wrenchNoise(s.stances[0].plant, s.noise[2*n:])...)
	}
	s.followVelocitySource()
}

// wrenchNoise returns the noise of a wrist sensor's six readings, from the noise that it makes at the joints.
// The joint with the least shows the torques', and that with the most the forces'.
func wrenchNoise(p nyquist.Plant, atJoints []float64) []float64 {
	worst := slices.Index(atJoints, slices.Max(atJoints))
	lever := math.Hypot(math.Hypot(p.Ports.At(0, worst), p.Ports.At(1, worst)), p.Ports.At(2, worst))
	const shortestLever = 0.1 // m
	force, torque := atJoints[worst]/max(lever, shortestLever), slices.Min(atJoints)
	return []float64{force, force, force, torque, torque, torque}
}

// directions returns those along which contacts are examined: a joint's own, or the control frame's x, y and z, and then the diagonals between them.
func (s *system) directions() [][]float64 {
	if s.joint != wholeArm {
		return [][]float64{{1}}
	}
	const h = math.Sqrt2 / 2
	return [][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {h, h, 0}, {h, -h, 0}, {h, 0, h}, {h, 0, -h}, {0, h, h}, {0, h, -h}}
}

// longestDelay is the most delay_ticks that the law takes.
func (s *system) longestDelay() int {
	if s.joint == wholeArm {
		return arm.MaxDelay
	}
	return control.MaxDelay
}

// shortestDelay is the least delay_ticks that leaves a bridge's share of the loop's delay as it was surveyed.
func (s *system) shortestDelay() int {
	if s.config.Bridge == "" {
		return 0
	}
	return s.config.BridgeDelay()
}
