package bridge

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ecc-control/ecc/internal/cli/realtime"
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
//
// Where its settings are refused, the node's own were too, and the node has said so. It then answers later.
type thread struct {
	id, cpu   int
	priority  int         // of the rest of the process
	allowed   unix.CPUSet // likewise
	yieldedAt time.Time
}

// claimThread keeps the calling goroutine on its thread, one step of priority above the rest of the process.
func claimThread(priority int) *thread {
	runtime.LockOSThread()
	addProcessors()
	t := &thread{id: unix.Gettid(), cpu: -1, priority: priority}
	_ = unix.SchedGetaffinity(0, &t.allowed)
	t.raise(1)
	return t
}

func (t *thread) raise(steps int) {
	if t.priority > 0 {
		_ = unix.SchedSetAttr(t.id, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(min(t.priority+steps, 99))}, 0)
	}
}

// pin frees the thread if the CPU is negative or not allowed.
func (t *thread) pin(cpu int) {
	set := t.allowed
	if t.cpu = cpu; cpu >= 0 && set.IsSet(cpu) {
		set.Zero()
		set.Set(cpu)
	}
	_ = unix.SchedSetaffinity(t.id, &set)
}

// rest does what can wait until a sample has been answered.
func (t *thread) rest(cpu int) {
	if time.Since(t.yieldedAt) > yieldPeriod {
		t.yield()
	}
	if cpu != t.cpu {
		t.pin(cpu)
	}
}

// yield unlocks the goroutine meanwhile: a locked one passes through another thread, and is late whenever that one is.
// Now and then it comes back on another thread, which then gets the settings.
func (t *thread) yield() {
	runtime.UnlockOSThread()
	realtime.Yield()
	runtime.LockOSThread()
	if id := unix.Gettid(); id != t.id {
		t.raise(0)
		t.pin(-1)
		t.id = id
		t.raise(1)
	}
	t.yieldedAt = time.Now()
}
