package doctor

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
)

const (
	pushForce    = 3.0                    // N that counts as a push
	pushNoise    = 6                      // and at least this many deviations of the noise
	pushHold     = 300 * time.Millisecond // for which it must last; a knock rings both ways
	pushPatience = 30 * time.Second       // for the user to push, or to let go
)

// pushTest asks for a push along each axis in turn. The robot resists a push, so
// the force that it applies must then read negative.
type pushTest struct {
	*exam
	axes  []axis
	index int
	sum   []float64 // of each axis's force since the last poll
	count int

	deadline time.Duration
	start    float64       // the position of the axis's joint before the push
	lastCue  cue           // what the last poll felt
	since    time.Duration // when it began to feel that
}

// cue is what the sensors feel. The zero value is nothing.
type cue struct {
	sign      float64 // of the change of the force along the axis
	elsewhere string  // another component of the wrench that changed instead
}

func (e *exam) startPushes(now time.Duration) {
	e.push = &pushTest{exam: e, axes: e.gauge.axes(), index: -1, sum: make([]float64, len(e.forces))}
	switch {
	case e.state.heard && e.state.last.Mode == msgs.ModeActive:
		e.report.fail("sign", "the push test was left out: the controller is active, and with a wrong sign it would run into your hand",
			"deactivate it or set shadow: true, and run again")
	case len(e.moving()) > 0:
		e.report.fail("sign", "the push test was left out: it needs the robot at rest", "stop it, and run again")
	default:
		e.push.next(now)
		return
	}
	e.finish()
}

func (p *pushTest) add(forces []float64) {
	p.count++
	for i, force := range forces {
		p.sum[i] += force
	}
}

// next asks for the next push, or ends the exam.
func (p *pushTest) next(now time.Duration) {
	for p.index++; p.index < len(p.axes); p.index++ {
		switch a := p.axes[p.index]; {
		case a.push == "":
		case len(p.forces[p.index].values) < minArrivals:
			p.report.fail("sign", "the force on "+a.name+" cannot be read, so its sign is untested", "fix the errors above first")
		default:
			p.Say(a.push + ", firmly, and hold for a second.")
			p.start = p.position()
			p.await(now, p.watchPush)
			return
		}
	}
	p.finish()
}

func (p *pushTest) position() float64 {
	if joint := p.axes[p.index].joint; joint != none {
		return p.joints.position[joint]
	}
	return 0
}

// await calls watch at each poll, with what is felt and whether that has lasted.
func (p *pushTest) await(now time.Duration, watch func(now time.Duration, felt cue, lasted bool)) {
	p.deadline, p.since = now+pushPatience, now
	p.phase = func(now time.Duration) {
		if p.count > 0 {
			if felt := p.feel(); felt != p.lastCue {
				p.lastCue, p.since = felt, now
			}
		}
		p.count = 0
		clear(p.sum)
		watch(now, p.lastCue, now-p.since >= pushHold)
	}
}

// excess is a value's distance from what a signal read at rest, in pushes.
func excess(value float64, rest signal, a axis) float64 {
	if len(rest.values) < minArrivals {
		return 0
	}
	mean, noise := stat.MeanStdDev(rest.values, nil)
	return (value - mean) / max(a.scale(pushForce), pushNoise*noise)
}

func (p *pushTest) feel() cue {
	a := p.axes[p.index]
	if along := excess(p.sum[p.index]/float64(p.count), p.forces[p.index], a); math.Abs(along) > 1 {
		return cue{sign: math.Copysign(1, along)}
	}
	// A hand is never exact, and a force makes a torque; so only a strong reading of the same kind counts.
	const strong = 3
	for i, name := range config.WrenchAxes {
		alike := a.component != none && i/3 == a.component/3 && i != a.component
		if alike && math.Abs(excess(p.wrench.value[i], p.wrench.components[i], a)) > strong {
			return cue{elsewhere: name}
		}
	}
	return cue{}
}

func (p *pushTest) watchPush(now time.Duration, felt cue, lasted bool) {
	a := p.axes[p.index]
	switch {
	case lasted && felt.elsewhere != "":
		p.report.fail("sign", fmt.Sprintf("the push on %s showed on %s, not on %s", a.name, felt.elsewhere, config.WrenchAxes[a.component]),
			"if the push was aimed right, "+cmp.Or(a.elsewhere, "name "+felt.elsewhere+" in force.axis")+", and test again")
	case lasted && felt.sign != 0:
		p.judgeSign(a, felt.sign)
	case now >= p.deadline:
		p.report.fail("sign", fmt.Sprintf("no push on %s was felt within %v", a.name, pushPatience),
			fmt.Sprintf("push beyond the sensor, with more than %s; if you did, the sensor is dead", a.amount(a.scale(pushForce))))
		p.finish()
		return
	default:
		return
	}
	p.Say("Felt it. Let go.")
	p.await(now, p.watchRelease)
}

func (p *pushTest) watchRelease(now time.Duration, felt cue, lasted bool) {
	if lasted && felt == (cue{}) {
		p.next(now)
	} else if now >= p.deadline {
		p.report.fail("sign", "the force on "+p.axes[p.index].name+" did not return to rest after the push", "let go; if you did, the sensor sticks or drifts")
		p.finish()
	}
}

// judgeSign trusts the joint's motion over the user's aim.
func (p *pushTest) judgeSign(a axis, felt float64) {
	pushed, note := 1.0, ""
	if moved := p.position() - p.start; moved < -stillness && moved > -math.Pi {
		pushed, note = -1, " (the joint moved backwards, so the push was taken to be backwards)"
	}
	if felt != pushed {
		p.report.ok("sign", "the force on "+a.name+" has the right sign"+note)
		return
	}
	message := "the force on " + a.name + " has the wrong sign, so the robot would run into whatever touches it" + note
	if p.config.ForceSource() == config.ForceDeflection {
		p.report.fail("sign", message, "make the load's encoder count the same way as the actuator's, and check that `joints` and `load_joints` are not swapped")
		return
	}
	line := fmt.Sprint("force.invert: ", !p.config.Force.Invert)
	p.report.fail("sign", message, "set "+line+", and test again", line)
}
