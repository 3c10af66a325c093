package sensing

import "github.com/ecc-control/ecc/msgs"

// Wrench is a force in N and a torque in N·m, as fx, fy, fz, tx, ty, tz.
type Wrench = [6]float64

// WrenchOf lists the components of a message.
func WrenchOf(w msgs.Wrench) Wrench {
	return Wrench{w.Force.X, w.Force.Y, w.Force.Z, w.Torque.X, w.Torque.Y, w.Torque.Z}
}
