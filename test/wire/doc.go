// Package wire tests the Cyclone DDS transport, and the nodes as real processes
// on it, in a network namespace of its own:
//
//	go test -tags dds ./test/wire
//	go test -tags 'dds ros' ./test/wire   # also against a sourced ROS 2
package wire
