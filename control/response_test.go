package control

import (
	"math"
	"testing"
)

// Under a force that is a parabola in time, a parabola solves the equation exactly.
func TestResponseFollowsAParabola(t *testing.T) {
	x := func(t float64) Motion { return Motion{0.3 - 2*t + 40*t*t, -2 + 80*t} }
	for _, z := range []Impedance{
		{1, 10, 100}, {2, 7, 0}, {0, 500, 5000}, {0, 7, 0}, {0, 0, 5000},
		{1e-9, 10, 100}, {1e-6, 10, 100}, {0, 1e-7, 5000}, {0, 1e-2, 5000}, {0.5, 0, 1e8}, {1e4, 1e-2, 1e-3},
	} {
		for _, period := range []float64{1e-5, 1e-3, 0.1} {
			r := newResponse(z, period)
			got, want := r.advance(x(0), z.Force(x(0), 80), z.Force(x(period), 80), 80*z.Stiffness), x(period)
			if math.Abs(got.Position-want.Position) > 1e-6 || math.Abs(got.Velocity-want.Velocity) > 1e-5 {
				t.Errorf("%+v over %g s: got %+v, want %+v", z, period, got, want)
			}
		}
	}
}

func TestResponseDecaysFreely(t *testing.T) {
	const period = 0.05
	// 2 x'' + 12 x' + 50 x = 0 has the solution exp(-3t) cos 4t.
	r := newResponse(Impedance{2, 12, 50}, period)
	sin, cos := math.Sincos(4 * period)
	decay := math.Exp(-3 * period)
	got, want := r.advance(Motion{1, -3}, 0, 0, 0), Motion{decay * cos, -decay * (3*cos + 4*sin)}
	if math.Abs(got.Position-want.Position)+math.Abs(got.Velocity-want.Velocity) > 1e-13 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// With all three poles at zero, the filter must know a cubic after three samples.
func TestTrackerGainsPlaceThePoles(t *testing.T) {
	gains := trackerGains(1, 1, 1)
	var value, slope, curvature, jerk float64
	for k := 1.0; k <= 3; k++ {
		sample := 2*k - 3*k*k + k*k*k
		miss := sample - (value + slope + curvature/2 + jerk/6)
		value, slope, curvature, jerk = sample, slope+curvature+jerk/2+gains[0]*miss, curvature+jerk+gains[1]*miss, jerk+gains[2]*miss
	}
	if got, want := [3]float64{slope, curvature, jerk}, [3]float64{11, 12, 6}; math.Abs(slope-11)+math.Abs(curvature-12)+math.Abs(jerk-6) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}
