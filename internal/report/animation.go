package report

import (
	"fmt"
	"slices"

	"github.com/ecc-control/ecc/internal/report/plots"
)

// Point is a place in metres, with z up.
type Point = [3]float64

// Animation is a moving stick figure that the reader can turn, pause and scrub.
// About 30 frames a second are enough.
type Animation struct {
	Title    string
	Times    []float64 // s, rising, one for each frame
	Chains   []Chain
	Surfaces [][]Point // fixed polygons, such as a table top
}

// Chain is a line through points that move, such as an arm's joints, the two
// ends of a force's arrow, or one point for a target.
type Chain struct {
	Name   string
	Frames [][]Point // by frame; all of one length
	Colour plots.Colour
	Thin   bool // an annotation rather than a body
	Trail  bool // draw the path of the last point
}

type chainSpec struct {
	Name   string `json:"name"`
	Colour string `json:"colour"`
	Thin   bool   `json:"thin"`
	Trail  bool   `json:"trail"`
	Points int    `json:"points"` // in the arrayPool
}

type animationSpec struct {
	Title    string      `json:"-"`
	Times    int         `json:"times"` // in the arrayPool
	Chains   []chainSpec `json:"chains"`
	Surfaces []int       `json:"surfaces"` // in the arrayPool
}

func (a Animation) render(r *renderer) {
	if len(a.Times) == 0 {
		return
	}
	spec := animationSpec{Title: a.Title, Times: r.arrays.add(a.Times, 0), Chains: []chainSpec{}, Surfaces: []int{}}
	for i, c := range a.Chains {
		uneven := func(frame []Point) bool { return len(frame) != len(c.Frames[0]) }
		if len(c.Frames) != len(a.Times) || slices.ContainsFunc(c.Frames, uneven) {
			r.fail(fmt.Errorf("animation %q: chain %q needs %d frames of equal length", a.Title, c.Name, len(a.Times)))
		}
		points := r.arrays.add(coordinates(c.Frames...), 0)
		spec.Chains = append(spec.Chains, chainSpec{c.Name, cssColour(c.Colour, i), c.Thin, c.Trail, points})
	}
	for _, polygon := range a.Surfaces {
		spec.Surfaces = append(spec.Surfaces, r.arrays.add(coordinates(polygon), 0))
	}
	execute(r, "animation", spec)
}

func coordinates(frames ...[]Point) []float64 {
	var flat []float64
	for _, frame := range frames {
		for _, point := range frame {
			flat = append(flat, point[:]...)
		}
	}
	return flat
}
