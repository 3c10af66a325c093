package bridge

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	futexWait = 0
	futexWake = 1

	// Go's monitor takes a goroutine that has not met the scheduler for 10 ms for a hog, and interrupts it at the worst time.
	yieldPeriod = 4 * time.Millisecond
)

// await sleeps until a bell rings again, and says whether it did.
func await(bell *atomic.Uint32, rung uint32, patience time.Duration) bool {
	timeout := unix.NsecToTimespec(int64(patience))
	_, _, errno := unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(bell)), futexWait, uintptr(rung), uintptr(unsafe.Pointer(&timeout)), 0, 0)
	return errno != unix.ETIMEDOUT
}

func ringBell(bell *atomic.Uint32) {
	bell.Add(1)
	_, _, _ = unix.RawSyscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(bell)), futexWake, 1, 0, 0, 0)
}

// With a processor to spare, the thread never queues behind another goroutine.
var addProcessors = sync.OnceFunc(func() { runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 2) })

// thread is the one that answers. It runs on the CPU of the robot's loop, which sleeps meanwhile:
// waking another CPU would take longer than the whole step.
type thread struct {
	allowed   unix.CPUSet
	cpu       int
	yieldedAt time.Time
}

// claimThread keeps the calling goroutine on its thread for good, one step of priority above the rest of the process.
func claimThread(priority int) *thread {
	runtime.LockOSThread()
	addProcessors()
	t := &thread{cpu: -1}
	// Where these are refused, the node's own settings were too, and it has said so.
	_ = unix.SchedGetaffinity(0, &t.allowed)
	if priority > 0 {
		_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(min(priority+1, 99))}, 0)
	}
	return t
}

// rest does what can wait until a sample has been answered.
func (t *thread) rest(cpu int) {
	if cpu != t.cpu {
		set := t.allowed
		if t.cpu = cpu; cpu >= 0 && set.IsSet(cpu) {
			set.Zero()
			set.Set(cpu)
		}
		_ = unix.SchedSetaffinity(0, &set) // it answers on any CPU, only later
	}
	if time.Since(t.yieldedAt) > yieldPeriod {
		runtime.Gosched()
		t.yieldedAt = time.Now()
	}
}
