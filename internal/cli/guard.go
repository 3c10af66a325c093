package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/nodes/guard"
	"github.com/ecc-control/ecc/ros"
)

func newGuardCommand() *cobra.Command {
	return newNodeCommand(config.GuardNode, "Run the node that commands the fallback when the controller falls silent",
		func(node ros.Node, args ros.Args, set *config.Set) (func(context.Context) error, error) {
			set.RaiseGuard()
			g, err := guard.StartWith(node, args, set)
			return func(ctx context.Context) error { return spinGuard(ctx, node, g) }, err
		})
}

// spinGuard outlives what a terminal does to the controller beside it: Ctrl-Z, Ctrl-\ and being closed.
// When ctx ends, as on Ctrl-C, the guard first brakes the robot.
func spinGuard(ctx context.Context, node ros.Node, g *guard.Guard) error {
	defer g.Stop()
	signals := make(chan os.Signal, 8)
	signal.Ignore(syscall.SIGHUP) // takes it from untilSignal
	signal.Notify(signals, append(jobControl(), syscall.SIGHUP, syscall.SIGQUIT)...)
	defer signal.Stop(signals)
	spinning, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	go func() {
		for interrupted, orphaned := ctx.Done(), false; ; {
			select {
			case <-spinning.Done():
				return
			case <-g.Done():
				stop()
			case <-interrupted:
				interrupted = nil
				g.Finish()
			case s := <-signals:
				if s != syscall.SIGHUP && s != syscall.SIGQUIT {
					g.Suspend(suspends(s))
					continue
				}
				if g.Orphan(); orphaned { // a closed terminal hangs up twice
					continue
				}
				orphaned = true
				node.Log(ros.Warn, fmt.Sprintf("the guard outlives its terminal while it has a robot to hold. A new launch ends it, as do ~/release and `kill %d`", os.Getpid()))
			}
		}
	}()
	return node.Spin(spinning)
}
