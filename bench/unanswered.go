//go:build dds

package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/dds"
)

// countUnanswered runs a function, and returns the cycles in which the bridge meanwhile got no answer. That is the
// bridge's own count, from the first of the controller's diagnostics to the last.
func countUnanswered(during func() error) (cycles int, err error) {
	node, err := dds.New("counter", ros.Args{})
	if err != nil {
		return 0, err
	}
	var counts []int
	var report msgs.DiagnosticArray
	err = node.Subscribe("/diagnostics", report.TypeName(), ros.QoS{Reliable: true, Depth: 10}, func(cdr []byte) {
		if report.UnmarshalCDR(cdr) != nil || len(report.Status) == 0 {
			return
		}
		for _, pair := range report.Status[0].Values {
			if count, err := strconv.Atoi(pair.Value); err == nil && pair.Key == "bridge_late_cycles" {
				counts = append(counts, count)
			}
		}
	})
	if err != nil {
		return 0, errors.Join(err, node.Close())
	}
	var spinning sync.WaitGroup
	spinning.Go(func() { _ = node.Spin(context.Background()) }) // fails only if it is closed first
	err = errors.Join(during(), node.Close())
	if spinning.Wait(); len(counts) < 2 {
		return 0, errors.Join(err, fmt.Errorf("%d of the controller's diagnostics came, which is too few", len(counts)))
	}
	return counts[len(counts)-1] - counts[0], err
}
