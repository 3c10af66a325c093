//go:build dds

package main

import (
	"fmt"
	"syscall"
	"time"

	"github.com/ecc-control/ecc/internal/base/num"
)

// highestRate climbs until a build fails twice to answer 99% of the samples within their period.
func (b *bench) highestRate() error {
	for _, subject := range b.builds("highest rate") {
		result := "under 1 kHz"
		for _, kHz := range []float64{1, 2, 4, 6, 8, 10, 12.5, 16, 20, 25, 32, 40} {
			held, err := holds(subject, 1000*kHz)
			if err == nil && !held {
				held, err = holds(subject, 1000*kHz)
			}
			if err != nil {
				return err
			}
			if !held {
				break
			}
			result = fmt.Sprint(kHz, " kHz")
		}
		note(subject.name+", highest rate with 99% of answers within the period", result)
	}
	return nil
}

// holds runs for a second's worth of ticks.
func holds(subject build, rate float64) (bool, error) {
	s, err := begin(load{usual.joints, rate}, subject)
	if err != nil {
		return false, err
	}
	roundTrips, err := s.run(int(rate))
	return err == nil && num.Quantile(roundTrips, 0.99) < s.period, s.end(err)
}

func (b *bench) manyJoints() error {
	counts := []int{1, 7, 25, 50, 100}
	var contenders []contender
	for _, joints := range counts {
		contenders = append(contenders, answering(load{joints, usual.rate}, 1000, b.dds))
	}
	results, err := interleave((b.rounds+1)/2, contenders...)
	if err != nil {
		return err
	}
	for i, joints := range counts {
		note(fmt.Sprintf("DDS build, %d-joint round trip", joints), results[i].String())
	}
	return nil
}

// takeover measures the gap between commands on the wall clock, as the robot sees it.
func (b *bench) takeover() error {
	const target = 20 * time.Millisecond
	var gaps []time.Duration
	for range 2 * b.rounds {
		s, err := begin(usual, b.guard(), b.dds)
		if err != nil {
			return err
		}
		s.node.Do(func() { s.heedless = true })
		time.AfterFunc(20*time.Millisecond, func() { s.answerer().Signal(syscall.SIGKILL) })
		_, err = s.run(100)
		s.node.Do(func() { gaps = append(gaps, s.longestGap) })
		s.answerer().Stop()
		if err := s.end(err); err != nil {
			return err
		}
	}
	ms := func(share float64) float64 { return num.Quantile(gaps, share).Seconds() * 1e3 }
	judge("Guard, gap in the commands after SIGKILL", fmt.Sprintf("median %.1f ms, longest of %d %.1f ms", ms(0.5), len(gaps), ms(1)),
		"at most 20 ms", num.Quantile(gaps, 1) <= target)
	return nil
}
