package fallback

import "github.com/ecc-control/ecc/control/arm"

// holder carries an arm's weight, and holds it softly where the fault found it.
type holder struct {
	*arm.Hold
	last []float64 // N·m, the command before the fault
}

func (h holder) begin(last []float64) {
	h.Release()
	copy(h.last, last)
}

func (h holder) efforts(position, velocity, out []float64) { copy(out, h.Step(position, velocity)) }

// resting keeps the last command if the pose is unknown, as the weight of any other pose could throw the arm.
func (h holder) resting(position, out []float64) {
	if copy(out, h.last); position != nil {
		copy(out, h.Weight(position))
	}
}
