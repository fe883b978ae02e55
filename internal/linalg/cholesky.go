package linalg

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
)

// byRows is the size up to which a matrix is worked on a row at a time, as it then stays in L1.
const byRows = 64

// Cholesky overwrites the upper triangle of a symmetric matrix A with U, where UᵀU = A. It
// reports whether A is positive definite.
func Cholesky(a blas64.General) (u blas64.Triangular, ok bool) {
	u = blas64.Triangular{N: a.Rows, Stride: a.Stride, Data: a.Data, Uplo: blas.Upper, Diag: blas.NonUnit}
	return u, factor(view{a.Data, a.Rows, a.Rows, a.Stride, 1})
}

func factor(a view) bool {
	n := a.rows
	if n > byRows {
		h := half(n)
		top, side, bottom := a.part(0, 0, h, h), a.part(0, h, h, n-h), a.part(h, h, n-h, n-h)
		if !factor(top) {
			return false
		}
		triangle{top.transposed(), true, false}.solve(side)
		addSquare(bottom, -1, side.transposed())
		return factor(bottom)
	}
	for i := range n {
		row := a.row(i)[i:]
		simd.AddRows(row, -1, a.data[i:], a.rowStep, a.data[i:], a.rowStep, i)
		if !(row[0] > 0) {
			return false
		}
		row[0] = math.Sqrt(row[0])
		floats.Scale(1/row[0], row[1:])
	}
	return true
}

// Invert overwrites a Cholesky factor U with the whole inverse of UᵀU, from its last rows up
// (Takahashi's recurrence).
func Invert(u blas64.Triangular) blas64.General {
	z, n := view{u.Data, u.N, u.N, u.Stride, 1}, u.N
	const block = 48
	end := max(n-byRows, 0)
	invertByRows(z.part(end, end, n-end, n-end))
	for scratch := make([]float64, min(block, end)*n); end > 0; end -= block {
		from := max(end-block, 0)
		corner, side := z.part(from, from, end-from, end-from), z.part(from, end, end-from, n-end)
		lean := view{scratch, side.rows, side.cols, side.cols, 1}
		for i := range side.rows {
			copy(lean.row(i), side.row(i))
			clear(side.row(i))
		}
		triangle{corner, false, false}.solve(lean)
		addProduct(side, -1, lean, z.part(end, end, n-end, n-end))
		invertByRows(corner)
		addProduct(corner, -1, side, lean.transposed())
		for j := from; j < n; j++ {
			for i := from; i < min(j, end); i++ {
				*z.at(j, i) = *z.at(i, j)
			}
		}
	}
	return blas64.General{Rows: n, Cols: n, Stride: u.Stride, Data: u.Data}
}

func invertByRows(z view) {
	var scratch [byRows]float64
	for i := z.rows - 1; i >= 0; i-- {
		row, pivot := z.row(i)[i+1:], 1 / *z.at(i, i)
		lean := scratch[:copy(scratch[:], row)]
		if clear(row); len(row) > 0 {
			simd.AddRows(row, -pivot, lean, 1, z.part(i+1, i+1, 0, 0).data, z.rowStep, len(row))
		}
		*z.at(i, i) = pivot * (pivot - floats.Dot(lean, row))
		for j, x := range row {
			*z.at(i+1+j, i) = x
		}
	}
}
