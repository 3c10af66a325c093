//go:build dds

// Command bench measures the controller beside its peers, and prints a Markdown
// table. It runs in a network namespace of its own. Start it with bench/run.
//
// It exits with 0 whether or not the targets are met, and with 2 if a part could not run.
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"time"

	"github.com/ecc-control/ecc/internal/testing/netns"
)

type part struct {
	name, about string
	run         func(*bench) error
}

var parts = []part{
	{"dds", "the DDS build's round trip, against ddsperf", (*bench).againstDDSPerf},
	{"rclgo", "the rclgo build's round trip, against a bare rclcpp echo; needs a sourced ROS 2", (*bench).againstRclcpp},
	{"bridge", "the bridge under ros2_control, against that echo; needs real-time priority too", (*bench).bridgeAgainstEcho},
	{"bridge-load", "the share of cycles that it answers beside busy loops; likewise", (*bench).bridgeUnderLoad},
	{"versus-joint", "a joint's accuracy and contacts, against admittance_controller; needs it in the sourced ROS 2", (*bench).jointAgainstAdmittance},
	{"versus-arm", "the same for an arm", (*bench).armAgainstAdmittance},
	{"law", "the law's time, and allocations", (*bench).lawAndAllocations},
	{"rate", "the highest rate that each build holds", (*bench).highestRate},
	{"joints", "the round trip from 1 to 100 joints", (*bench).manyJoints},
	{"guard", "the time that the guard takes to take over from a killed controller", (*bench).takeover},
	{"memory", "resident memory over a million ticks", (*bench).memory},
	{"arm", "the arm's dynamics against Orocos KDL, and its whole step", (*bench).arm},
	{"analyze", "ecc analyze against @mcap/core", (*bench).analyze},
}

// bench holds what the parts share.
type bench struct {
	rounds    int
	bagLength time.Duration
	only      *regexp.Regexp // chooses among the contenders against admittance_controller
	searches  bool           // for its best settings
	files     string         // keeps their surveys and tunings
	cache     string         // for the programs that are built
	dds       build
	rclgo     *build        // nil without ROS 2
	roundTrip time.Duration // the DDS build's median, once it has been measured
}

// build is one way to run the controller.
type build struct {
	name    string
	command []string
	env     []string
}

func (b build) with(args ...string) *exec.Cmd {
	cmd := exec.Command(b.command[0], slices.Concat(b.command[1:], args)...)
	cmd.Env = append(os.Environ(), b.env...)
	return cmd
}

func main() {
	b := &bench{only: regexp.MustCompile("")}
	flag.IntVar(&b.rounds, "rounds", 6, "how often the contenders take turns")
	flag.DurationVar(&b.bagLength, "bag", 5*time.Minute, "the length of the bag to analyse; an hour takes 3 GB of disk")
	flag.TextVar(b.only, "only", regexp.MustCompile(""), "run the contenders whose names match this `PATTERN`, such as positions")
	flag.BoolVar(&b.searches, "search", false, "search again for admittance_controller's best settings")
	flag.StringVar(&b.files, "files", "", "keep our surveys and tunings in this `FOLDER`, and use those that are there")
	flag.Usage = usage
	flag.Parse()
	chosen := slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return flag.NArg() > 0 && !slices.Contains(flag.Args(), p.name) })
	if len(chosen) < flag.NArg() || b.rounds < 1 {
		usage()
		os.Exit(2)
	}
	// Building may download, so it comes first; the confined copy then finds it all done.
	if err := b.prepare(chosen); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	netns.Confine()
	fmt.Printf("%s, %d CPUs, %s\n\n| Measure | Result | Target | Verdict |\n|---|---|---|---|\n", processor(), runtime.NumCPU(), runtime.Version())
	code := 0
	for _, p := range chosen {
		if err := p.run(b); err != nil {
			note(p.name, "could not run; see the error")
			fmt.Fprintf(os.Stderr, "bench: %s: %v\n", p.name, err)
			code = 2
		}
	}
	os.Exit(code)
}

func usage() {
	fmt.Fprintln(os.Stderr, "usage: bench/run [FLAG...] [PART...]\n\nWith no part, all run. Keep the computer otherwise idle.")
	for _, p := range parts {
		fmt.Fprintf(os.Stderr, "  %-12s %s\n", p.name, p.about)
	}
	flag.PrintDefaults()
}

func (b *bench) prepare(chosen []part) error {
	home, err := os.UserCacheDir()
	if err != nil {
		return err
	}
	checkout, err := os.Getwd()
	if err != nil {
		return err
	}
	b.cache = filepath.Join(home, "ecc-bench", checkout, os.Getenv("ROS_DISTRO"))
	program := filepath.Join(b.cache, "ecc")
	b.dds = build{name: "DDS build", command: []string{program, "controller"}}
	if !netns.Confined() {
		if err := executeAll([]string{"go", "mod", "download"}, []string{"go", "build", "-tags", "dds", "-o", program, "./cmd/ecc"}); err != nil {
			return err
		}
	}
	anyOf := func(names ...string) bool {
		return slices.ContainsFunc(chosen, func(p part) bool { return slices.Contains(names, p.name) })
	}
	if os.Getenv("AMENT_PREFIX_PATH") == "" || !anyOf("rclgo", "rate", "memory", "bridge", "bridge-load", "versus-joint", "versus-arm") {
		return nil
	}
	return b.prepareROS(anyOf("bridge", "bridge-load", "versus-joint", "versus-arm"))
}

func execute(command ...string) (string, error) {
	cmd := exec.Command(command[0], command[1:]...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return string(out), nil
}

func executeAll(commands ...[]string) error {
	for _, command := range commands {
		if _, err := execute(command...); err != nil {
			return err
		}
	}
	return nil
}

// builds lists those that can run here, and says so where one cannot.
func (b *bench) builds(measure string) []build {
	if b.rclgo == nil {
		note("rclgo build, "+measure, noROS)
		return []build{b.dds}
	}
	return []build{b.dds, *b.rclgo}
}
