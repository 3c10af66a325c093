package contact_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/testing/realplants"
)

// brisk is A25 with a true model, under gains like those that ecc tune gives it.
func brisk(p realplants.Plant) realplants.Trial {
	return p.Informed().With("gains.position:=25000.0", "gains.velocity:=470.0", "filters.force_slope:=1.0", "delay_ticks:=2")
}

// holding is a hand of 1.5 kg behind a grip in N/m, whose arm is pulled along a path in m.
func holding(grip float64, path func(t float64) float64) realplants.World {
	var t, x, v float64
	return func(toolX, toolV, dt float64) float64 {
		force := grip*(x-toolX) + 40*(v-toolV)
		v += dt * (600*(min(t, 1)*path(t)-x) - 25*v - force) / 1.5
		x, t = x+dt*v, t+dt
		return force
	}
}

func shaking(grip, amplitude, hz float64) realplants.World {
	return holding(grip, func(t float64) float64 { return amplitude * math.Sin(2*math.Pi*hz*t) })
}

// trembling is a hand that pushes its arm by some m, and trembles by 2 mm at 10 Hz.
func trembling(grip, push float64) realplants.World {
	return holding(grip, func(t float64) float64 { return push + 0.002*math.Sin(2*math.Pi*10*t) })
}

// leaning is a push in N that swells and eases by half.
func leaning(force, hz float64) realplants.World {
	t := 0.0
	return func(_, _, dt float64) float64 {
		t += dt
		return min(4*t, 1) * force * (1 + math.Sin(2*math.Pi*hz*t)/2)
	}
}

// tapping is a push in N for 30 ms, once in each interval in s.
func tapping(force, interval float64) realplants.World {
	t := 0.0
	return func(_, _, dt float64) float64 {
		t += dt
		return force * math.Sin(math.Pi*min(math.Mod(t, interval)/0.03, 1))
	}
}

func TestAHandNeitherSetsOffThePassiveLawNorTrips(t *testing.T) {
	for _, trial := range []realplants.Trial{brisk(realplants.A25()), realplants.A12().Informed(), realplants.B().Informed(), realplants.C().Informed()} {
		scale := trial.Lever() * 2
		for name, hand := range map[string]realplants.World{
			"shakes at 4 Hz": shaking(1e4, 0.06*scale, 4), "swings wide": shaking(2e3, 0.15*scale*scale, 2.5), "grips hard": shaking(3e4, 0.12, 1),
			"leans and pumps": leaning(10*scale*scale, 3), "holds still": shaking(1e4, 0, 0), "trembles": trembling(1e4, 0),
			"pushes and trembles": trembling(1e4, 0.03), "taps": tapping(30*scale, 0.33),
		} {
			session, err := trial.Open()
			must(t, err)
			r := session.Run(2500*time.Millisecond, hand)
			if fault, _ := r.Fault(); fault != "" || r.Warned("passive") {
				t.Errorf("%s, a hand that %s: fault %q, passive: %v", trial.Name, name, fault, r.Warned("passive"))
			}
		}
	}
}

// lightDirect is a direct drive whose law truly chatters in a very firm grip.
func lightDirect() realplants.Trial {
	return realplants.B().Informed().With("admittance.mass:=0.03", "admittance.damping:=0.4", "admittance.stiffness:=4.0",
		"gains.position:=200.0", "gains.velocity:=4.0", "filters.force_slope:=1.0")
}

func TestAGripThatIsAStiffContactDoesNotTrip(t *testing.T) {
	for _, trial := range []realplants.Trial{brisk(realplants.A40()).Light(), lightDirect()} {
		session, err := trial.Open()
		must(t, err)
		r := session.Run(5*time.Second, shaking(5e4, 0.12, 1))
		if fault, _ := r.Fault(); fault != "" || !r.Warned("passive") {
			t.Errorf("%s: fault %q, passive: %v; want it to give way, and go on", trial.Name, fault, r.Warned("passive"))
		}
	}
}

func TestAPassiveJointThatIsPushedBeyondItsLimitsTrips(t *testing.T) {
	session, err := lightDirect().With("limits.min_position:=-0.2", "limits.max_position:=0.2").Open()
	must(t, err)
	if fault, _ := session.Run(5*time.Second, shaking(5e4, 0.12, 1)).Fault(); !strings.Contains(fault, "max_tracking_error") {
		t.Errorf("the fault is %q", fault)
	}
}

// B's passive law has a weak coupling, and its estimated velocity has a bias on a wall.
func TestALightJointStaysPassiveAndKeepsItsForce(t *testing.T) {
	trial := realplants.B().Informed().Light().With("velocity_source:=estimated", "gains.position:=30.0", "gains.velocity:=1.4", "filters.force_slope:=1.0", "safety.max_force:=100.0")
	session, c, err := trial.Press(3e5)
	must(t, err)
	if !c.Settled || math.Abs(c.Force/c.Asked-1) > 0.2 {
		t.Errorf("%v; want it settled within 20%% of the asked force", c)
	}
	later := session.Run(3*time.Second, realplants.Wall(3e5)).Samples
	if i := slices.IndexFunc(later, func(s realplants.Sample) bool { return !strings.Contains(s.Warning, "passive") }); i >= 0 {
		t.Errorf("%.2f s later it is on the wall, and not passive", float64(i)*c.Period)
	}
}

