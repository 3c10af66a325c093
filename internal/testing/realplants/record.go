package realplants

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ecc-control/ecc/control"
)

// Sample is one tick of a run.
type Sample struct {
	Truth
	Effort  []float64 // as commanded
	Fault   string    // why the controller is not active
	Warning string    // of the latest diagnostics, which come once a second
}

// Record is a run.
type Record struct {
	Period  float64 // s
	Samples []Sample
}

// Fault returns the first reason for which the controller was not active, and the time of it in s.
func (r Record) Fault() (reason string, at float64) {
	for i, s := range r.Samples {
		if s.Fault != "" {
			return s.Fault, float64(i) * r.Period
		}
	}
	return "", 0
}

// Warned says whether the diagnostics ever held a text.
func (r Record) Warned(text string) bool {
	return slices.ContainsFunc(r.Samples, func(s Sample) bool { return strings.Contains(s.Warning, text) })
}

// Series returns one signal.
func (r Record) Series(of func(Sample) float64) []float64 {
	values := make([]float64, len(r.Samples))
	for i, s := range r.Samples {
		values[i] = of(s)
	}
	return values
}

func (r Record) forces() []float64 { return r.Series(func(s Sample) float64 { return s.Force }) }

func (r Record) last(d time.Duration, values []float64) []float64 {
	return values[max(0, len(values)-int(d.Seconds()/r.Period)):]
}

// smooth is a fourth-order low-pass, run both ways so that it does not lag.
func (r Record) smooth(values []float64, hz float64) []float64 {
	out, gain := slices.Clone(values), lowPassGain(hz, r.Period)
	for range 4 {
		for i := 1; i < len(out); i++ {
			out[i] = out[i-1] + gain*(out[i]-out[i-1])
		}
		slices.Reverse(out)
	}
	return out
}

// Buzz is the RMS of the worst joint's effort above about 15 Hz, over the last stretch of the run.
func (r Record) Buzz(last time.Duration) (worst float64) {
	for j := range r.Samples[0].Effort {
		effort := r.Series(func(s Sample) float64 { return s.Effort[j] })
		floats.Sub(effort, r.smooth(effort, 30))
		worst = max(worst, stat.StdDev(r.last(last, effort), nil))
	}
	return worst
}

// Mismatch is the RMS of F - (m a + b v + k x) at the tool's true motion, below about 10 Hz, as a share
// of the RMS of F. It covers the last stretch of the run, and means are taken out.
func (r Record) Mismatch(z control.Impedance, last time.Duration) float64 {
	misses := make([]float64, len(r.Samples)-1)
	for i, s := range r.Samples[1:] {
		p := r.Samples[i]
		misses[i] = s.Force - (z.Mass*(s.Velocity-p.Velocity)+z.Damping*(s.Position-p.Position))/r.Period - z.Stiffness*(s.Position+p.Position)/2
	}
	return stat.StdDev(r.last(last, r.smooth(misses, 25)), nil) / stat.StdDev(r.last(last, r.smooth(r.forces(), 25)), nil)
}

// settledSwing is the range in N within which a settled contact's force stays.
const settledSwing = 10

// Contact is a run into a wall. Forces are in N.
type Contact struct {
	Record
	Settled      bool    // with no fault, it stayed on the wall in its last second, and the force swung by less than 10 N
	First, Peak  float64 // the largest force until the first bounce, and of all
	Bounces      int
	Force, Swing float64 // the mean and the range in the last second
	Asked        float64 // what the impedance should press with in the end
}

// Contact describes r as a run into a wall.
func (r Record) Contact() Contact {
	c := Contact{Record: r}
	for i, s := range r.Samples[1:] {
		if s.Peak == 0 && r.Samples[i].Peak > 0 {
			c.Bounces++
		}
		if c.Peak = max(c.Peak, s.Peak); c.Bounces == 0 {
			c.First = c.Peak
		}
	}
	end := r.last(time.Second, r.forces())
	fault, _ := r.Fault()
	c.Force, c.Swing = -stat.Mean(end, nil), floats.Max(end)-floats.Min(end)
	c.Settled = c.Swing < settledSwing && floats.Max(end) < 0 && fault == ""
	return c
}

func (c Contact) String() string {
	return fmt.Sprintf("settled=%v first=%.0f N peak=%.0f N bounces=%d force=%.1f of %.1f N swing=%.1f N%s",
		c.Settled, c.First, c.Peak, c.Bounces, c.Force, c.Asked, c.Swing, c.faultText())
}

func (r Record) faultText() string {
	reason, at := r.Fault()
	if reason == "" {
		return ""
	}
	reason, _, _ = strings.Cut(reason, ";")
	return fmt.Sprintf(" fault at %.2f s: %s", at, reason)
}
