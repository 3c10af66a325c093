package config

// Guard holds the parameters of the ecc_guard node. The joints, limits and fallback are the controller's.
type Guard struct {
	Process
	Controller string
	Timeout    float64
}

// DefaultGuard returns the values of parameters that a user has not given.
func DefaultGuard() Guard { return Guard{Controller: ControllerNode, Timeout: 0.012} }

func (g *Guard) fields() []field {
	return g.withQoS(append([]field{
		controllerField(&g.Controller),
		number("timeout", &g.Timeout, "s", "The controller's silence after which the guard commands; at least two periods.").within(0.002, 10),
	}, g.Process.fields()...))
}
