package swing

import "math"

// Turns finds a signal's turning points, however slow. The zero value starts at zero.
type Turns struct {
	turn, extreme float64 // the last turning point, and the farthest value since
}

// Update takes the next sample, and reports whether the signal has come back from its extreme by more than least.
func (t *Turns) Update(value, least float64) bool {
	if (value-t.extreme)*(t.extreme-t.turn) >= 0 {
		t.extreme = value
	}
	if math.Abs(value-t.extreme) <= least {
		return false
	}
	t.turn, t.extreme = t.extreme, value
	return true
}

// Extreme is the farthest value since the last turning point.
func (t *Turns) Extreme() float64 { return t.extreme }
