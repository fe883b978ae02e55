package wire

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"unsafe"
)

// Pack encodes a column of numbers.
func Pack(x []float64) []byte {
	if littleEndian {
		return Give(slices.Clone(x))
	}
	data := make([]byte, 8*len(x))
	for i, v := range x {
		binary.LittleEndian.PutUint64(data[8*i:], math.Float64bits(v))
	}
	return data
}

// Unpack decodes a column that must hold n numbers.
func Unpack(data []byte, n int) ([]float64, error) {
	if len(data) != 8*n {
		return nil, fmt.Errorf("a column has %g numbers where %d are expected", float64(len(data))/8, n)
	}
	x := make([]float64, n)
	if littleEndian {
		copy(Give(x), data)
		return x, nil
	}
	for i := range x {
		x[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return x, nil
}

// PackAll encodes the rows from up to to of each column.
func PackAll(columns [][]float64, from, to int) [][]byte {
	data := make([][]byte, len(columns))
	for i, column := range columns {
		data[i] = Pack(column[from:to])
	}
	return data
}

// UnpackAll decodes columns that must each hold n numbers.
func UnpackAll(data [][]byte, n int) (columns [][]float64, err error) {
	columns = make([][]float64, len(data))
	for i := range data {
		if columns[i], err = Unpack(data[i], n); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// Rows returns the length of the first of some encoded columns, or 0 if there are none.
func Rows(columns [][]byte) int {
	if len(columns) == 0 {
		return 0
	}
	return len(columns[0]) / 8
}

// CheckFolds returns an error if a fold is not some rows of its sample.
func CheckFolds(r *FoldsRequest) error {
	rows := int64(Rows(r.GetSample().GetOutputs()))
	for _, f := range r.GetFolds() {
		if f.GetFirst() < 0 || f.GetCount() < 1 || f.GetCount() > rows-f.GetFirst() {
			return fmt.Errorf("a fold of %d rows from number %d of %d", f.GetCount(), f.GetFirst(), rows)
		}
	}
	return nil
}

var littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// View is Unpack without a copy where that is possible, so the numbers must not be changed.
func View(data []byte, n int) ([]float64, error) {
	start := unsafe.Pointer(unsafe.SliceData(data))
	if !littleEndian || n == 0 || len(data) != 8*n || uintptr(start)%8 != 0 {
		return Unpack(data, n)
	}
	return unsafe.Slice((*float64)(start), n), nil
}

// Give is Pack without a copy where that is possible, so the numbers must not be changed after it.
func Give(x []float64) []byte {
	if !littleEndian {
		return Pack(x)
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}
