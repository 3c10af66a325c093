package fallback

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

const (
	loadWindow    = 0.01 // s over which efforts and accelerations are averaged
	loadTime      = 0.1  // s, the time constant of the filter that follows
	provingTime   = 0.5  // s after a start, in which whatever holds the robot counts as its load
	stillSpeed    = 0.05 // rad/s
	askedSpeed    = 1e-6 // rad/s, of the reference
	provingTravel = 0.05 // rad

	// Shares of the effort limit.
	unknownFriction = 0.1  // what friction may add in motion, whatever the model says
	smallLoad       = 0.05 // a load up to this is believed without any motion
	loadPerRadian   = 0.5  // the fastest that weight changes with the pose

	// An arm's model counts as right while its error is within these shares of all its joints' weights, or of their limits.
	weightError, limitError = 0.02, 0.002

	inertiaError = 0.5  // share of the modelled efforts of motion that may be wrong
	mostContact  = 1.3  // the efforts that answer a contact, over what the sensor reads of it
	likeness     = 0.3  // share of the efforts that a cause may leave unexplained
	mistakeTime  = 0.15 // s for which the efforts must look like a mistake
)

// explanation splits the efforts at a sample by the model, in N or N·m for each joint.
type explanation struct {
	weight, motion, contact []float64
	friction                []float64 // the most that dry friction holds
	lifting                 []float64 // an arm's efforts for each N that hangs on its tool
	mistake                 []float64 // what a wrong gravity_compensation.by_robot would add
}

// load estimates the effort that holds the robot up beyond its model.
//
// That is what remains of the commands after the modelled weight, the motion, and as much of the sensed contact as the
// commands confirm; so a sensor's bias does not count. Weight is there from the start and changes only with the pose,
// so later the estimate grows only as the robot moves. A robot that is blocked is therefore not left pushing.
// Friction can pass for weight too, so a model that held the robot at its start is believed until it is grossly wrong.
type load struct {
	unmodelled    []float64 // the sum of the next two
	own           []float64 // of the robot itself
	hanging       []float64 // of an undeclared payload, which the sensor takes for a contact
	payload, pull float64   // N straight down on the tool: what has hung there since the start, and what does now

	group    int     // joints that a contact loads together
	smallest float64 // share of the limit
	limit    config.Numbers
	period   float64

	ticks                         int       // in this window
	effortSum, position, velocity []float64 // over it, and at its start
	age                           float64   // s since the start
	mistaken, confirmed           float64   // s for which gravity_compensation.by_robot has looked wrong, and rad over which it has looked right

	start     []float64 // the joints' positions
	disturbed bool      // the robot has left them, or been asked to

	now                                       explanation
	excess, contact, doubt, scratch, estimate []float64 // the first three are low-passed
}

func newLoad(c *config.Controller, group int, smallest float64) load {
	l := load{group: group, smallest: smallest, limit: c.Limits.Effort, period: c.Period(), ticks: -1}
	for _, v := range []*[]float64{
		&l.start, &l.unmodelled, &l.own, &l.hanging, &l.effortSum, &l.position, &l.velocity, &l.excess, &l.contact, &l.doubt, &l.scratch, &l.estimate,
		&l.now.weight, &l.now.motion, &l.now.contact, &l.now.friction, &l.now.lifting, &l.now.mistake,
	} {
		*v = make([]float64, len(c.Joints))
	}
	return l
}

func (l *load) restart() { l.ticks, l.age, l.mistaken = -1, 0, 0 }

func (l *load) adopt(old *load) {
	for _, pair := range [...][2][]float64{
		{l.start, old.start}, {l.unmodelled, old.unmodelled}, {l.own, old.own}, {l.hanging, old.hanging}, {l.excess, old.excess}, {l.contact, old.contact}, {l.doubt, old.doubt},
	} {
		copy(pair[0], pair[1])
	}
	l.disturbed = old.disturbed
	l.payload, l.age, l.mistaken, l.confirmed = old.payload, old.age, old.mistaken, old.confirmed
}

// assume takes efforts as the robot's own load.
func (l *load) assume(unmodelled []float64) {
	for i, effort := range unmodelled {
		if l.own[i] = effort; !(math.Abs(effort) > l.smallest*l.limit.At(i)) {
			l.own[i] = 0
		}
	}
	copy(l.unmodelled, l.own)
	clear(l.hanging)
	l.payload, l.pull = 0, 0
}

