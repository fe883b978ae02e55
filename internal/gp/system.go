package gp

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// jitter is added to the diagonal of every correlation matrix, so that points which nearly
// coincide, and very long length scales, can still be factored.
const jitter = 1e-11

var errSingular = errors.New("the covariance matrix cannot be factored")

// system is the factored correlation K = R + nugget·I of the training points, together with
// the basis H of the mean. The mean's coefficients have a flat prior, and are integrated out.
type system struct {
	root      blas64.Triangular // U, with UᵀU = K
	basis     blas64.General    // U⁻ᵀH·V⁻¹, whose columns are orthonormal
	basisRoot blas64.Triangular // V, with VᵀV = HᵀK⁻¹H
	slopes    blas64.General    // the kernel's, above the diagonal
}

func newMatrix(rows, cols int) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: make([]float64, rows*max(cols, 1))}
}

func upper(m blas64.General) blas64.Symmetric {
	return blas64.Symmetric{N: m.Rows, Stride: m.Stride, Data: m.Data, Uplo: blas.Upper}
}

func vector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Inc: 1, Data: x} }

// newSystem takes the points as columns of scaled coordinates, and the basis as columns too.
func newSystem(kernel Kernel, points, basis [][]float64, nugget float64) (*system, error) {
	n, p := len(points[0]), len(basis)
	s := &system{slopes: newMatrix(n, n), basis: newMatrix(n, p)}
	k, squares := newMatrix(n, n), make([]float64, n)
	for i := range n {
		squaredDistances(squares[i:], points, i, points, i)
		kernel.correlate(k.Data[i*n+i:(i+1)*n], s.slopes.Data[i*n+i:], squares[i:])
		k.Data[i*n+i] += nugget + jitter
		for j, column := range basis {
			s.basis.Data[i*p+j] = column[i]
		}
	}
	var ok bool
	if s.root, ok = lapack64.Potrf(upper(k)); !ok {
		return nil, errSingular
	}
	blas64.Trsm(blas.Left, blas.Trans, 1, s.root, s.basis)
	gram := upper(newMatrix(p, p))
	blas64.Syrk(blas.Trans, 1, s.basis, 0, gram)
	if s.basisRoot, ok = lapack64.Potrf(gram); !ok {
		return nil, errSingular
	}
	blas64.Trsm(blas.Right, blas.NoTrans, 1, s.basisRoot, s.basis)
	return s, nil
}

// solution is the regression of some values y on a system.
type solution struct {
	coefficients []float64 // β, by generalised least squares
	weights      []float64 // α = K⁻¹(y − Hβ)
	misfit       float64   // (y − Hβ)ᵀα
}

func (s *system) solve(y []float64) solution {
	residual, coefficients := vector(append([]float64(nil), y...)), vector(make([]float64, s.basis.Cols))
	blas64.Trsv(blas.Trans, s.root, residual)
	blas64.Gemv(blas.Trans, 1, s.basis, residual, 0, coefficients)
	blas64.Gemv(blas.NoTrans, -1, s.basis, coefficients, 1, residual)
	misfit := blas64.Dot(residual, residual)
	blas64.Trsv(blas.NoTrans, s.root, residual)
	blas64.Trsv(blas.NoTrans, s.basisRoot, coefficients)
	return solution{coefficients.Data, residual.Data, misfit}
}

// freedom is the number of points less that of the mean's coefficients.
func (s *system) freedom() float64 { return float64(s.basis.Rows - s.basis.Cols) }

// logLikelihood returns the log marginal likelihood of a solution under covariance variance·K.
func (s *system) logLikelihood(sol solution, variance float64) float64 {
	sum := -sol.misfit/variance/2 - s.freedom()*math.Log(2*math.Pi*variance)/2
	for _, root := range []blas64.Triangular{s.root, s.basisRoot} {
		for i := range root.N {
			sum -= math.Log(root.Data[i*root.Stride+i])
		}
	}
	return sum
}

// gradient returns the derivatives of logLikelihood by each log length scale and by the
// nugget. Each is ½·tr(W·∂K), with W = ααᵀ/variance − K⁻¹ + K⁻¹H(HᵀK⁻¹H)⁻¹HᵀK⁻¹. It uses up the system.
func (s *system) gradient(points [][]float64, sol solution, variance float64) (byScale []float64, byNugget float64) {
	blas64.Trsm(blas.Left, blas.NoTrans, 1, s.root, s.basis)
	w, _ := lapack64.Potri(s.root) // a Cholesky factor is never singular
	blas64.Syrk(blas.NoTrans, 1, s.basis, -1, w)
	blas64.Syr(1/variance, vector(sol.weights), w)

	byScale = make([]float64, len(points))
	for i, n := 0, w.N; i < n; i++ {
		byNugget += w.Data[i*n+i] / 2
		row := w.Data[i*n+i+1 : (i+1)*n]
		for j, slope := range s.slopes.Data[i*n+i+1 : (i+1)*n] {
			row[j] *= slope
		}
		for d, column := range points {
			x, sum := column[i], 0.0
			for j, y := range column[i+1:][:len(row)] {
				sum += row[j] * (x - y) * (x - y)
			}
			byScale[d] += sum
		}
	}
	return byScale, byNugget
}

// unexplained writes the share of the prior variance that is left at each query. Column j of
// cross holds query j's correlations with the points, and of basis its basis functions. It
// overwrites both.
func (s *system) unexplained(dst []float64, cross, basis blas64.General) {
	blas64.Trsm(blas.Left, blas.Trans, 1, s.root, cross)
	blas64.Trsm(blas.Left, blas.Trans, 1, s.basisRoot, basis)
	blas64.Gemm(blas.Trans, blas.NoTrans, -1, s.basis, cross, 1, basis)
	addSquares := func(sign float64, m blas64.General) {
		for i := range m.Rows {
			for j, v := range m.Data[i*m.Stride:][:len(dst)] {
				dst[j] += sign * v * v
			}
		}
	}
	clear(dst)
	addSquares(-1, cross)
	addSquares(1, basis)
	for j := range dst {
		dst[j] = max(1+dst[j], 0)
	}
}
