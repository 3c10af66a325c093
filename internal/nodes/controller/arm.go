package controller

import (
	"errors"

	"github.com/ecc-control/ecc/internal/config"
)

func newArmEngine(*config.Controller) (engine, error) {
	return nil, errors.New("arms are not supported")
}

// connectArm subscribes to the references that only arms take. Their handlers ask acceptsReference first.
func (c *Controller) connectArm() {}
