//go:build bridge

package bridge

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// fallSilent lets the two cycles pass in which the last command stays.
func (r *robot) fallSilent(n *node) {
	n.use(silence)
	r.cycle()
	r.cycle()
}

func TestFallbackIsThePlannedSpringAndDamper(t *testing.T) {
	r := startRobot(t, bridgeName(t), "effort", forEver)
	n := r.attach(Options{Interface: "effort"}, func(p *Plan) { p.Limit = []float64{50, 60} })
	r.position = [2]float64{1, math.Pi - 0.01}
	r.fallSilent(n)
	r.want("at the anchor", -7, -9)

	r.position, r.velocity = [2]float64{1.01, -math.Pi + 0.01}, [2]float64{0.5, -1}
	r.want("0.01 and, across ±π, 0.02 from it", -7-1-0.2-1.5+1, -9-0.2-4-1+4)
	r.position[0], r.velocity = 1.5, [2]float64{}
	r.want("beyond the reach", -7-10-0.2, -9-2-4)
	r.position[0] = 1.4
	r.want("at the anchor that has slipped", -7-0.2, -9-4)

	r.position[0], r.velocity[0] = 1.401, math.NaN()
	r.want("with a differenced velocity", -7-0.1-0.2-3, -9-0.02-4-2)
	r.position, r.velocity = [2]float64{math.NaN(), math.NaN()}, [2]float64{math.NaN(), math.Inf(1)}
	r.want("with no readings", -7, -9)

	r.position, r.velocity = [2]float64{1.4, math.Pi - 0.01}, [2]float64{1e3, 0}
	r.want("at the limits", -50, -60)
	for range 30 {
		r.cycle()
	}
	r.want("with a frozen encoder", -7, -9)
}

func TestHandoversKeepToTheRateLimit(t *testing.T) {
	r := startRobot(t, bridgeName(t), "effort", forEver)
	n := r.attach(Options{Interface: "effort"}, func(p *Plan) { p.Rate = []float64{4000, 5000} })
	r.fallSilent(n)
	r.want("the first step", -4, -5)
	r.want("the rest of the way", -7, -9)
	n.use(echoForce)
	r.want("the first step back", -3, -4)
	r.want("the node's own", 0, 0)
}

func TestFallbackBacksOffOnlyIfItOscillates(t *testing.T) {
	const mass, damping = 2.0, 400.0 // unstable from a delay of π mass / (2 damping), which is 8 cycles
	for delay, share := range map[int]float64{3: 1, 12: 0.5} {
		t.Run(fmt.Sprint(delay), func(t *testing.T) {
			r := startRobot(t, bridgeName(t), "effort", forEver)
			n := r.attach(Options{Interface: "effort"}, func(p *Plan) {
				p.Rest, p.Stiffness, p.Damping, p.Limit = make([]float64, 2), make([]float64, 4), []float64{damping, 0, 0, 0}, []float64{100, 100}
			})
			r.fallSilent(n)
			r.velocity[0] = 0.1
			efforts := make([]float64, delay)
			for k := range 1500 {
				efforts = append(efforts, r.cycle()[0])
				r.velocity[0] += period * efforts[k] / mass
				r.position[0] += period * r.velocity[0]
			}
			wantWithin(t, "the effort at the end", efforts[1400:], 0.1)
			r.velocity[0] = 0.01
			r.want("the damper that is left", -share*damping*0.01, 0)
		})
	}
}

func TestPositionsAndVelocitiesBrakeWithinTheirLimits(t *testing.T) {
	const cycles = 400
	speed, acceleration, jerk := []float64{2, 3}, []float64{10, 25}, []float64{500, 8000}
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 8 {
		commandInterface := []string{"position", "velocity"}[trial%2]
		t.Run(fmt.Sprint(commandInterface, trial), func(t *testing.T) {
			r := startRobot(t, bridgeName(t), commandInterface, forEver)
			n := r.attach(Options{Interface: commandInterface}, func(p *Plan) {
				*p = Plan{Period: period, Timeout: 0.05, Limit: speed, Rate: acceleration, Jerk: jerk}
			})
			// The node's commands swing within the limits, and stop at a random phase.
			amplitude, moving, k := 0.02*random.Float64(), 30+random.IntN(150), 0.0
			n.use(func(*Cycle) []float64 {
				const w = 20 // rad/s
				k++
				value := amplitude * (w*k*period - math.Sin(w*k*period))
				if commandInterface == "velocity" {
					value = amplitude * w * (1 - math.Cos(w*k*period))
				}
				return []float64{value, -2 * value}
			})
			var commands [2][]float64
			for cycle := range cycles {
				if cycle == moving {
					n.use(silence)
				}
				for i, value := range r.cycle() {
					commands[i] = append(commands[i], value)
				}
			}
			for i, velocity := range commands {
				if commandInterface == "position" {
					velocity = slopes(velocity)
				}
				wantWithin(t, "velocity", velocity, speed[i])
				wantWithin(t, "acceleration", slopes(velocity), acceleration[i])
				wantWithin(t, "jerk", slopes(slopes(velocity)), jerk[i])
				wantWithin(t, "the velocity at the end", velocity[len(velocity)-20:], 0)
			}
		})
	}
}

func slopes(values []float64) (slopes []float64) {
	for k := range values[1:] {
		slopes = append(slopes, (values[k+1]-values[k])/period)
	}
	return slopes
}

func wantWithin(t *testing.T, what string, values []float64, limit float64) {
	t.Helper()
	for k, value := range values {
		if !(math.Abs(value) <= limit*(1+1e-6)) {
			t.Fatalf("%s is %g at %d, want at most %g", what, value, k, limit)
		}
	}
}

func TestNodeLearnsOfBrakingAndCannotJumpIn(t *testing.T) {
	r := startRobot(t, bridgeName(t), "velocity", forEver)
	n := r.attach(Options{Interface: "velocity"}, func(p *Plan) {
		*p = Plan{Period: period, Timeout: 0.05, Limit: []float64{0, 0}, Rate: []float64{100, 100}, Jerk: []float64{1e6, 1e6}}
	})
	r.force = 0.5
	r.cycle()
	r.want("the law", 0.5, 1)
	r.fallSilent(n)
	r.want("braking", 0.4, 0.9)
	n.use(func(c *Cycle) []float64 {
		if !c.Braked || !c.Holding {
			t.Errorf("the node is not told: %+v", c)
		}
		return nil
	})
	r.want("braking on", 0.3, 0.8)
}
