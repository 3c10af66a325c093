// Package peer lets a test talk to an outside program in lines of numbers.
package peer

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Build compiles a program into a temporary folder. packages names what to install if that fails.
func Build(t testing.TB, packages, compiler string, args ...string) (program string) {
	t.Helper()
	program = filepath.Join(t.TempDir(), "peer")
	if out, err := exec.Command(compiler, append(args, "-o", program)...).CombinedOutput(); err != nil {
		t.Fatalf("install %s: %v\n%s", packages, err, out)
	}
	return program
}

// Peer is a running program. Any failure ends the test.
type Peer struct {
	t       testing.TB
	in      io.WriteCloser
	answers *bufio.Reader
}

// Start runs a program until the test ends.
func Start(t testing.TB, program string, args ...string) *Peer {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Stderr, cmd.Dir = os.Stderr, t.TempDir() // for any log that it writes
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	p := &Peer{t, in, bufio.NewReader(out)}
	p.check(errors.Join(inErr, outErr, cmd.Start()))
	t.Cleanup(func() { p.check(errors.Join(in.Close(), cmd.Wait())) })
	return p
}

func (p *Peer) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal("the peer failed: ", err)
	}
}

// Ask sends a command with numbers, and reads the answer.
func (p *Peer) Ask(command string, numbers ...float64) []float64 {
	_, err := fmt.Fprintln(p.in, command, strings.Trim(fmt.Sprint(numbers), "[]"))
	p.check(err)
	return p.Read()
}

// Read returns the numbers of the next line.
func (p *Peer) Read() (numbers []float64) {
	line, err := p.answers.ReadString('\n')
	p.check(err)
	for _, field := range strings.Fields(line) {
		value, err := strconv.ParseFloat(field, 64)
		p.check(err)
		numbers = append(numbers, value)
	}
	return numbers
}
