package sweep

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/report/plots"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/sim"
)

// stiffRequest is the paper's stiff joint at 1 kHz with one tick of delay.
func stiffRequest(t *testing.T, laws ...control.Law) Request {
	t.Helper()
	set, err := config.Load([]ros.ParameterArg{config.Shipped("stiff")})
	if err != nil {
		t.Fatal(err)
	}
	r := Request{Laws: laws, Amplitude: 0.2, Frequencies: []float64{0.1, 0.3, 1, 3, 10}, Stiffnesses: []float64{1, 10, 100, 1000, 9000}}
	r.Controller, r.Plant = set.Controller.Joint(0), set.Plant(0)
	return r
}

func mustRun(t *testing.T, r Request) []Map {
	t.Helper()
	maps, err := Run(t.Context(), r, nil)
	if err != nil {
		t.Fatal(err)
	}
	return maps
}

// The means come from a linear analysis that was made apart from this code.
func TestSampledMeans(t *testing.T) {
	for delay, want := range map[int][]float64{1: {0.271, 0.00255}, 2: {0.272, 0.00424}} {
		r := stiffRequest(t, control.PD, control.ECC)
		r.Controller.Delay, r.Plant.Delay = delay, delay
		for i, m := range mustRun(t, r) {
			if s := m.Summary(); s.Stable != 25 || math.Abs(s.GeometricMean/want[i]-1) > 0.01 {
				t.Errorf("%s with %d ticks: got %+v, want a mean of %g", m.Law, delay, s, want[i])
			}
		}
	}
}

func TestEachCellIsInItsPlaceAndRepeats(t *testing.T) {
	r := stiffRequest(t, control.ECC, control.PD)
	r.Plant.ForceNoise, r.Frequencies, r.Stiffnesses = 0.1, []float64{5, 1, 2}, []float64{2e4, 0}
	for _, r.Continuous = range []bool{false, true} {
		for i, m := range mustRun(t, r) {
			for row, stiffness := range r.Stiffnesses {
				for column, frequency := range r.Frequencies {
					if want, _ := r.Cell(r.Laws[i], frequency, stiffness); m.RMSE[row][column] != want {
						t.Errorf("%s, %g Hz, %g N/m: got %g, and alone %g", m.Law, frequency, stiffness, m.RMSE[row][column], want)
					}
				}
			}
		}
	}
}

// A trace of noise sends a cell to the simulator, where no transient of the start may remain.
func TestSimulatedCellsAgreeWithSolvedOnes(t *testing.T) {
	r := stiffRequest(t, control.PD, control.ECC)
	r.Frequencies, r.Stiffnesses = []float64{0.5, 10}, []float64{100, 9500}
	for _, r.Continuous = range []bool{false, true} {
		r.Plant.ForceNoise = 0
		solved := mustRun(t, r)
		r.Plant.ForceNoise = 1e-9
		for i, simulated := range mustRun(t, r) {
			want := slices.Concat(solved[i].RMSE...)
			for cell, got := range slices.Concat(simulated.RMSE...) {
				if math.Abs(got-want[cell]) > 0.01*want[cell]+1e-8 {
					t.Errorf("%s, continuous %v, cell %d: simulated %g, solved %g", simulated.Law, r.Continuous, cell, got, want[cell])
				}
			}
		}
	}
}

func TestLimitsAndAnIdleFrictionModelPlayNoPart(t *testing.T) {
	r := stiffRequest(t, control.Predictive)
	want := mustRun(t, r)
	r.Controller.Limits.Effort, r.Controller.Model.Friction.Coulomb, r.Plant.Environment.Kind = 1, 5, sim.Free
	if got := mustRun(t, r); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAWallNeedsTheFreeLoopStableToo(t *testing.T) {
	r := stiffRequest(t, control.PD)
	r.Controller.Delay, r.Plant.Delay = 3, 3 // too late for the gains, unless a damper helps
	r.Plant.Environment.Damping = 300
	r.Controller.Impedance.Mass = 100
	for kind, wantStable := range map[sim.EnvironmentKind]bool{sim.SpringDamper: true, sim.Wall: false} {
		r.Plant.Environment.Kind = kind
		if rmse, err := r.Cell(control.PD, 1, 100); err != nil || math.IsInf(rmse, 1) == wantStable {
			t.Errorf("%s: got %g, %v; want stable = %v", kind, rmse, err, wantStable)
		}
	}
}

func TestInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, stiffRequest(t, control.PD), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestParseValues(t *testing.T) {
	for text, want := range map[string][]float64{
		"3.56": {3.56}, "1, 0,1e3": {1, 0, 1000}, "0,0.1:100:4,7": {0, 0.1, 1, 10, 100, 7}, "9:1:3": {9, 3, 1},
	} {
		if got, err := ParseValues(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "1,,2", "1,", "one", "nan", "inf", "1e999", "1:2", "0:1:3", "1:2:1", "1:2:2.5", "1:2:1e9", "1:2:3:4"} {
		if got, err := ParseValues(text); err == nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func TestOutputsKeepTheirOwnOrder(t *testing.T) {
	m := Map{control.PD, []float64{10, 1}, []float64{50, 0}, [][]float64{{math.Inf(1), 2}, {3, 4e-9}}}
	if got, want := string(CSV([]Map{m})), CSVHeader+"pd,10,50,false,inf\npd,10,0,true,3\npd,1,50,true,2\npd,1,0,true,4e-09\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	h := m.HeatMap("", plots.Axis{})
	if want := [][]float64{{4e-9, 3}, {2, math.Inf(1)}}; !reflect.DeepEqual(h.Values, want) || h.Y.Log {
		t.Errorf("the heat map has %v, want %v on a linear axis of stiffness", h.Values, want)
	}
}
