package config

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ecc-control/ecc/internal/reference"
)

// Reference holds the parameters under `reference`.
type Reference struct {
	Source                                  reference.Kind
	Amplitude, MaxVelocity, MaxAcceleration Numbers
	Frequency, EndFrequency                 float64
	Frequencies                             []float64
	Duration, RampTime, Bandwidth, Timeout  float64
}

func defaultReference() Reference {
	return Reference{
		Source:          reference.Hold,
		Frequency:       1,
		EndFrequency:    5,
		Frequencies:     []float64{0.2, 0.5, 1.1, 1.9, 3.1},
		RampTime:        1,
		Bandwidth:       5,
		MaxVelocity:     Numbers{0.5},
		MaxAcceleration: Numbers{5},
	}
}

func (r *Reference) fields() []field {
	return []field{
		choice("reference.source", &r.Source, "Hold the starting position, follow `~/joint_references`, play a signal around the start, or measure the robot for `ecc identify`.",
			reference.Hold, reference.Topic, reference.Sine, reference.Chirp, reference.MultiSine, reference.Step, reference.Survey),
		numbers("reference.amplitude", &r.Amplitude, "m", "The farthest that a signal goes from the start."),
		number("reference.frequency", &r.Frequency, "Hz", "The sine's frequency, and the chirp's first.").positive(),
		number("reference.end_frequency", &r.EndFrequency, "Hz", "The chirp's last frequency.").positive(),
		list(reals, "reference.frequencies", &r.Frequencies, "Hz", "The multi-sine's frequencies.").positive(),
		number("reference.duration", &r.Duration, "s", "How long a signal plays before it fades out; zero means for ever, or 20 s for a chirp.").notNegative(),
		number("reference.ramp_time", &r.RampTime, "s", "How long a signal takes to fade in or out.").within(0.05, 60),
		number("reference.bandwidth", &r.Bandwidth, "Hz", "How briskly a step or a topic reference is followed.").positive(),
		number("reference.timeout", &r.Timeout, "s", "The age at which a force or twist reference fades out. With zero a force stays, and a twist lasts 0.25 s.").within(0, 3600),
		numbers("reference.max_velocity", &r.MaxVelocity, "m/s", "The top speed towards a step or a topic reference.").positive(),
		numbers("reference.max_acceleration", &r.MaxAcceleration, "m/s²", "The top acceleration towards one.").positive(),
	}
}

// ReferenceOf is the configuration of axis i's reference.
func (c *Controller) ReferenceOf(i int) reference.Config {
	r := &c.Reference
	return reference.Config{
		Kind:            r.Source,
		Period:          c.Period(),
		Lookahead:       c.DelayTicks + 1,
		Amplitude:       r.Amplitude.At(i),
		Frequency:       r.Frequency,
		EndFrequency:    r.EndFrequency,
		Frequencies:     r.Frequencies,
		Duration:        r.Duration,
		RampTime:        r.RampTime,
		Bandwidth:       r.Bandwidth,
		Timeout:         r.Timeout,
		MaxVelocity:     r.MaxVelocity.At(i),
		MaxAcceleration: r.MaxAcceleration.At(i),
	}
}

func (r *Reference) validate(updateRate float64) error {
	if len(r.MaxVelocity) == 0 || len(r.MaxAcceleration) == 0 {
		return invalid("reference.max_velocity", errors.New("and reference.max_acceleration must not be empty"))
	}
	name, highest := "reference.frequency", r.Frequency
	switch r.Source {
	case reference.Hold, reference.Topic, reference.Survey:
		return nil
	case reference.Step:
		highest = 0
	case reference.Chirp:
		name, highest = "reference.end_frequency", max(r.Frequency, r.EndFrequency)
	case reference.MultiSine:
		if len(r.Frequencies) == 0 {
			return invalid("reference.frequencies", errors.New("is empty; list the multi-sine's frequencies"))
		}
		name, highest = "reference.frequencies", slices.Max(r.Frequencies)
	}
	if len(r.Amplitude) == 0 {
		return invalid("reference.amplitude", fmt.Errorf("is missing; a %s reference needs it", r.Source))
	}
	if highest > updateRate/10 {
		return invalid(name, fmt.Errorf("reaches %g Hz, but must stay within a tenth of update_rate (%g Hz)", highest, updateRate/10))
	}
	return nil
}
