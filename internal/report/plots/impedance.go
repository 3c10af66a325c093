package plots

import (
	"math"
	"math/cmplx"
)

// Ellipse plots force against the position error e = x_r - x. For a sine, an
// impedance draws an ellipse, and the rendered force lies on the target's
// where the impedance is right. The units are such as "m" and "N".
func Ellipse(title, positionUnit, forceUnit string, positionError, target, rendered []float64) Lines {
	return Lines{
		Title: title,
		X:     Axis{Label: "position error (" + positionUnit + ")"},
		Y:     Axis{Label: "force (" + forceUnit + ")"},
		Series: []Series{
			{Name: "rendered", X: positionError, Y: rendered, Colour: Blue},
			{Name: "target", X: positionError, Y: target, Colour: Red, Style: Dashed},
		},
	}
}

// Response is a frequency response.
type Response struct {
	Name      string
	Frequency []float64 // Hz, rising
	Value     []complex128
	Style     Style
	Colour    Colour
}

// Bode plots the magnitudes of responses above their phases. The bands shade
// ranges of frequency in both.
func Bode(title, magnitudeLabel string, responses []Response, bands ...Band) Grid {
	frequency := Axis{Label: "frequency (Hz)", Log: true}
	magnitude := Lines{Title: title, X: frequency, Y: Axis{Label: magnitudeLabel, Log: true}, Bands: bands, Height: 190}
	phase := Lines{X: frequency, Y: Axis{Label: "phase (°)"}, Height: 190}
	for _, band := range bands {
		phase.Bands = append(phase.Bands, Band{From: band.From, To: band.To})
	}
	for _, r := range responses {
		sizes := make([]float64, len(r.Value))
		for i, v := range r.Value {
			sizes[i] = cmplx.Abs(v)
		}
		magnitude.Series = append(magnitude.Series, Series{r.Name, r.Frequency, sizes, r.Style, r.Colour})
		phase.Series = append(phase.Series, Series{"", r.Frequency, unwrappedDegrees(r.Value), r.Style, r.Colour})
	}
	return Grid{Figures: []Figure{magnitude, phase}}
}

func unwrappedDegrees(values []complex128) []float64 {
	degrees := make([]float64, len(values))
	last := 0.0
	for i, v := range values {
		degrees[i] = math.NaN()
		if !cmplx.IsNaN(v) && !cmplx.IsInf(v) {
			last += math.Remainder(cmplx.Phase(v)*180/math.Pi-last, 360)
			degrees[i] = last
		}
	}
	return degrees
}
