package progress

import (
	"context"
	"strings"
	"testing"
	"time"
)

func TestOnlyALongJobOnATerminalShowsABar(t *testing.T) {
	var screen strings.Builder
	piped := Start(To(t.Context(), &screen), "piped", 1)
	piped.Add(1)
	piped.Clear()

	bar := Start(context.WithValue(t.Context(), terminalKey{}, &screen), "working", 1000)
	bar.appears = time.Now().Add(time.Hour)
	if bar.Add(499); screen.Len() > 0 {
		t.Fatalf("shown too early: %q", &screen)
	}
	bar.appears = time.Time{}
	bar.Add(1)
	bar.Add(1) // the same percentage is not drawn again
	bar.Clear()
	const half = "[###############               ]  50% working"
	if want := "\r" + half + "\r" + strings.Repeat(" ", len(half)) + "\r"; screen.String() != want {
		t.Errorf("got %q, want %q", &screen, want)
	}
}
