package realplants

import (
	"math"
	"testing"
	"time"
)

func TestTheIdealPlantIsRenderedAlmostExactly(t *testing.T) {
	trial := Ideal().Guess().With("delay_ticks:=1")
	hand, err := trial.Hand()
	if err != nil || hand.Error > 0.005 {
		t.Errorf("under a hand: %v, %v; want an error below 0.5%%", hand, err)
	}
	wall, err := trial.Wall(1e4)
	if err != nil || !wall.Settled || math.Abs(wall.Force-wall.Asked) > 0.1 {
		t.Errorf("on a wall: %v, %v; want it settled at the asked force", wall, err)
	}
}

// Whatever its model, friction settles on the same line once the motor slides.
func TestEveryFrictionModelSlidesAtTheCoulombAndViscousForce(t *testing.T) {
	for model := range frictionModels {
		f := gearFriction(3, 10, 0.04)
		f.Model = model
		f.prepare(1.2, jointStep)
		var got float64
		for range 10000 {
			got = f.step(0.5, -20, 0)
		}
		if want := 3 + 0.04*20 + 10*0.5; math.Abs(got-want) > 1e-6 {
			t.Errorf("%v: got %g N·m, want %g", model, got, want)
		}
	}
}

func TestEveryPlantStartsFromItsGuess(t *testing.T) {
	plants := append(Joints(), Arms()...)
	for seed := range uint64(10) {
		plants = append(plants, Random(seed))
	}
	for _, p := range plants {
		t.Run(p.Name, func(t *testing.T) {
			if err := p.Missing(); err != nil {
				t.Skip(err)
			}
			s, err := p.Guess().Open()
			if err != nil {
				t.Fatal(err)
			}
			r := s.Run(20*time.Millisecond, Free)
			if fault, _ := r.Fault(); fault != "" || !(math.Abs(r.Samples[len(r.Samples)-1].Position) < 1e-3) {
				t.Errorf("it did not hold still: %q, %+v", fault, r.Samples[len(r.Samples)-1])
			}
		})
	}
}
