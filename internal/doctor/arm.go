package doctor

import "github.com/ecc-control/ecc/internal/config"

// newArmGauge reads an arm's wrist sensor in its own frame.
func newArmGauge(c *config.Controller) (gauge, error) { return sensorGauge{c}, nil }
