//go:build dds

package main

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"time"
)

// benchmark runs a package's own benchmark, and returns a function that reads its metrics by unit.
func benchmark(tags, pkg, name string, flags ...string) (metric func(unit string) float64, err error) {
	out, err := execute(append([]string{"go", "test", "-tags", tags, pkg, "-run", "^$", "-bench", name}, flags...)...)
	if err == nil && !regexp.MustCompile(`ns/op`).MatchString(out) {
		err = fmt.Errorf("the benchmark %s did not run:\n%s", name, out)
	}
	return func(unit string) float64 {
		match := regexp.MustCompile(`([0-9.]+) ` + regexp.QuoteMeta(unit) + `\s`).FindStringSubmatch(out)
		if match == nil {
			return math.NaN() // meets no target
		}
		value, _ := strconv.ParseFloat(match[1], 64)
		return value
	}, err
}

func (b *bench) arm() error {
	kdl, err := benchmark("kdl", "./robot", "AgainstKDL")
	if err != nil {
		return err
	}
	speed := kdl("times-as-fast")
	judge("Arm, mass matrix, bias and Jacobian of 7 joints", fmt.Sprintf("%.2f times as fast as Orocos KDL", speed), "at least 2", speed >= 2)
	step, err := benchmark("", "./control/arm", "Step", "-benchmem")
	if err != nil {
		return err
	}
	roundTrip, err := b.typicalRoundTrip()
	if err != nil {
		return err
	}
	share, allocations := 100*step("ns/op")/float64(roundTrip), step("allocs/op")
	judge("Arm, whole step of 7 joints", fmt.Sprintf("%s, %g allocations; %.1f%% of the DDS build's round trip", micros(time.Duration(step("ns/op"))), allocations, share),
		"under 20%, and none", share < 20 && allocations == 0)
	return nil
}

func (b *bench) analyze() error {
	metric, err := benchmark("outside", "./test/outside", "Analyze", "-benchtime", "1x", "-timeout", "0", "-length", b.bagLength.String())
	if err != nil {
		return err
	}
	name, speed, peak := fmt.Sprintf("ecc analyze, %g minutes at 1 kHz", b.bagLength.Minutes()), metric("times-as-fast"), metric("peak-MB")
	judge(name, fmt.Sprintf("%.3g s, %.2f times as fast as @mcap/core decodes it", metric("analyze-s"), speed), "over 1", speed > 1)
	judge(name+", peak memory", fmt.Sprintf("%.0f MB", peak), "under 200 MB", peak < 200)
	return nil
}
