//go:build unix

package cli

import (
	"os"
	"os/signal"
	"syscall"
)

// jobControl returns the signals by which a shell stops and continues a job. It ignores those that would stop a job
// in the background for using the terminal.
func jobControl() []os.Signal {
	signal.Ignore(syscall.SIGTTIN, syscall.SIGTTOU)
	return []os.Signal{syscall.SIGTSTP, syscall.SIGCONT}
}

func suspends(s os.Signal) bool { return s == syscall.SIGTSTP }
