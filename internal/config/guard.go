package config

// Guard holds the parameters of the ecc_guard node. The joints, limits and fallback are the controller's.
type Guard struct {
	Process
	Controller string
	Timeout    float64
	StateFile  string
}

// DefaultGuard returns the values of parameters that a user has not given.
func DefaultGuard() Guard { return Guard{Controller: ControllerNode, Timeout: 0.012} }

func (g *Guard) fields() []field {
	return g.withQoS(append([]field{
		controllerField(&g.Controller),
		number("timeout", &g.Timeout, "s", "The controller's silence after which the guard commands; at least two periods.").within(0.002, 10),
		text("state_file", &g.StateFile, "Where the guard notes its duty and the last effort, for a guard that replaces it. The launch files set it."),
	}, g.Process.fields()...))
}

// RaiseGuard gives a guard without a priority of its own the next above the controller's, so that
// neither the controller nor what it outranks can keep the guard from running.
func (s *Set) RaiseGuard() {
	own, controller := &s.Guard.Realtime, s.Controller.Realtime
	if own.Priority == 0 && controller.Priority > 0 {
		own.Priority, own.LockMemory = min(controller.Priority+1, 99), own.LockMemory || controller.LockMemory
	}
}
