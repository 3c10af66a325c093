package doctor

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/ecc-control/ecc/internal/base/textfile"
)

// Level says how much a finding matters.
type Level string

// The levels.
const (
	OK      Level = "ok"
	Warning Level = "warning" // the controller works, but less well than it could
	Error   Level = "error"   // fix it before the controller commands
)

// Finding is the result of one check.
type Finding struct {
	Check   string `json:"check"`
	Level   Level  `json:"level"`
	Message string `json:"message"`
	Fix     string `json:"fix,omitempty"`
}

// Report lists the findings in the order of the checks.
type Report struct {
	Findings []Finding `json:"findings"`
	Errors   int       `json:"errors"`
	Warnings int       `json:"warnings"`
	// Lines are the fixes that belong in the parameter file, each as `name: value`.
	Lines []string `json:"lines,omitempty"`
}

func (r *Report) add(f Finding, lines ...string) {
	for _, line := range lines {
		if !slices.Contains(r.Lines, line) {
			r.Lines = append(r.Lines, line)
		}
	}
	r.Findings = append(r.Findings, f)
	switch f.Level {
	case Error:
		r.Errors++
	case Warning:
		r.Warnings++
	}
}

func (r *Report) ok(check, message string) { r.add(Finding{check, OK, message, ""}) }

func (r *Report) warn(check, message, fix string) { r.add(Finding{check, Warning, message, fix}) }

func (r *Report) fail(check, message, fix string, lines ...string) {
	r.add(Finding{check, Error, message, fix}, lines...)
}

// Print writes one line for each finding, and one for its fix, and then the lines for the file.
func (r Report) Print(out io.Writer) error {
	var text strings.Builder
	for _, f := range r.Findings {
		fmt.Fprintf(&text, "%-8s %-10s %s\n", f.Level, f.Check, textfile.Printable(f.Message))
		if f.Fix != "" {
			fmt.Fprintf(&text, "%19s fix: %s\n", "", textfile.Printable(f.Fix))
		}
	}
	if len(r.Lines) > 0 {
		text.WriteString("\nIf the fixes above say so, put these under the controller's ros__parameters, in place of their present values:\n\n")
	}
	for _, line := range r.Lines {
		fmt.Fprintf(&text, "    %s\n", textfile.Printable(line))
	}
	_, err := io.WriteString(out, text.String())
	return err
}

// list names the first few of many.
func list(names []string) string {
	const most = 12
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// decimal rounds to some figures, and writes a number that ROS 2 takes for a double.
func decimal(value float64, figures int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', figures, 64), 64) // it reads all that it writes
	text := strconv.FormatFloat(rounded, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}
