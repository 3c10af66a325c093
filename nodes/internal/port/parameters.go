package port

import (
	"errors"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/ros"
)

// ReadParameters reads and validates what args give the node whose default name is kind.
func ReadParameters(kind string, args ros.Args) (*config.Set, error) {
	set, err := config.ReadNode(args.Parameters, kind, args.NodeName(kind))
	if err != nil {
		return nil, err
	} else if set.Controller.NeedsDescription() {
		return nil, errors.New("robot_description is missing; a node that a Go program starts cannot wait for that topic, so give the URDF or its file")
	}
	return set, set.ValidateFor(kind)
}
