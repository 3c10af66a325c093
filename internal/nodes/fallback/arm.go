package fallback

import (
	"errors"

	"github.com/ecc-control/ecc/internal/config"
)

// newArmLaw returns gravity compensation with damping.
func newArmLaw(*config.Controller) (law, error) { return nil, errors.New("arms are not supported") }
