//go:build linux && dds

package netns

import (
	"net"
	"os"
	"testing"
)

func TestMain(m *testing.M) {
	Confine()
	os.Exit(m.Run())
}

func TestOnlyLoopbackIsUp(t *testing.T) {
	interfaces, err := net.Interfaces()
	if err != nil {
		t.Fatal(err)
	}
	for _, i := range interfaces {
		if up := i.Flags&net.FlagUp != 0; up != (i.Name == "lo") {
			t.Errorf("%s: up is %v", i.Name, up)
		}
	}
}
