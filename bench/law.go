//go:build dds

package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/reference"
	"github.com/ecc-control/ecc/nodes/controller"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/dds"
)

func (b *bench) lawAndAllocations() error {
	set, err := usual.parameters()
	if err != nil {
		return err
	}
	cost, err := timeLaw(set)
	if err != nil {
		return err
	}
	note("The law, 7 joints, warm caches", micros(cost))

	const ticks = 100_000
	count, err := countAllocations(set, ticks)
	if err != nil {
		return err
	}
	// The diagnostics allocate a little once a second.
	judge("DDS build, Go allocations", fmt.Sprintf("%d in %d ticks", count, ticks), "none for each tick", count < ticks/100)
	return nil
}

// lookahead is a trajectory that was worked out beforehand.
type lookahead []control.Reference

func (l *lookahead) Ahead(ticks int) control.Reference { return (*l)[ticks] }

// timeLaw records a closed loop, and then times the joints' laws alone as they replay it.
func timeLaw(set *config.Set) (time.Duration, error) {
	const ticks, batch, replays = 4000, 100, 50
	c := &set.Controller
	plant, err := newPlant(set)
	laws := make([]*control.Joint, len(c.Joints))
	for i := 0; i < len(laws) && err == nil; i++ {
		laws[i], err = control.NewJoint(c.Joint(i))
	}
	if err != nil {
		return 0, err
	}
	samples, futures, source := make([]control.Sample, ticks), make([]lookahead, ticks), reference.New(c.ReferenceOf(0))
	source.Reset(0)
	laws[0].Reset(plant.Measure(), 0)
	for k := range samples {
		for ahead := range c.DelayTicks + 2 {
			futures[k] = append(futures[k], source.Ahead(ahead))
		}
		samples[k] = plant.Measure()
		plant.Step(laws[0].Step(samples[k], source).Effort)
		source.Advance()
	}
	var costs []time.Duration // of short batches, so that few are interrupted
	for range replays {
		for _, law := range laws {
			law.Reset(samples[0], 0)
		}
		began := time.Now()
		for k := range samples {
			for _, law := range laws {
				law.Step(samples[k], &futures[k])
			}
			if (k+1)%batch == 0 {
				costs, began = append(costs, time.Since(began)/batch), time.Now()
			}
		}
	}
	return num.Quantile(costs, 0.5), nil
}

// countAllocations runs the controller within this process, where the runtime's counter can see it.
func countAllocations(set *config.Set, ticks int) (uint64, error) {
	if err := nextDomain(); err != nil {
		return 0, err
	}
	quiet := ros.Args{Raw: []string{"--disable-stdout-logs"}}
	node, err := dds.New(config.ControllerNode, quiet)
	if err != nil {
		return 0, err
	}
	defer node.Close()
	if _, err := controller.StartWith(node, quiet, set); err != nil {
		return 0, err
	}
	go func() { _ = node.Spin(context.Background()) }() // Close ends it
	r, err := newRobot(usual)
	if err != nil {
		return 0, err
	}
	defer r.stop()
	r.node.Do(func() { r.flatOut = true })
	var before, after runtime.MemStats
	_, warming := r.run(warmUp)
	runtime.ReadMemStats(&before)
	_, err = r.run(ticks)
	runtime.ReadMemStats(&after)
	return after.Mallocs - before.Mallocs, errors.Join(warming, err)
}
