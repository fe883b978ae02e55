// Package heap prepares Go's memory for a program that keeps little and allocates a batch at a time.
// A program imports it for that effect, which comes before most other packages have started.
package heap

import (
	"runtime"
	"runtime/debug"
)

// A piece is small since Go clears all of a block, and so touches it, if any of it was used before.
const piece = 4 << 20

// ballast keeps Go from collecting after nearly every batch. It is never touched, so it costs no RAM.
var ballast [4][]byte

// Faulting in fresh memory 4 KiB at a time is much of the cost of a short run, above all in a
// virtual machine. So a stretch of the heap is marked for huge pages, and handed back for use.
func init() {
	percent := debug.SetGCPercent(-1)
	for range 16 {
		preferHugePages(make([]byte, piece))
	}
	for i := range ballast {
		ballast[i] = make([]byte, piece)
	}
	debug.SetGCPercent(percent)
	runtime.GC()
}
