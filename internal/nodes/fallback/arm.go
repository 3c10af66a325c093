package fallback

import "github.com/ecc-control/ecc/control/arm"

// holder carries an arm's weight, and holds it softly where the fault found it.
type holder struct{ *arm.Hold }

func (h holder) begin() { h.Release() }

func (h holder) efforts(position, velocity, out []float64) { copy(out, h.Step(position, velocity)) }

func (h holder) resting(position, out []float64) { copy(out, h.Weight(position)) }
