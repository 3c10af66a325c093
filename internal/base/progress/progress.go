// Package progress shows how far a long job has come, on one line of a terminal.
// The terminal travels in a context, so that the job needs no parameter for it.
package progress

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/mattn/go-isatty"
)

const (
	// patience is how long a job runs before its bar appears, so that a short one shows none.
	patience = time.Second
	barWidth = 30
)

type terminalKey struct{}

// To returns a context whose jobs show their progress on w, if that is a terminal.
func To(ctx context.Context, w io.Writer) context.Context {
	if file, ok := w.(*os.File); !ok || !isatty.IsTerminal(file.Fd()) {
		return ctx
	}
	return context.WithValue(ctx, terminalKey{}, w)
}

// Bar is the progress of one job. It is safe for concurrent use, and a nil one shows nothing.
type Bar struct {
	terminal io.Writer
	label    string
	appears  time.Time

	mutex       sync.Mutex
	done, total int64
	shown       string
}

// Start begins a job of so many steps, such as "reading the bag". It returns nil without a terminal.
func Start(ctx context.Context, label string, steps int64) *Bar {
	terminal, ok := ctx.Value(terminalKey{}).(io.Writer)
	if !ok {
		return nil
	}
	return &Bar{terminal: terminal, label: label, appears: time.Now().Add(patience), total: max(steps, 1)}
}

// Add counts steps as done.
func (b *Bar) Add(steps int64) {
	if b == nil {
		return
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.done = min(b.done+steps, b.total); time.Now().Before(b.appears) {
		return
	}
	percent := int(100 * b.done / b.total)
	if line := fmt.Sprintf("[%-*s] %3d%% %s", barWidth, strings.Repeat("#", percent*barWidth/100), percent, b.label); line != b.shown {
		b.shown = line
		fmt.Fprint(b.terminal, "\r", line)
	}
}

// Clear erases the bar. Call it before anything else is printed.
func (b *Bar) Clear() {
	if b == nil {
		return
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.shown != "" {
		fmt.Fprintf(b.terminal, "\r%*s\r", len(b.shown), "")
		b.shown = ""
	}
}
