package simulator

import (
	"errors"

	"github.com/ecc-control/ecc/internal/config"
)

func newArm(*config.Set) (Plant, error) { return nil, errors.New("arms are not supported") }
