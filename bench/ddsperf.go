//go:build dds

package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"time"

	"github.com/ecc-control/ecc/internal/testing/process"
)

// turnTicks is the ticks that are timed in one turn.
const turnTicks = 2000

func (b *bench) againstDDSPerf() error {
	results, err := interleave(b.rounds, answering(usual, turnTicks, b.dds), ddsperf, answering(usual, 1000, b.guard(), b.dds))
	if err != nil {
		return err
	}
	ours, theirs, guarded := &results[0], &results[1], &results[2]
	b.roundTrip = ours.median()
	compare("DDS build, median round trip", ours.median(), theirs.median(), "ddsperf", 1.15)
	note("DDS build, 99th percentile", fmt.Sprintf("%s; ddsperf %s", micros(ours.tail()), micros(theirs.tail())))
	note("DDS build, with the guard listening", guarded.String())
	return nil
}

// ddsperfLine matches the figures of one second, which are halves of round trips.
var ddsperfLine = regexp.MustCompile(`50% ([0-9.]+us) .* 99% ([0-9.]+us) `)

// ddsperf pings at the usual rate, with a message of the joint state's size.
func ddsperf(result *latency) error {
	const jointStateSize = "308"
	if err := nextDomain(); err != nil {
		return err
	}
	domain := fmt.Sprint(lastDomain)
	pong, err := process.Start(exec.Command("ddsperf", "-i", domain, "pong", "waitset"))
	if err != nil {
		return fmt.Errorf("%w; install cyclonedds-tools", err)
	}
	defer pong.Stop()
	out, err := execute("ddsperf", "-i", domain, "-D", "3.1", "ping", "1kHz", "size", jointStateSize, "waitset")
	if err != nil {
		return err
	}
	seconds := ddsperfLine.FindAllStringSubmatch(out, -1)
	if len(seconds) < 2 {
		return fmt.Errorf("ddsperf printed no latencies:\n%s", out)
	}
	for _, second := range seconds[1:] { // the first is its warm-up
		median, _ := time.ParseDuration(second[1]) // the pattern admits only durations
		tail, _ := time.ParseDuration(second[2])
		result.medians, result.tails = append(result.medians, 2*median), append(result.tails, 2*tail)
	}
	return nil
}
