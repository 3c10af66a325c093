package realtime

import _ "unsafe" // for go:linkname

// Yield is for each turn of a loop that waits in C, on a goroutine that is not
// locked to its thread.
//
// Such a loop never meets Go's scheduler, so after 10 ms the runtime's monitor
// thinks it a hog. It then takes the goroutine's processor away during every
// wait, has to be woken on the way from each message to its answer, and polls
// every 20 µs. A turn through the scheduler prevents all that. Unlike
// runtime.Gosched this one wakes no other thread. The runtime keeps the
// function for such use; see go.dev/issue/67401.
//
//go:linkname Yield runtime.goyield
func Yield()
