// Package nodes holds the four nodes, each in a package of its own: controller, simulator, guard and doctor.
//
// They are written once, against ros.Node, and so run on every transport. A program opens a node with its ROS arguments,
// gives both to the package's Start, and spins the node. The examples do that on the in-process transport, where time is
// virtual and nothing can reach a robot.
package nodes
