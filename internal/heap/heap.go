// Package heap prepares Go's memory for a program that keeps little and allocates a batch at a time.
package heap

import "runtime"

// ballast keeps Go from collecting after nearly every batch. It is never touched, so it costs no RAM.
var ballast []byte

// Prepare is called once, at the start of a program.
func Prepare() {
	ballast = make([]byte, 16<<20)

	// Faulting in fresh memory 4 KiB at a time is much of the cost of a short run, above all in a
	// virtual machine. So a stretch of the heap is marked for huge pages, and handed back for use.
	if preferHugePages(make([]byte, 64<<20)) {
		runtime.GC()
	}
}
