package sweep

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/mattn/go-isatty"
)

// Progress is a bar on one line of a terminal. A nil one shows nothing.
type Progress struct {
	terminal    io.Writer
	done, total int
}

// NewProgress returns a bar for a number of cells, or nil if w is not a terminal.
func NewProgress(w io.Writer, cells int) *Progress {
	if file, ok := w.(*os.File); !ok || !isatty.IsTerminal(file.Fd()) {
		return nil
	}
	return &Progress{terminal: w, total: max(cells, 1)}
}

const barWidth = 30

func (p *Progress) advance() {
	if p == nil {
		return
	}
	before := 100 * p.done / p.total
	p.done = min(p.done+1, p.total)
	if percent := 100 * p.done / p.total; percent > before || p.done == 1 {
		fmt.Fprintf(p.terminal, "\r[%-*s] %3d%% of %d cells", barWidth, strings.Repeat("#", percent*barWidth/100), percent, p.total)
	}
}

// Clear erases the bar.
func (p *Progress) Clear() {
	if p != nil {
		fmt.Fprintf(p.terminal, "\r%*s\r", barWidth+26, "")
	}
}
