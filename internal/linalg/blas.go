package linalg

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
)

func init() { blas64.Use(tuned{}) }

// tuned is gonum's BLAS with its matrix-matrix routines recast, by recursion, as products
// on a register-blocked kernel. It stays on one core, as callers run many at once.
type tuned struct{ gonum.Implementation }

// operand returns op(A), which has the given shape.
func operand(a []float64, stride int, t blas.Transpose, rows, cols int) view {
	if t == blas.NoTrans {
		return view{a, rows, cols, stride, 1}
	}
	return view{a, rows, cols, 1, stride}
}

// Dgemm sets C = alpha·op(A)·op(B) + beta·C.
func (tuned) Dgemm(
	tA, tB blas.Transpose, m, n, k int,
	alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int,
) {
	if m == 0 || n == 0 {
		return
	}
	target := view{c, m, n, ldc, 1}
	for i := range m {
		if beta == 0 { // c may hold NaN
			clear(c[i*ldc:][:n])
		} else if beta != 1 {
			target.scaleRow(i, beta)
		}
	}
	addProduct(target, alpha, operand(a, lda, tA, m, k), operand(b, ldb, tB, k, n))
}

// Dsyrk sets one triangle of C to that of alpha·op(A)·op(A)ᵀ + beta·C.
func (t tuned) Dsyrk(
	ul blas.Uplo, tA blas.Transpose, n, k int,
	alpha float64, a []float64, lda int, beta float64, c []float64, ldc int,
) {
	if beta != 1 {
		t.Implementation.Dsyrk(ul, tA, n, k, 0, a, lda, beta, c, ldc) // scales c
	}
	upper := view{c, n, n, ldc, 1}
	if ul == blas.Lower {
		upper = upper.transposed()
	}
	if n > 0 && k > 0 {
		addSquare(upper, alpha, operand(a, lda, tA, n, k))
	}
}

// half splits n on a multiple of both sides of a tile, or else of one.
func half(n int) int {
	if both := simd.TileCols; n >= 2*both {
		return n / 2 / both * both
	}
	return max(n/2/simd.TileRows, 1) * simd.TileRows
}

// addSquare adds scale·a·aᵀ to the upper triangle of c.
func addSquare(c view, scale float64, a view) {
	const small = 24
	n := c.rows
	if a.cols <= thin && a.rowStep == 1 && c.colStep == 1 {
		for i := range n {
			simd.AddRows(c.row(i)[i:], scale, a.data[i:], a.colStep, a.data[i:], a.colStep, a.cols)
		}
		return
	}
	if n > small {
		h := half(n)
		top := a.part(0, 0, h, a.cols)
		bottom := a.part(h, 0, n-h, a.cols)
		addSquare(c.part(0, 0, h, h), scale, top)
		addProduct(c.part(0, h, h, n-h), scale, top, bottom.transposed())
		addSquare(c.part(h, h, n-h, n-h), scale, bottom)
		return
	}
	full := view{make([]float64, n*n), n, n, n, 1}
	addProduct(full, scale, a, a.transposed())
	for i := range n {
		for j := i; j < n; j++ {
			*c.at(i, j) += *full.at(i, j)
		}
	}
}

// triangle is a triangular matrix, as it acts from the left.
type triangle struct {
	view
	lower bool
	unit  bool // its diagonal is taken to be 1
}

// onTheLeft scales B by alpha, and poses a triangular routine as one with A on the left.
// One on the right is transposed, as X·A = B is Aᵀ·Xᵀ = Bᵀ.
func onTheLeft(
	s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int,
	alpha float64, a []float64, lda int, b []float64, ldb int,
) (triangle, view) {
	right := view{b, m, n, ldb, 1}
	if alpha != 1 {
		for i := range m {
			right.scaleRow(i, alpha)
		}
	}
	lower := (ul == blas.Lower) == (tA == blas.NoTrans)
	if s == blas.Left {
		return triangle{operand(a, lda, tA, m, m), lower, d == blas.Unit}, right
	}
	return triangle{operand(a, lda, tA, n, n).transposed(), !lower, d == blas.Unit}, right.transposed()
}