// add takes a state, and says whether it ended a window.
func (l *load) add(state *msgs.ControllerState, model law) (ended bool) {
	span := float64(l.ticks) * l.period
	if ended = span >= loadWindow; ended {
		l.filter(state, model, span)
		l.update(state, span)
	}
	if l.ticks < 0 {
		copy(l.start, state.JointPosition)
		l.disturbed = false
	}
	if ended || l.ticks < 0 {
		l.ticks = 0
		clear(l.effortSum)
		copy(l.position, state.JointPosition)
		copy(l.velocity, state.JointVelocity)
	}
	l.ticks++
	floats.Add(l.effortSum, state.Effort)
	return ended
}

func (l *load) filter(state *msgs.ControllerState, model law, span float64) {
	acceleration, e := l.scratch, &l.now
	floats.Scale(1/span, floats.SubTo(acceleration, state.JointVelocity, l.velocity))
	model.explain(state, acceleration, e)
	l.age += span
	share := min(1, span/min(l.age, loadTime))
	for i := range l.excess {
		l.excess[i] += share * (num.FiniteOrZero(l.effortSum[i]/float64(l.ticks)-e.weight[i]-e.motion[i]) - l.excess[i])
		l.contact[i] += share * (num.FiniteOrZero(e.contact[i]) - l.contact[i])
		l.doubt[i] += share * (num.FiniteOrZero(inertiaError*e.motion[i]) - l.doubt[i])
	}
}

// resembles says whether efforts are a cause times a factor, but for a small share.
func resembles(efforts, cause []float64, factor float64) bool {
	misfit := 0.0
	for i, effort := range efforts {
		misfit = math.Hypot(misfit, effort-factor*cause[i])
	}
	return misfit < likeness*math.Abs(factor)*floats.Norm(cause, 2)
}

// along returns the factor by which a cause best explains efforts.
func along(efforts, cause []float64) float64 {
	return num.FiniteOrZero(floats.Dot(efforts, cause) / floats.Dot(cause, cause))
}

func (l *load) update(state *msgs.ControllerState, span float64) {
	l.judgeFlag(span, floats.Distance(state.JointPosition, l.position, math.Inf(1)))
	if l.mistaken > 0 {
		l.assume(l.now.mistake)
		return
	}
	l.disturbed = l.disturbed || floats.Norm(state.ReferenceVelocity, 2) > askedSpeed ||
		floats.Distance(state.JointPosition, l.start, math.Inf(1)) > provingTravel
	for first := 0; first < len(l.own); first += l.group {
		end := first + l.group
		still := floats.Norm(state.JointVelocity[first:end], math.Inf(1)) < stillSpeed
		l.removeContact(first, end, still)
		l.follow(first, end, still, floats.Distance(state.JointPosition[first:end], l.position[first:end], math.Inf(1)))
	}
	floats.AddTo(l.unmodelled, l.own, l.hanging)
}

func (l *load) proving() bool { return l.age <= provingTime }

// judgeFlag times how long the efforts, with or without the sensed contact, are off by the whole of an arm's weight.
// A later push can look the same, so the question is closed once the arm has moved under efforts that show the model right.
// Standing still shows nothing: the robot's own servo may hold it until its effort controller is activated.
func (l *load) judgeFlag(span, travel float64) {
	mistake, heavy := l.now.mistake, false
	for i, weight := range mistake {
		heavy = heavy || math.Abs(weight) > 2*l.now.friction[i]+smallLoad*l.limit.At(i)
	}
	beyondContact := floats.SubTo(l.scratch, l.excess, l.contact)
	ifWrong := min(floats.Distance(l.excess, mistake, 2), floats.Distance(beyondContact, mistake, 2))
	ifRight := min(floats.Norm(l.excess, 2), floats.Norm(beyondContact, 2))
	for i, effort := range beyondContact {
		beyondContact[i] = num.DeadBand(effort, l.now.friction[i])
	}
	if floats.Norm(beyondContact, 2) < likeness*floats.Norm(mistake, 2) { // a press downwards may take just the arm's weight off the efforts
		ifWrong = max(ifWrong, ifRight)
	}
	switch open := heavy && l.confirmed < provingTravel && min(ifWrong, ifRight) < likeness*floats.Norm(mistake, 2); {
	case open && ifWrong < ifRight:
		l.mistaken += span
	case open:
		l.mistaken, l.confirmed = 0, l.confirmed+travel
	default:
		l.mistaken = 0
	}
}

