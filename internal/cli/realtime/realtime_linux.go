package realtime

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

func pin(cpus []int) error {
	var wanted, before, granted unix.CPUSet
	for _, cpu := range cpus {
		if cpu >= 0 {
			wanted.Set(cpu)
		}
	}
	// The kernel drops absent CPUs without a word, so try the set on one thread first.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := unix.SchedGetaffinity(0, &before); err != nil {
		return err
	}
	if unix.SchedSetaffinity(0, &wanted) == nil {
		if err := errors.Join(unix.SchedGetaffinity(0, &granted), unix.SchedSetaffinity(0, &before)); err != nil {
			return err
		}
	}
	for _, cpu := range cpus {
		if cpu < 0 || !granted.IsSet(cpu) {
			return fmt.Errorf("CPU %d is absent or not allowed; `lscpu -e` lists them", cpu)
		}
	}
	// With one Go processor the loop would queue behind any busy goroutine.
	runtime.GOMAXPROCS(max(2, wanted.Count()))
	return eachThread(func(tid int) error { return unix.SchedSetaffinity(tid, &wanted) })
}

func allowedCPUs() int {
	var set unix.CPUSet
	if unix.SchedGetaffinity(0, &set) != nil {
		return runtime.NumCPU()
	}
	return set.Count()
}

func prioritize(priority int) error {
	if priority < 1 || priority > 99 {
		return errors.New("it must lie between 1 and 99")
	}
	attr := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(priority)}
	err := eachThread(func(tid int) error { return unix.SchedSetAttr(tid, &attr, 0) })
	if errors.Is(err, unix.EPERM) {
		return fmt.Errorf("%w; give this user `rtprio 99` in /etc/security/limits.conf and log in again", err)
	}
	return err
}

// shortestTurn is the least time slice that Linux grants.
const shortestTurn = 100 * time.Microsecond

// shortenTurns lets the threads that have the normal scheduler run when they wake, rather than after a busy
// process's slice of some milliseconds. It needs no privilege, and gives them no greater share of the processor.
// Linux ignores the request before 6.12, and nothing depends on it, so a refusal is worth no warning.
func shortenTurns() {
	_ = eachThread(func(tid int) error {
		attr, err := unix.SchedGetAttr(tid, 0)
		if err != nil || attr.Policy != unix.SCHED_NORMAL {
			return err
		}
		attr.Runtime = uint64(shortestTurn)
		return unix.SchedSetAttr(tid, attr, 0)
	})
}

func lockMemory() error {
	// Under a finite limit the call may succeed, and a later allocation then kill the process.
	if !mayLockAll() {
		return errors.New("this user's limit on locked memory is finite; set `memlock unlimited` in /etc/security/limits.conf and log in again")
	}
	// MCL_ONFAULT keeps the untouched parts of thread stacks out of memory.
	return unix.Mlockall(unix.MCL_CURRENT | unix.MCL_FUTURE | unix.MCL_ONFAULT)
}

func mayLockAll() bool {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit) == nil && limit.Cur == unix.RLIM_INFINITY {
		return true
	}
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var capabilities [2]unix.CapUserData
	return unix.Capget(&header, &capabilities[0]) == nil && capabilities[0].Effective&(1<<unix.CAP_IPC_LOCK) != 0
}

// eachThread applies a setting that threads inherit. It goes round until it
// finds no new thread, since one may start meanwhile from an unchanged parent.
func eachThread(apply func(tid int) error) error {
	done := map[int]bool{}
	for again := true; again; {
		again = false
		tasks, err := os.ReadDir("/proc/self/task")
		if err != nil {
			return err
		}
		for _, task := range tasks {
			tid, err := strconv.Atoi(task.Name())
			if err != nil || done[tid] {
				continue
			}
			done[tid], again = true, true
			if err := apply(tid); err != nil && !errors.Is(err, unix.ESRCH) {
				return err
			}
		}
	}
	return nil
}
