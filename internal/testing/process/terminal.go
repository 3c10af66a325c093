//go:build linux

package process

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// The keys that a terminal turns into signals.
const (
	CtrlC         = "\x03"
	CtrlZ         = "\x1a"
	CtrlBackslash = "\x1c"
)

// Terminal is an interactive shell in a pseudo-terminal, so its jobs get signals exactly as a user's do.
type Terminal struct {
	keyboard *os.File
	screen   output
}

// OpenTerminal starts bash in a folder.
func OpenTerminal(folder string) (*Terminal, error) {
	master, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0) // so that Close ends a Read
	if err != nil {
		return nil, err
	}
	number, err := unix.IoctlGetInt(master, unix.TIOCGPTN)
	err = errors.Join(err, unix.IoctlSetPointerInt(master, unix.TIOCSPTLCK, 0))
	t := &Terminal{keyboard: os.NewFile(uintptr(master), "terminal")}
	if err == nil {
		err = startShell(fmt.Sprint("/dev/pts/", number), folder)
	}
	if err != nil {
		return nil, errors.Join(err, t.Close())
	}
	go io.Copy(&t.screen, t.keyboard) //nolint:errcheck // it ends with the terminal
	return t, nil
}

func startShell(device, folder string) error {
	tty, err := os.OpenFile(device, os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		return err
	}
	defer tty.Close()
	// A test that runs in the background inherits ignored signals, which a user's shell does not.
	shell := exec.Command("env", "--default-signal", "HISTFILE=", "bash", "--norc", "--noediting", "-i")
	shell.Dir, shell.Stdin, shell.Stdout, shell.Stderr = folder, tty, tty, tty
	shell.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	if err := shell.Start(); err != nil {
		return err
	}
	go shell.Wait() //nolint:errcheck // a hang-up ends it
	return nil
}

// Type presses keys. A command line ends with "\n".
func (t *Terminal) Type(keys string) error {
	_, err := t.keyboard.WriteString(keys)
	return err
}

// Output is all that the screen has shown.
func (t *Terminal) Output() string {
	t.screen.mu.Lock()
	defer t.screen.mu.Unlock()
	return t.screen.text.String()
}

// Close hangs up, as closing the window does.
func (t *Terminal) Close() error { return t.keyboard.Close() }
