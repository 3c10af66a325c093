//go:build !linux

package netns

import (
	"fmt"
	"os"
)

// Confined is always false.
func Confined() bool { return false }

// Confine ends the program, because only Linux has network namespaces.
func Confine() {
	fmt.Fprintln(os.Stderr, "this runs in a network namespace of its own, which needs Linux")
	os.Exit(2)
}
