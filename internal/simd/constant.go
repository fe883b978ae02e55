package simd

import (
	"bytes"
	"unsafe"
)

// Constant reports whether all the numbers have the same bits. Go compares bytes a vector at a time.
func Constant(x []float64) bool {
	data := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
	return len(x) == 0 || bytes.Equal(data[8:], data[:len(data)-8])
}