// removeContact sets the estimate of some joints to their excess, less the contact or what hangs on the tool.
func (l *load) removeContact(first, end int, still bool) {
	extra, contact, lifting := l.scratch[first:end], l.contact[first:end], l.now.lifting[first:end]
	if copy(extra, l.excess[first:end]); !l.proving() {
		floats.Sub(extra, l.own[first:end])
	}
	switch commanded, sensed := along(extra, lifting), along(contact, lifting); {
	case commanded > 0 && resembles(extra, lifting, commanded) && sensed > commanded/2:
		l.pull = commanded
	case l.proving() && sensed > 0 && resembles(contact, lifting, sensed): // the arm's own load is still among the extra efforts
		l.pull = num.Clamp(commanded, 0, sensed)
	default:
		l.pull = 0
	}
	// A hand that pulls looks like a payload, and an effort that was left against it would throw the arm when it lets go.
	// So only what hangs there from the start counts.
	if l.proving() {
		l.payload = l.pull
	} else if still {
		l.payload = num.Clamp(along(contact, lifting), 0, l.payload)
	}
	floats.ScaleTo(l.hanging[first:end], l.payload, lifting)
	if l.pull > 0 {
		floats.AddScaledTo(l.estimate[first:end], l.excess[first:end], -l.pull, lifting)
		return
	}
	floats.AddScaledTo(l.estimate[first:end], l.excess[first:end], -num.Clamp(along(extra, contact), 0, mostContact), contact)
}

// follow moves the own load of some joints to its estimate, as far as that is to be believed.
func (l *load) follow(first, end int, still bool, travel float64) {
	own, estimate, weight := l.own[first:end], l.estimate[first:end], l.now.mistake[first:end]
	limits := 0.0
	for i := first; i < end; i++ {
		limits = math.Hypot(limits, l.limit.At(i))
	}
	notable := max(weightError*floats.Norm(weight, 2), max(limitError, l.smallest)*limits)
	if (still || l.proving()) && floats.Norm(estimate, 2) <= notable && l.payload*floats.Norm(l.now.lifting, 2) <= notable {
		clear(own)
		return
	}
	// Neither friction nor a push on the elbow looks like an arm's weight.
	weighs := l.group == 1 || resembles(estimate, weight, along(estimate, weight))
	// The robot's own servo may hold it at first, and hand over its weight at any time before it moves.
	proving := l.proving() || still && weighs && !l.disturbed
	touched := floats.Distance(floats.AddTo(l.scratch[first:end], estimate, l.hanging[first:end]), l.excess[first:end], 2) > notable
	exact := proving && (still || l.group > 1) || still && !touched && (weighs || floats.Norm(own, 2) > 0)
	for i := first; i < end; i++ {
		limit := l.limit.At(i)
		doubt := math.Abs(l.doubt[i]) + l.now.friction[i] + l.smallest*limit
		if !exact {
			doubt += unknownFriction * limit
		}
		switch {
		case (exact || proving) && math.Abs(l.estimate[i]) <= doubt:
			l.own[i] = 0
		case proving:
			l.own[i] = l.estimate[i]
		case exact || math.Abs(l.estimate[i]-l.own[i]) > doubt:
			growth := loadPerRadian * limit * travel
			l.own[i] = num.Clamp(l.estimate[i], min(l.own[i]-growth, -smallLoad*limit), max(l.own[i]+growth, smallLoad*limit))
		}
	}
}

// verdict names a gravity model that is grossly wrong.
func (l *load) verdict(c *config.Controller) (fault, warning string) {
	const (
		carriedTwice = "the arm stays up with none of the weight that the commands allow for, so the robot carries itself; set gravity_compensation.by_robot: true"
		notCarried   = "the arm needs all of its weight from the commands, so the robot does not carry itself; set gravity_compensation.by_robot: false"
		payload      = "more weight hangs on the tool than the file says, unless something pulls it straight down; set gravity_compensation.CoG.force"
		masses       = "the efforts that hold the arm are far from its modelled weight; check the URDF's <inertial> elements, the payload and fixed_world_frame.frame.id"
	)
	switch {
	case l.mistaken >= mistakeTime && c.GravityByRobot:
		return notCarried, ""
	case l.mistaken >= mistakeTime:
		return carriedTwice, ""
	case l.age <= provingTime:
	case l.pull > config.StartForce:
		return "", payload
	case c.Mechanism() != nil && floats.Norm(l.own, 2) > likeness*floats.Norm(l.now.mistake, 2):
		for i, own := range l.own {
			if math.Abs(own) > unknownFriction*l.limit.At(i) {
				return "", masses
			}
		}
	}
	return "", ""
}
