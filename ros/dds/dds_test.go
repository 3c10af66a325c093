//go:build dds

package dds

import (
	"bytes"
	"encoding/hex"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/ros"
)

// Nothing here opens a node; the tests that do are in test/wire.

func environment(pairs string) func(string) string {
	return func(name string) string {
		for pair := range strings.FieldsSeq(pairs) {
			if value, ok := strings.CutPrefix(pair, name+"="); ok {
				return value
			}
		}
		return ""
	}
}

func TestSettings(t *testing.T) {
	for _, c := range []struct {
		env     string
		domain  uint32
		gidSize int
		local   bool
	}{
		{"", 0, 0, false},
		{"ROS_DOMAIN_ID=232 ROS_DISTRO=humble ROS_LOCALHOST_ONLY=0", 232, 24, false},
		{"ROS_DISTRO=jazzy ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", 0, 16, true},
		{"ROS_DISTRO=rolling ROS_LOCALHOST_ONLY=1 ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", 0, 16, true},
		{"ROS_DISTRO=lyrical", 0, 16, false},
	} {
		s, err := readSettings(environment(c.env))
		local := strings.Contains(s.config, loopbackOnly)
		if err != nil || s.domain != c.domain || s.distro.GIDSize() != c.gidSize || local != c.local {
			t.Errorf("%s: got domain %d, gid size %d, local %v, error %v; want %+v", c.env, s.domain, s.distro.GIDSize(), local, err, c)
		}
	}
}

func TestWhatIsIgnoredIsNamed(t *testing.T) {
	for env, want := range map[string]string{
		"ROS_STATIC_PEERS=robot ROS_LOCALHOST_ONLY=1":                         "ROS_STATIC_PEERS is ignored, because ROS_LOCALHOST_ONLY is 1",
		"ROS_STATIC_PEERS=robot ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT": "ROS_STATIC_PEERS is ignored",
		"ROS_DISTRO=noetic": `ROS_DISTRO is "noetic"`,
	} {
		s, err := readSettings(environment(env))
		if err != nil || len(s.warnings) != 1 || !strings.Contains(s.warnings[0], want) || strings.Contains(s.config, "robot") {
			t.Errorf("%s: got %+v, %v; want the warning %q", env, s, err, want)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for _, env := range []string{
		"ROS_DOMAIN_ID=233", "ROS_DOMAIN_ID=-1", "ROS_DOMAIN_ID=lab", "ROS_LOCALHOST_ONLY=true", "ROS_AUTOMATIC_DISCOVERY_RANGE=OFF",
		"ROS_SECURITY_ENABLE=true", "ROS_STATIC_PEERS=robot,desk", `ROS_STATIC_PEERS=a"/>`,
	} {
		name, _, _ := strings.Cut(env, "=")
		if _, err := readSettings(environment(env)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got error %v", env, err)
		}
	}
}

func TestEntitiesInfoHasTheDistributionsGIDSize(t *testing.T) {
	for size, tail := range map[int]string{16: "", 24: "0000000000000000"} {
		gid := func(first string) string { return first + strings.Repeat("00", 15) + tail }
		want := "00010000" + gid("07") + "01000000" + "030000002f610000" + "020000006e000000" +
			"00000000" + "02000000" + gid("08") + gid("09")
		info := entitiesInfo{gidSize: size, participant: guid{7}, node: "/a/n", writers: []guid{{8}, {9}}}
		if got := hex.EncodeToString(info.encode()); got != want {
			t.Errorf("gid size %d:\n got %s\nwant %s", size, got, want)
		}
	}
}

func TestLogLevel(t *testing.T) {
	for raw, want := range map[string]ros.Level{
		"":                 ros.Info,
		"--log-level WARN": ros.Warn,
		"--log-level arm.n:=error --log-level debug":  ros.Error,
		"--log-level other:=error -r warn:=something": ros.Info,
	} {
		if got := threshold("arm.n", strings.Fields(raw)); got != want {
			t.Errorf("%q: got level %d, want %d", raw, got, want)
		}
	}
}

func TestAStuckConsoleCostsLinesAndNotTime(t *testing.T) {
	terminal, console := io.Pipe()
	l := startLogger("/arm/n", ros.Args{}, console, nil)
	for range 3 * logDepth {
		l.add(ros.Error, "trouble") // would deadlock if it waited
	}
	go func() {
		l.close(time.Minute)
		console.Close()
	}()
	text, _ := io.ReadAll(terminal)
	if !bytes.HasPrefix(text, []byte("[ERROR] [")) || bytes.Count(text, []byte("[arm.n]: trouble\n")) < logDepth {
		t.Errorf("the console got %.200s", text)
	}
	if !bytes.Contains(text, []byte("log lines were dropped")) {
		t.Error("the loss was not reported")
	}
}
