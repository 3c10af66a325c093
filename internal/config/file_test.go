package config

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/control"
)

// rcl keeps one entry for each section's name, where that first appears, and rclcpp applies the entries in order.
func TestWithinAFileTheLaterSectionWinsAsInRclcpp(t *testing.T) {
	const named, wildcard = knee + "    law: ecc\n", "/**:\n  ros__parameters: {law: pd}\n"
	for text, want := range map[string]control.Law{
		wildcard + named: control.ECC, named + wildcard: control.PD, wildcard + named + wildcard: control.ECC,
	} {
		if got := mustLoad(t, text).Controller.Law; got != want {
			t.Errorf("got %s, want %s from\n%s", got, want, text)
		}
	}
}

func TestDenseFilesAreRefusedInLittleMemory(t *testing.T) {
	const head = "/**:\n  ros__parameters:\n"
	keys := func(count int, indent string) string {
		var text strings.Builder
		for i := range count {
			fmt.Fprintf(&text, "%sk%d: 1\n", indent, i)
		}
		return text.String()
	}
	for name, c := range map[string]struct{ text, want string }{
		"a list of ones":      {head + "    x: [" + strings.Repeat("1,", 2_000_000) + "1]\n", "limit of 200000 values"},
		"a list by lines":     {head + "    x:\n" + strings.Repeat("    -\n", 600_000), "limit of 200000 values"},
		"empty documents":     {strings.Repeat("---\n", 1_000_000), "limit of 200000 values"},
		"many parameters":     {head + keys(20_000, "    "), "limit of 10000 parameters"},
		"under a long name":   {head + "    ? " + strings.Repeat("n", 1<<20) + "\n    :\n" + keys(9000, "      "), "limit of 1024 bytes"},
		"a long text, reused": {head + "    x: &a " + strings.Repeat("n", 1<<20) + "\n    joints: [" + strings.Repeat("*a,", 9000) + "b]\n", "limit of 200000 values"},
	} {
		args := arguments(t, c.text)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Load(args)
		runtime.ReadMemStats(&after)
		if used := (after.TotalAlloc - before.TotalAlloc) >> 20; err == nil || !strings.Contains(err.Error(), c.want) || used > 100 {
			t.Errorf("%s: %.200v, with %d MiB", name, err, used)
		}
	}
}
