package controller

import (
	"fmt"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/kind"
	"github.com/ecc-control/ecc/internal/kind/engine"
	"github.com/ecc-control/ecc/internal/kind/fallback"
)

// design is all that follows from one set of parameters. It is built away from the loop, and swapped in whole.
type design struct {
	config    *config.Controller
	fallback  fallback.Fallback
	jacobian  *jacobian     // scratch; nil for independent joints
	preferred engine.Engine // uses measured velocities unless the parameters say otherwise

	// estimating serves velocity_source: auto on a robot without velocities. It is built on first need.
	estimating    engine.Engine
	estimatingErr error
}

func newDesign(cfg *config.Controller) (*design, error) {
	preferred, err := newEngine(*cfg)
	if err != nil {
		return nil, err
	}
	d := &design{config: cfg, fallback: kind.Of(cfg).NewFallback(cfg), preferred: preferred}
	if m := cfg.Mechanism(); m != nil {
		d.jacobian = newJacobian(m)
	}
	return d, nil
}

// engineFor returns the engine for a robot that gives velocities, or does not.
func (d *design) engineFor(hasVelocity bool) (engine.Engine, error) {
	if hasVelocity || d.config.VelocitySource != config.VelocityAuto {
		return d.preferred, nil
	}
	if d.estimating == nil && d.estimatingErr == nil {
		cfg := *d.config
		cfg.VelocitySource = config.VelocityEstimated
		if d.estimating, d.estimatingErr = newEngine(cfg); d.estimatingErr != nil {
			d.estimating = nil
			d.estimatingErr = fmt.Errorf("the joint states have no velocity, and with an estimate: %w", d.estimatingErr)
		}
	}
	return d.estimating, d.estimatingErr
}

// newEngine refuses a tuning that is unstable.
func newEngine(cfg config.Controller) (engine.Engine, error) {
	if cfg.Shadow { // these react to what the commands achieve, and in shadow they achieve nothing
		cfg.Limits.EffortRate, cfg.Observer.Bandwidth = nil, nil
		cfg.Adaptation.MinInertia, cfg.Adaptation.MaxInertia = nil, nil
	}
	return kind.Of(&cfg).NewEngine(&cfg)
}
