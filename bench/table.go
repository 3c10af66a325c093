//go:build dds

package main

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
)

// note prints a row that has no target.
func note(measure, result string) { fmt.Printf("| %s | %s | | |\n", measure, result) }

// judge prints a row that has one.
func judge(measure, result, target string, met bool) {
	verdict := "**missed**"
	if met {
		verdict = "met"
	}
	fmt.Printf("| %s | %s | %s | %s |\n", measure, result, target, verdict)
}

// compare prints a row whose target is a ratio to a peer.
func compare(measure string, ours, theirs time.Duration, peer string, most float64) {
	ratio := float64(ours) / float64(theirs)
	judge(measure, fmt.Sprintf("%s; %s %s; ratio %.2f", micros(ours), peer, micros(theirs), ratio), fmt.Sprintf("at most %g", most), ratio <= most)
}

func micros(d time.Duration) string {
	if d < 100*time.Microsecond {
		return fmt.Sprintf("%.3g µs", d.Seconds()*1e6)
	}
	return fmt.Sprintf("%.0f µs", d.Seconds()*1e6)
}

// latency holds the median and the 99th percentile of each thousand round trips, as ddsperf gives them.
type latency struct{ medians, tails []time.Duration }

func (l *latency) add(roundTrips []time.Duration) {
	for window := range slices.Chunk(roundTrips, 1000) {
		l.medians, l.tails = append(l.medians, num.Quantile(window, 0.5)), append(l.tails, num.Quantile(window, 0.99))
	}
}

func (l *latency) median() time.Duration { return num.Quantile(l.medians, 0.5) }
func (l *latency) tail() time.Duration   { return num.Quantile(l.tails, 0.5) }

func (l *latency) String() string {
	return fmt.Sprintf("median %s, 99th percentile %s", micros(l.median()), micros(l.tail()))
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if match := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); match != nil {
		return string(match[1])
	}
	return runtime.GOARCH
}