// On these walls the joints bounce faster than 50 Hz, where even the passive law's damper comes too late.
func TestAVeryFastChatterSettles(t *testing.T) {
	for seed, wall := range map[uint64]float64{95: 1e6, 126: 3e5, 165: 3e5} {
		p := realplants.Random(seed)
		inertia := p.Joint.Inertia + p.Joint.Link
		c, err := p.Informed().With("velocity_source:=estimated", "filters.velocity:=25.0", "filters.force_slope:=1.0", "delay_ticks:=1",
			realplants.Override("gains.position", 2000*inertia), realplants.Override("gains.velocity", 55*inertia)).Wall(wall)
		must(t, err)
		if !c.Settled || math.Abs(c.Force/c.Asked-1) > 0.2 {
			t.Errorf("%s: %v; want it settled within 20%% of the asked force", p.Name, c)
		}
	}
}

func TestAnArmGivesWayAndKeepsItsForce(t *testing.T) {
	trial := realplants.OwnArm().Informed().With("gains.position:=900.0", "gains.velocity:=60.0", "filters.force_slope:=1.0", "admittance.damping:=[120.0,140.0,40.0,4.0,5.0,6.0]")
	session, c, err := trial.Press(3e5)
	must(t, err)
	if !c.Settled || !c.Warned("passive") || math.Abs(c.Force/c.Asked-1) > 0.2 {
		t.Errorf("%v, passive: %v; want it passive, and settled within 20%% of the asked force", c, c.Warned("passive"))
	}
	if allocations := testing.AllocsPerRun(20, func() { session.Tick(realplants.Wall(3e5)) }); allocations > harnessAllocations(t, trial) {
		t.Errorf("a passive tick allocates %g times, which is more than another", allocations)
	}
	after := session.Run(3*time.Second, realplants.Free).Samples
	if last := after[len(after)-1]; last.Warning != "" || last.Fault != "" {
		t.Errorf("after the wall has gone: %q, %q", last.Warning, last.Fault)
	}
}

func harnessAllocations(t *testing.T, trial realplants.Trial) float64 {
	t.Helper()
	session, err := trial.Open()
	must(t, err)
	session.Run(100*time.Millisecond, realplants.Free)
	return testing.AllocsPerRun(20, func() { session.Tick(realplants.Wall(3e5)) })
}

func TestWhatStillHammersTripsWithinHalfASecond(t *testing.T) {
	late := realplants.A25()
	late.Joint.Network = realplants.Network{Least: 21, Most: 21}
	for name, trial := range map[string]realplants.Trial{
		"it may not give way": brisk(realplants.A25()).Light().With("safety.chatter_force:=1e9"),
		"giving way fails":    brisk(late).With("model.inertia:=30.0"),
	} {
		c, err := trial.With("safety.max_force:=1e4").Wall(1e5)
		must(t, err)
		began := slices.IndexFunc(c.Samples, func(s realplants.Sample) bool { return s.Peak > 3*realplants.PressForce || math.Abs(s.Effort[0]) > 50 })
		if fault, at := c.Fault(); !strings.Contains(fault, "oscillates") || at-float64(began)*c.Period > 0.5 {
			t.Errorf("%s: it hammers from %.2f s: %v", name, float64(began)*c.Period, c)
		}
	}
}

// No law can still this force. It takes up to 0.2 s to make the law give way, and has half a second from then.
func TestAForceThatRattlesUnderThePassiveLawTrips(t *testing.T) {
	for _, hz := range []float64{30, 60, 100} {
		session, err := realplants.B().Informed().Open()
		must(t, err)
		session.Run(2*time.Second, realplants.Free)
		elapsed := 0.0
		r := session.Run(700*time.Millisecond, func(_, _, dt float64) float64 {
			elapsed += dt
			return 10 * math.Sin(2*math.Pi*hz*elapsed)
		})
		if fault, at := r.Fault(); !strings.Contains(fault, "even under the passive law") {
			t.Errorf("%g Hz: the fault at %.2f s is %q", hz, at, fault)
		}
	}
}

func TestABlowIsNotReportedAsAHarderOne(t *testing.T) {
	trial := realplants.A25().Informed()
	c, err := trial.Wall(1e6)
	must(t, err)
	if c, err = trial.With(realplants.Override("safety.max_force", 1.2*c.Peak*trial.Lever())).Wall(1e6); err != nil || !c.Settled {
		t.Errorf("with safety.max_force a fifth above the true peak: %v, %v", c, err)
	}
}

func TestTheFallbackIsNoWorseThanTheFaultUnderARateLimitThatItDoesNotKnow(t *testing.T) {
	panda := realplants.Panda()
	if err := panda.Missing(); err != nil {
		t.Skip(err)
	}
	session, err := panda.Guess().With("gains.position:=900.0", "gains.velocity:=50.0",
		"reference.source:=step", "reference.amplitude:=[0.0,0.0,0.1,0.0,0.0,0.0]", "reference.max_velocity:=0.3").Open()
	must(t, err)
	crash := session.Run(200*time.Millisecond, realplants.Wall(1e5)).Contact()
	if fault, _ := crash.Fault(); fault == "" {
		t.Fatalf("the crash does not trip: %v", crash)
	}
	soon := session.Run(time.Second, realplants.Wall(1e5)).Contact()
	late := session.Run(time.Second, realplants.Wall(1e5)).Contact()
	t.Logf("the crash peaks at %.0f N, the next second at %.0f N, and the one after swings by %.1f N", crash.Peak, soon.Peak, late.Swing)
	if soon.Peak > crash.Peak || late.Swing > 10 {
		t.Error("the fallback hits harder than the crash, or does not settle")
	}
}
