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

// factor is the block Cholesky factorisation (Golub and Van Loan, Matrix Computations):
//
//	U₁₁ᵀU₁₁ = A₁₁,   U₁₂ = U₁₁⁻ᵀA₁₂,   U₂₂ᵀU₂₂ = A₂₂ − U₁₂ᵀU₁₂
func factor(a view) bool {
	n := a.rows
	if n > byRows {
		h := half(n)
		top := a.part(0, 0, h, h)
		side := a.part(0, h, h, n-h)
		bottom := a.part(h, h, n-h, n-h)
		if ok := factor(top); !ok {
			return false
		}
		triangle{view: top.transposed(), lower: true}.solve(side)
		addSquare(bottom, -1, side.transposed())
		return factor(bottom)
	}
	for i := range n {
		row := a.row(i)[i:]
		simd.AddRows(row, -1, a.data[i:], a.rowStep, a.data[i:], a.rowStep, i)
		if !(row[0] > 0) { // NaN too
			return false
		}
		row[0] = math.Sqrt(row[0])
		floats.Scale(1/row[0], row[1:])
	}
	return true
}

// Invert overwrites a Cholesky factor U with the whole inverse Z of UᵀU, from its last rows up
// (Takahashi's recurrence). In blocks, with Z₂₂ already known and W = U₁₁⁻¹U₁₂:
//
//	Z₁₂ = −W·Z₂₂,   Z₁₁ = (U₁₁ᵀU₁₁)⁻¹ − Z₁₂·Wᵀ
func Invert(u blas64.Triangular) blas64.General {
	const block = 48
	n := u.N
	z := view{u.Data, n, n, u.Stride, 1}
	end := max(n-byRows, 0) // Z₂₂ starts here
	invertByRows(z.part(end, end, n-end, n-end))
	scratch := make([]float64, min(block, end)*n)
	for ; end > 0; end -= block {
		from := max(end-block, 0)
		corner := z.part(from, from, end-from, end-from)
		side := z.part(from, end, end-from, n-end)
		w := view{scratch, side.rows, side.cols, side.cols, 1}
		for i := range side.rows {
			copy(w.row(i), side.row(i))
			clear(side.row(i))
		}
		triangle{view: corner}.solve(w)
		addProduct(side, -1, w, z.part(end, end, n-end, n-end))
		invertByRows(corner)
		addProduct(corner, -1, side, w.transposed())
		for j := from; j < n; j++ { // mirror the new rows below the diagonal
			for i := from; i < min(j, end); i++ {
				*z.at(j, i) = *z.at(i, j)
			}
		}
	}
	return blas64.General{Rows: n, Cols: n, Stride: u.Stride, Data: u.Data}
}

// invertByRows is Invert with blocks of one row, for a matrix of up to byRows.
func invertByRows(z view) {
	var scratch [byRows]float64
	for i := z.rows - 1; i >= 0; i-- {
		pivot := 1 / *z.at(i, i)
		row := z.row(i)[i+1:]
		u := scratch[:len(row)]
		copy(u, row)
		clear(row)
		if len(row) > 0 {
			simd.AddRows(row, -pivot, u, 1, z.part(i+1, i+1, 0, 0).data, z.rowStep, len(row))
		}
		*z.at(i, i) = pivot * (pivot - floats.Dot(u, row))
		for j, x := range row {
			*z.at(i+1+j, i) = x
		}
	}
}
