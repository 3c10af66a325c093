// Package realplants runs the controller node on simulated robots that differ from its model as hardware does.
//
// The plants share no code with package sim or with the stability check, so they can judge both. Only an
// arm's rigid links come from package robot, which is checked against KDL. The values are estimates, not
// makers' figures. Each plant is touched along one straight axis of its tool, and results are in m and N
// there. Everything runs in virtual time on the in-process transport, which opens no socket.
//
//	trial := realplants.A25().Guess().With("law:=ecc")
//	hand, err := trial.Hand()
//	wall, err := trial.Wall(1e5)
package realplants
