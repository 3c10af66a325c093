//go:build !linux

package realtime

import (
	"errors"
	"runtime"
)

var errNotLinux = errors.New("this needs Linux")

func pin([]int) error      { return errNotLinux }
func prioritize(int) error { return errNotLinux }
func lockMemory() error    { return errNotLinux }
func shortenTurns()        {}
func allowedCPUs() int     { return runtime.NumCPU() }