// split returns the block of the triangle that stands alone, the one that depends on it, the
// rectangle between them, and the rows of b that go with each.
func (t triangle) split(b view) (first, second triangle, link, bFirst, bSecond view) {
	n, h := t.rows, half(t.rows)
	first = triangle{t.part(0, 0, h, h), t.lower, t.unit}
	second = triangle{t.part(h, h, n-h, n-h), t.lower, t.unit}
	bFirst = b.part(0, 0, h, b.cols)
	bSecond = b.part(h, 0, n-h, b.cols)
	if t.lower {
		return first, second, t.part(h, 0, n-h, h), bFirst, bSecond
	}
	return second, first, t.part(0, h, h, n-h), bSecond, bFirst
}

// order returns the step-th row in the order in which each depends only on earlier ones.
func (t triangle) order(step int) int {
	if t.lower {
		return step
	}
	return t.rows - 1 - step
}

// solve overwrites b with T⁻¹·b. In the blocks of split, X₁ = T₁⁻¹·B₁ and X₂ = T₂⁻¹·(B₂ − link·X₁).
func (t triangle) solve(b view) {
	switch {
	case b.colStep == 1 && t.rows <= 4*simd.TileRows:
		t.solveByRows(b)
	case b.colStep != 1 && (b.cols <= thin || t.rows <= simd.TileRows):
		for j := range b.cols {
			t.solveVector(b.transposed().row(j))
		}
	default:
		first, second, link, bFirst, bSecond := t.split(b)
		first.solve(bFirst)
		addProduct(bSecond, -1, link, bFirst)
		second.solve(bSecond)
	}
}

// thin is the number of vectors up to which tiles would be mostly padding.
const thin = 2

// solveByRows is substitution, on whole rows of b.
func (t triangle) solveByRows(b view) {
	for step := range t.rows {
		i := t.order(step)
		if step > 0 {
			from := min(t.order(0), t.order(step-1)) // the topmost of the rows that are solved
			simd.AddRows(b.row(i), -1, t.part(i, from, 0, 0).data, t.colStep, b.data[from*b.rowStep:], b.rowStep, step)
		}
		if !t.unit {
			b.scaleRow(i, 1 / *t.at(i, i))
		}
	}
}

// solveVector goes along the triangle's rows or its columns, whichever are contiguous.
func (t triangle) solveVector(x []float64) {
	for step := range t.rows {
		i := t.order(step)
		known, unknown := [2]int{0, i}, [2]int{i + 1, t.rows}
		if !t.lower {
			known, unknown = unknown, known
		}
		if t.colStep == 1 {
			x[i] -= floats.Dot(t.row(i)[known[0]:known[1]], x[known[0]:known[1]])
		}
		if !t.unit {
			x[i] /= *t.at(i, i)
		}
		if t.colStep != 1 {
			floats.AddScaled(x[unknown[0]:unknown[1]], -x[i], t.transposed().row(i)[unknown[0]:unknown[1]])
		}
	}
}

// multiply overwrites b with T·b. It goes in the reverse of solve's order, so that no row is
// overwritten while another needs it.
func (t triangle) multiply(b view) {
	if t.rows > simd.TileRows {
		first, second, link, bFirst, bSecond := t.split(b)
		second.multiply(bSecond)
		addProduct(bSecond, 1, link, bFirst)
		first.multiply(bFirst)
		return
	}
	for step := t.rows - 1; step >= 0; step-- {
		i := t.order(step)
		if !t.unit {
			b.scaleRow(i, *t.at(i, i))
		}
		for earlier := range step {
			b.addRow(i, *t.at(i, t.order(earlier)), t.order(earlier))
		}
	}
}

// Dtrsm overwrites B with the X for which op(A)·X, or X·op(A), is alpha·B. A is triangular.
func (tuned) Dtrsm(
	s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int,
	alpha float64, a []float64, lda int, b []float64, ldb int,
) {
	if m > 0 && n > 0 {
		t, right := onTheLeft(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
		t.solve(right)
	}
}

// Dtrmm overwrites B with alpha·op(A)·B, or alpha·B·op(A). A is triangular.
func (tuned) Dtrmm(
	s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int,
	alpha float64, a []float64, lda int, b []float64, ldb int,
) {
	if m > 0 && n > 0 {
		t, right := onTheLeft(s, ul, tA, d, m, n, alpha, a, lda, b, ldb)
		t.multiply(right)
	}
}
