package msgs

import (
	"fmt"
	"strings"
	"testing"
)

func TestTimeFromNanos(t *testing.T) {
	for nanos, want := range map[int64]Time{0: {}, 1_700_000_000_000_000_001: {1_700_000_000, 1}, -1: {-1, 999_999_999}} {
		if got := TimeFromNanos(nanos); got != want || got.Nanos() != nanos {
			t.Errorf("%d: got %v and back %d, want %v", nanos, got, got.Nanos(), want)
		}
	}
}

func TestModesAreThoseOfTheDefinition(t *testing.T) {
	text, _ := Definition(new(ControllerState).TypeName())
	for name, mode := range map[string]uint8{
		"INACTIVE": ModeInactive, "WAITING": ModeWaiting, "SHADOW": ModeShadow, "ACTIVE": ModeActive, "FAULT": ModeFault,
	} {
		if constant := fmt.Sprintf("uint8 %s=%d ", name, mode); !strings.Contains(text, constant) {
			t.Errorf("the definition lacks %q", constant)
		}
	}
}
