package realtime

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// inChild reruns the test in a process of its own, because the settings last.
// It reports whether the caller is that process.
func inChild(t *testing.T) bool {
	t.Helper()
	if os.Getenv("ECC_REALTIME_CHILD") != "" {
		return true
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v")
	cmd.Env = append(os.Environ(), "ECC_REALTIME_CHILD=1")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if strings.Contains(string(out), "--- SKIP") {
		t.Skipf("%s", out)
	}
	return false
}

func wantWarnings(t *testing.T, o Options, want ...string) {
	t.Helper()
	got := Apply(o)
	if len(got) != len(want) {
		t.Fatalf("Apply(%+v) = %v, want warnings about %q", o, got, want)
	}
	for i := range got {
		if !strings.Contains(got[i].Error(), want[i]) {
			t.Errorf("warning %q does not mention %q", got[i], want[i])
		}
	}
}

func TestBadOptionsWarnAndChangeNothing(t *testing.T) {
	before := allowedCPUs()
	wantWarnings(t, Options{})
	wantWarnings(t, Options{Priority: 100, CPUs: []int{-1}}, "CPU -1", "between 1 and 99")
	wantWarnings(t, Options{Priority: -3, CPUs: []int{firstCPU(t), 1 << 20}}, "CPU 1048576", "between 1 and 99")
	if got := allowedCPUs(); got != before {
		t.Errorf("%d CPUs are allowed, want still %d", got, before)
	}
}

func firstCPU(t *testing.T) (cpu int) {
	t.Helper()
	var set unix.CPUSet
	if err := unix.SchedGetaffinity(0, &set); err != nil {
		t.Fatal(err)
	}
	for !set.IsSet(cpu) {
		cpu++
	}
	return cpu
}

func TestEveryThreadIsPinnedAndRaised(t *testing.T) {
	if !inChild(t) {
		return
	}
	if prioritize(1) != nil {
		t.Skip("this user may not have real-time priority")
	}
	cpu := firstCPU(t)
	wantWarnings(t, Options{Priority: 7, CPUs: []int{cpu}}, "one CPU")
	err := eachThread(func(tid int) error {
		var set unix.CPUSet
		attr, err := unix.SchedGetAttr(tid, 0)
		if err != nil {
			return err
		}
		if err := unix.SchedGetaffinity(tid, &set); err != nil {
			return err
		}
		if attr.Policy != unix.SCHED_FIFO || attr.Priority != 7 || set.Count() != 1 || !set.IsSet(cpu) {
			t.Errorf("thread %d: policy %d, priority %d, %d CPUs; want FIFO, 7, 1", tid, attr.Policy, attr.Priority, set.Count())
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestNormalThreadsGetShortTurnsAndKeepTheirNiceness(t *testing.T) {
	if !inChild(t) {
		return
	}
	const niceness = 19
	if err := eachThread(func(tid int) error { return unix.Setpriority(unix.PRIO_PROCESS, tid, niceness) }); err != nil {
		t.Fatal(err)
	}
	if attr, err := unix.SchedGetAttr(0, 0); err != nil || attr.Runtime == 0 {
		t.Skip("this kernel has no time slice for each thread, or the test does not have the normal scheduler")
	}
	wantWarnings(t, Options{})
	err := eachThread(func(tid int) error {
		attr, err := unix.SchedGetAttr(tid, 0)
		if err == nil && (attr.Policy != unix.SCHED_NORMAL || attr.Runtime != 100_000 || attr.Nice != niceness) {
			t.Errorf("thread %d: policy %d, turns of %d ns, niceness %d; want normal, 100000, %d", tid, attr.Policy, attr.Runtime, attr.Nice, niceness)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestMemoryIsLocked(t *testing.T) {
	if !inChild(t) {
		return
	}
	if warnings := Apply(Options{LockMemory: true}); len(warnings) > 0 {
		t.Skip(warnings)
	}
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`VmLck:\s+[1-9]`).Match(status) {
		t.Errorf("nothing is locked:\n%s", status)
	}
}

func TestARefusalNamesTheFix(t *testing.T) {
	if !inChild(t) {
		return
	}
	for _, resource := range []int{unix.RLIMIT_RTPRIO, unix.RLIMIT_MEMLOCK} {
		if err := unix.Setrlimit(resource, &unix.Rlimit{}); err != nil {
			t.Fatal(err)
		}
	}
	const nobody = 65534
	if os.Geteuid() == 0 && unix.Setuid(nobody) != nil {
		t.Skip("cannot give up root")
	}
	wantWarnings(t, Options{Priority: 50, LockMemory: true}, "rtprio 99", "memlock unlimited")
}
