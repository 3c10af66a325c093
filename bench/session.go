//go:build dds

package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/ecc-control/ecc/internal/testing/process"
)

// warmUp is the ticks that are not measured.
const warmUp = 300

// session is a robot and the processes around it, in a domain of their own.
type session struct {
	*robot
	processes []*process.Process // the one that answers is last
}

// begin starts the robot and then each build, and warms them up.
func begin(l load, builds ...build) (*session, error) {
	if err := nextDomain(); err != nil {
		return nil, err
	}
	r, err := newRobot(l)
	if err != nil {
		return nil, err
	}
	s := &session{robot: r}
	for _, b := range builds {
		p, err := process.Start(b.with(l.arguments()...))
		if err != nil {
			return nil, s.end(err)
		}
		s.processes = append(s.processes, p)
	}
	if _, err := r.run(warmUp); err != nil {
		return nil, s.end(err)
	}
	return s, nil
}

func (s *session) answerer() *process.Process { return s.processes[len(s.processes)-1] }

// end stops everything. A controller that has left the law has been timed on the fallback, which is an error.
func (s *session) end(err error) error {
	var output string
	for _, p := range s.processes {
		p.Stop()
		output += p.Output()
	}
	s.stop()
	if strings.Contains(output, "fault: ") {
		err = errors.Join(err, errors.New("the controller tripped"))
	}
	if err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
}

// contender adds one turn's round trips to its latency.
type contender func(*latency) error

// answering is a contender that answers a robot for some ticks. The last build is the one that answers.
func answering(l load, ticks int, builds ...build) contender {
	return func(result *latency) error {
		s, err := begin(l, builds...)
		if err != nil {
			return err
		}
		roundTrips, err := s.run(ticks)
		result.add(roundTrips)
		return s.end(err)
	}
}

// interleave lets the contenders take turns, and another go first in each round, so that they share any drift of the computer.
func interleave(rounds int, contenders ...contender) ([]latency, error) {
	results := make([]latency, len(contenders))
	for round := range rounds {
		for turn := range contenders {
			i := (round + turn) % len(contenders)
			if err := contenders[i](&results[i]); err != nil {
				return nil, err
			}
		}
	}
	return results, nil
}

// typicalRoundTrip is the DDS build's median.
func (b *bench) typicalRoundTrip() (time.Duration, error) {
	if b.roundTrip == 0 {
		var result latency
		if err := answering(usual, 3000, b.dds)(&result); err != nil {
			return 0, err
		}
		b.roundTrip = result.median()
	}
	return b.roundTrip, nil
}

func (b *bench) guard() build { return build{command: []string{b.dds.command[0], "guard"}} }
