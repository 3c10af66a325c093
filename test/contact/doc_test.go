// Package contact_test follows the manual on robots that are like hardware, from a first guess to a hand and a wall.
//
//	go test ./test/contact -full -v -timeout 0
//
// runs every plant, wall and law, and prints the figures of docs/control.md.
package contact_test
