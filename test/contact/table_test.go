package contact_test

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/cli"
	"github.com/ecc-control/ecc/internal/testing/realplants"
)

var (
	full  = flag.Bool("full", false, "run every plant, wall and law")
	noise = flag.Uint64("seed", 1, "the seed of the plants' noise")
	keep  = flag.String("keep", "", "a folder that keeps the identified and tuned files; those that it has are not made again")
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// written returns the plant with the file of a step, which write makes unless it has been kept.
func written(t *testing.T, p realplants.Plant, step string, write func(file string) error) (realplants.Trial, error) {
	t.Helper()
	file := filepath.Join(cmp.Or(*keep, t.TempDir()), fmt.Sprintf("%s-%d-%s.yaml", p.Name, p.Seed, step))
	if _, err := os.Stat(file); err == nil {
		return p.Using(file), nil
	}
	return p.Using(file), write(file)
}

// ecc runs a command on a trial's parameters, and has it write a file.
func ecc(t *testing.T, on realplants.Trial, out string, args ...string) error {
	t.Helper()
	in := filepath.Join(t.TempDir(), "in.yaml")
	must(t, on.Save(in))
	var text bytes.Buffer
	if code := cli.Run(t.Context(), append(args, "--params-file", in, "--out", out), &text, &text); code != 0 {
		return fmt.Errorf("ecc %s exits with %d: %s", args[0], code, strings.TrimSpace(text.String()))
	}
	return nil
}

func identified(t *testing.T, p realplants.Plant) realplants.Trial {
	t.Helper()
	trial, err := written(t, p, "identified", func(file string) error {
		bag := filepath.Join(t.TempDir(), "survey")
		if _, err := p.Guess().Survey(bag, realplants.Free, nil); err != nil {
			return err
		}
		return ecc(t, p.Guess(), file, "identify", bag)
	})
	must(t, err)
	return trial
}

func tunedFor(t *testing.T, surveyed realplants.Trial, law string) (realplants.Trial, error) {
	t.Helper()
	return written(t, surveyed.Plant, law, func(file string) error { return ecc(t, surveyed.With("law:="+law), file, "tune") })
}

func TestFromAFirstGuessToAHandAndAWall(t *testing.T) {
	for _, row := range []struct {
		plant       realplants.Plant
		error, wall float64 // the most under a hand, and the stiffest in N/m
		light       bool    // the walls are also met with the light target
		quick       bool    // it runs without -full
	}{
		{realplants.A40(), 0.03, 1e6, true, false},
		{realplants.A25(), 0.05, 1e6, true, false},
		{realplants.A12(), 0.10, 1e6, true, true},
		{realplants.B(), 0.12, 1e6, false, true},
		{realplants.C(), 0.25, 1e6, false, true},
		{realplants.UR5(), 0.10, 1e5, false, false},
		{realplants.Panda(), 0.10, 1e5, false, false},
	} {
		t.Run(row.plant.Name, func(t *testing.T) {
			if err := row.plant.Missing(); err != nil {
				t.Skip(err)
			}
			if !row.quick && !*full {
				t.Skip("it runs with -full")
			}
			t.Parallel()
			row.plant.Seed = *noise
			surveyed := identified(t, row.plant)
			tuned, err := tunedFor(t, surveyed, "predictive")
			must(t, err)
			hand, err := tuned.Hand()
			must(t, err)
			t.Log("predictive:", hand)
			if fault, _ := hand.Fault(); fault != "" || hand.Error > row.error || hand.Warned("passive") || row.plant.Joint.Elastic && hand.Buzz >= 1 {
				t.Errorf("under a hand: %v, passive: %v; want an error of at most %g%%", hand, hand.Warned("passive"), 100*row.error)
			}
			t.Run("walls", func(t *testing.T) { wallsSettle(t, tuned, row.wall, row.error) })
			if row.light {
				t.Run("light", func(t *testing.T) { wallsSettle(t, tuned.Light(), row.wall, row.error) })
			}
			if *full {
				t.Run("rivals", func(t *testing.T) { noOtherLawIsBetter(t, surveyed, hand.Error) })
			}
		})
	}
}

// wallsSettle meets walls up to the stiffest. From that one, a hand takes over.
func wallsSettle(t *testing.T, trial realplants.Trial, stiffest, handError float64) {
	t.Helper()
	walls := []float64{stiffest, stiffest / 30}
	if *full {
		walls = append(walls, stiffest/3, stiffest/10, stiffest/100, stiffest/300)
	}
	for _, stiffness := range walls {
		session, c, err := trial.Press(stiffness)
		must(t, err)
		t.Logf("%.0f N/m: %v passive=%v", stiffness, c, c.Warned("passive"))
		if !c.Settled || math.Abs(c.Force/c.Asked-1) > 0.2 {
			t.Errorf("%.0f N/m: %v; want it settled within 20%% of the asked force", stiffness, c)
		}
		if stiffness != stiffest {
			continue
		}
		// The hand's motion repeats after 10 s, so the error is that of the same motion as in Trial.Hand.
		after := session.Run(12*time.Second, realplants.Hand())
		got := after.Mismatch(trial.Target(session.Set), 10*time.Second)
		t.Logf("from 2 s after it: error=%.1f%%", 100*got)
		after.Samples = after.Samples[int(2.5/after.Period):] // the diagnostics come once a second
		if got > handError || after.Warned("passive") {
			t.Errorf("from 2 s after the wall the error is %.1f%%, passive: %v; want at most %g%%", 100*got, after.Warned("passive"), 100*handError)
		}
	}
}

// noOtherLawIsBetter lets ecc tune do its best for each of the others.
func noOtherLawIsBetter(t *testing.T, surveyed realplants.Trial, ours float64) {
	t.Helper()
	for _, law := range []string{"pd", "ecc"} {
		tuned, err := tunedFor(t, surveyed, law)
		if err != nil {
			t.Logf("%s: %v", law, err)
			continue
		}
		hand, err := tuned.Hand()
		must(t, err)
		if t.Logf("%s: %v", law, hand); hand.Error < ours {
			t.Errorf("%s has an error of %.1f%%, and the default law of %.1f%%", law, 100*hand.Error, 100*ours)
		}
	}
}
