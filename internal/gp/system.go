package gp

import (
	"errors"
	"math"

	"github.com/krigo-risk/krigo/internal/simd"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/linalg"
)

// jitter is the fraction by which the diagonal of every covariance matrix is raised, so that
// points which nearly coincide, and very long length scales, can still be factored.
const jitter = 1e-11

var errSingular = errors.New("the covariance matrix cannot be factored")

type matrix = blas64.General

func newMatrix(rows, cols int) matrix {
	return matrix{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: make([]float64, rows*max(cols, 1))}
}

// fromRows returns a copy of some rows of the given length.
func fromRows(rows [][]float64, length int) matrix {
	m := newMatrix(len(rows), length)
	for i, r := range rows {
		copy(row(m, i), r)
	}
	return m
}

func row(m matrix, i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

func upper(m matrix) blas64.Symmetric {
	return blas64.Symmetric{N: m.Rows, Stride: m.Stride, Data: m.Data, Uplo: blas.Upper}
}

// addColumnSquares adds scale times the sum of squares of each column of m.
func addColumnSquares(dst []float64, scale float64, m matrix) {
	squares := make([]float64, len(dst))
	for i := range m.Rows {
		simd.AddSquaredGaps(squares, 0, row(m, i))
	}
	floats.AddScaled(dst, scale, squares)
}

// logDet returns log|UᵀU| = 2·Σ log Uᵢᵢ, for a Cholesky factor U.
func logDet(root blas64.Triangular) (sum float64) {
	for i := range root.N {
		sum += 2 * math.Log(root.Data[i*root.Stride+i])
	}
	return sum
}

// addNoise raises a diagonal element by its jitter and a nugget.
func addNoise(diagonal *float64, nugget float64) { *diagonal += *diagonal*jitter + nugget }

// grow extends the Cholesky factor U of a covariance matrix, which may be empty, by more
// points. It takes their covariance B with the old ones, a column for each, and their own, C, and
// overwrites both. The old part is not factored again, since the new factor is
//
//	⎡U  S⎤   with S = U⁻ᵀB
//	⎣0  T⎦   and TᵀT = C − SᵀS.
func grow(root blas64.Triangular, cross, own matrix) (blas64.Triangular, error) {
	if root.N > 0 {
		blas64.Trsm(blas.Left, blas.Trans, 1, root, cross)
		blas64.Syrk(blas.Trans, -1, cross, 1, upper(own))
	}
	corner, ok := linalg.Cholesky(own)
	if !ok {
		return corner, errSingular
	}
	if root.N == 0 {
		return corner, nil
	}
	grown := newMatrix(root.N+own.Rows, root.N+own.Rows)
	for i := range root.N {
		copy(row(grown, i), root.Data[i*root.Stride:][:root.N])
		copy(row(grown, i)[root.N:], row(cross, i))
	}
	for i := range own.Rows {
		copy(row(grown, root.N+i)[root.N:], row(own, i))
	}
	corner.N, corner.Stride, corner.Data = grown.Rows, grown.Stride, grown.Data
	return corner, nil
}

func cholesky(k matrix) (blas64.Triangular, error) { return grow(blas64.Triangular{}, matrix{}, k) }

// system is the factored covariance K of the training points, together with the basis H of
// the mean. The mean's coefficients have a flat prior, and are integrated out. That is universal
// kriging, or Rasmussen and Williams's "explicit basis functions".
type system struct {
	root      blas64.Triangular // U, with UᵀU = K
	basis     matrix            // the transpose of U⁻ᵀH·V⁻¹, whose rows are orthonormal
	basisRoot blas64.Triangular // V, with VᵀV = HᵀK⁻¹H
}

// newSystem takes a column for each basis function.
func newSystem(root blas64.Triangular, basis [][]float64) (*system, error) {
	whitened := fromRows(basis, root.N)
	blas64.Trsm(blas.Right, blas.NoTrans, 1, root, whitened)
	gram := newMatrix(len(basis), len(basis))
	blas64.Syrk(blas.NoTrans, 1, whitened, 1, upper(gram))
	basisRoot, err := cholesky(gram)
	if err != nil {
		return nil, err
	}
	blas64.Trsm(blas.Left, blas.Trans, 1, basisRoot, whitened)
	return &system{root: root, basis: whitened, basisRoot: basisRoot}, nil
}

// solution is the regression of some outputs y on a system. Each matrix has a row for each.
type solution struct {
	coefficients matrix // β = (HᵀK⁻¹H)⁻¹HᵀK⁻¹y, by generalised least squares
	residuals    matrix // U⁻ᵀ(y − Hβ), which are uncorrelated
	weights      matrix // α = K⁻¹(y − Hβ)
}

func (s *system) solve(outputs [][]float64) solution {
	sol := solution{
		coefficients: newMatrix(len(outputs), s.basis.Rows),
		residuals:    fromRows(outputs, s.root.N),
		weights:      newMatrix(len(outputs), s.root.N),
	}
	// Whiten y, and take out its projection on the orthonormal basis. That projection is Vβ.
	blas64.Trsm(blas.Right, blas.NoTrans, 1, s.root, sol.residuals)
	blas64.Gemm(blas.NoTrans, blas.Trans, 1, sol.residuals, s.basis, 1, sol.coefficients)
	blas64.Gemm(blas.NoTrans, blas.NoTrans, -1, sol.coefficients, s.basis, 1, sol.residuals)

	// Back-substitute for β and α.
	blas64.Trsm(blas.Right, blas.Trans, 1, s.basisRoot, sol.coefficients)
	copy(sol.weights.Data, sol.residuals.Data)
	blas64.Trsm(blas.Right, blas.Trans, 1, s.root, sol.weights)
	return sol
}

// sumOfSquares returns (y − Hβ)ᵀα, averaged over the outputs.
func (sol solution) sumOfSquares() (sum float64) {
	for _, r := range sol.residuals.Data {
		sum += r * r
	}
	return sum / float64(sol.residuals.Rows)
}

// degreesOfFreedom is the number of points less that of the mean's coefficients.
func (s *system) degreesOfFreedom() float64 { return float64(s.root.N - s.basis.Rows) }

// logLikelihood returns the log marginal likelihood per output, under the covariance σ²K. With ν
// degrees of freedom it is the restricted likelihood
//
//	−½·[(y − Hβ)ᵀα/σ² + ν·log(2πσ²) + log|K| + log|HᵀK⁻¹H|]
func (s *system) logLikelihood(sol solution, variance float64) float64 {
	dataFit := sol.sumOfSquares() / variance
	normalisation := s.degreesOfFreedom() * math.Log(2*math.Pi*variance)
	return -(dataFit + normalisation + logDet(s.root) + logDet(s.basisRoot)) / 2
}

// sensitivity returns the derivative of logLikelihood by each element of the upper triangle of K:
//
//	ααᵀ/σ² − K⁻¹ + K⁻¹H(HᵀK⁻¹H)⁻¹HᵀK⁻¹
//
// halved on the diagonal. It overwrites the system, which cannot be used afterwards.
func (s *system) sensitivity(sol solution, variance float64) matrix {
	blas64.Trsm(blas.Right, blas.Trans, 1, s.root, s.basis)
	w := upper(linalg.Invert(s.root))
	blas64.Syrk(blas.Trans, -1/variance/float64(sol.weights.Rows), sol.weights, 1, w)
	blas64.Syrk(blas.Trans, -1, s.basis, 1, w)
	for i := range w.N {
		floats.Scale(-1, w.Data[i*w.Stride:][i:w.N])
		w.Data[i*w.Stride+i] /= 2
	}
	return matrix{Rows: w.N, Cols: w.N, Stride: w.Stride, Data: w.Data}
}

// posteriorVariance turns each query's prior variance into its posterior one:
//
//	k(x, x) − cᵀK⁻¹c + rᵀ(HᵀK⁻¹H)⁻¹r,   r = h(x) − HᵀK⁻¹c
//
// Column j of cross holds query j's covariances c with the training points, and column j of basis
// its h(x). It overwrites both. The last term is the uncertainty of β.
func (s *system) posteriorVariance(variances []float64, cross, basis matrix) {
	blas64.Trsm(blas.Left, blas.Trans, 1, s.root, cross)
	blas64.Trsm(blas.Left, blas.Trans, 1, s.basisRoot, basis)
	blas64.Gemm(blas.NoTrans, blas.NoTrans, -1, s.basis, cross, 1, basis)
	addColumnSquares(variances, -1, cross)
	addColumnSquares(variances, 1, basis)
}
