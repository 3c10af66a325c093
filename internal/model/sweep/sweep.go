// Package sweep maps the steady-state error of the laws over the frequency of a
// sine reference and the stiffness of the environment.
package sweep

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/progress"
	"github.com/ecc-control/ecc/internal/model/continuous"
	"github.com/ecc-control/ecc/internal/model/loop"
	"github.com/ecc-control/ecc/sim"
)

// Request describes a sweep.
type Request struct {
	continuous.Setup      // each cell replaces the law and the environment's stiffness
	Continuous       bool // else the loop is sampled, and drops no term
	Laws             []control.Law
	Frequencies      []float64 // Hz
	Stiffnesses      []float64 // N/m
	Amplitude        float64   // m
}

// Map is the result for one law.
type Map struct {
	Law                      control.Law
	Frequencies, Stiffnesses []float64
	RMSE                     [][]float64 // N, by stiffness and then frequency; +Inf where the loop is unstable
}

// Cells returns the size of the sweep.
func (r Request) Cells() int { return len(r.Laws) * len(r.Frequencies) * len(r.Stiffnesses) }

// SetupFor returns the loop of one cell. A map is of the law, so the controller has no
// limits; and it feeds no friction forward to a plant that has none.
func (r Request) SetupFor(law control.Law, stiffness float64) continuous.Setup {
	s := r.Setup
	s.Controller.Law, s.Controller.Limits = law, control.Limits{}
	if s.Plant.Model.Friction == (control.Friction{}) {
		s.Controller.Model.Friction = control.Friction{}
	}
	if kind := s.Plant.Environment.Kind; kind != sim.SpringDamper && kind != sim.Wall {
		s.Plant.Environment.Kind = sim.Spring
	}
	s.Plant.Environment.Stiffness = stiffness
	return s
}

// Cell returns the steady-state rmse in N, or +Inf if the loop is unstable. Against
// a wall, the loop must be stable both in contact and out of it.
func (r Request) Cell(law control.Law, frequency, stiffness float64) (float64, error) {
	s := r.SetupFor(law, stiffness)
	if s.Plant.Environment.Kind == sim.Wall {
		free := s.Linearised()
		free.Plant.Environment = sim.Environment{}
		if rmse, err := r.sineRMSE(free, frequency); err != nil || math.IsInf(rmse, 1) {
			return rmse, err
		}
	}
	return r.sineRMSE(s, frequency)
}

func (r Request) sineRMSE(s continuous.Setup, frequency float64) (rmse float64, err error) {
	var stable bool
	if r.Continuous {
		rmse, stable, err = continuous.SineRMSE(s, r.Amplitude, frequency)
	} else {
		rmse, stable, err = loop.SineRMSE(s.Setup, r.Amplitude, frequency)
	}
	if !stable || math.IsNaN(rmse) {
		rmse = math.Inf(1)
	}
	return rmse, err
}

// Run computes every cell, on all cores. The progress bar may be nil.
func Run(ctx context.Context, r Request, bar *progress.Bar) ([]Map, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	columns, rows := len(r.Frequencies), len(r.Stiffnesses)
	cells := make([]float64, r.Cells())
	err := inParallel(ctx, len(cells), bar, func(i int) (err error) {
		law, stiffness, frequency := r.Laws[i/columns/rows], r.Stiffnesses[i/columns%rows], r.Frequencies[i%columns]
		if cells[i], err = r.Cell(law, frequency, stiffness); err != nil {
			return fmt.Errorf("%s at %g Hz and %g N/m: %w", law, frequency, stiffness, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	allRows := slices.Collect(slices.Chunk(cells, columns))
	maps := make([]Map, len(r.Laws))
	for i, law := range r.Laws {
		maps[i] = Map{law, r.Frequencies, r.Stiffnesses, allRows[i*rows : (i+1)*rows]}
	}
	return maps, nil
}

// inParallel does jobs 0 to count-1. After an error or an interrupt it returns at
// once, and the jobs that have started finish unheard.
func inParallel(ctx context.Context, count int, bar *progress.Bar, job func(int) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var next atomic.Int64
	results := make(chan error, count)
	for range runtime.GOMAXPROCS(0) {
		go func() {
			for i := int(next.Add(1)) - 1; i < count && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				results <- job(i)
			}
		}()
	}
	for range count {
		select {
		case <-ctx.Done():
			return fmt.Errorf("interrupted, and nothing was written: %w", ctx.Err())
		case err := <-results:
			if err != nil {
				return err
			}
			bar.Add(1)
		}
	}
	return nil
}

// Summary condenses a map. Its errors are of the stable cells, in N, and NaN if there is none.
type Summary struct {
	Cells, Stable              int
	Least, GeometricMean, Most float64
}

// Summary condenses the map. The mean takes an error of zero for 1e-16 N, which is rounding too.
func (m Map) Summary() Summary {
	cells := slices.Concat(m.RMSE...)
	s := Summary{Cells: len(cells), Least: math.NaN(), GeometricMean: math.NaN(), Most: math.NaN()}
	cells = slices.DeleteFunc(cells, func(rmse float64) bool { return math.IsInf(rmse, 1) })
	if s.Stable = len(cells); s.Stable == 0 {
		return s
	}
	logs := 0.0
	for _, rmse := range cells {
		logs += math.Log(max(rmse, 1e-16))
	}
	s.Least, s.GeometricMean, s.Most = slices.Min(cells), math.Exp(logs/float64(s.Stable)), slices.Max(cells)
	return s
}
