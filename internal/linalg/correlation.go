// Package linalg factors and repairs correlation matrices, singular ones too. Importing it
// also puts a faster BLAS (Basic Linear Algebra Subprograms) behind all of gonum.
package linalg

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

var errNoEigenvalues = errors.New("the eigenvalues of the correlation matrix did not converge")

// PrincipalRoot returns A with A·Aᵀ = c, whose columns are the principal components,
// largest first, and the smallest eigenvalue of c. For c = VΛVᵀ that is A = V·√Λ.
// Negative eigenvalues count as zero.
func PrincipalRoot(c mat.Symmetric) (root *mat.Dense, smallest float64, err error) {
	var eigen mat.EigenSym
	converged := eigen.Factorize(c, true)
	if !converged {
		return nil, 0, errNoEigenvalues
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	n := c.SymmetricDim()
	root = mat.NewDense(n, n, nil)
	for j, value := range values { // ascending
		for i := range n {
			root.Set(i, n-1-j, vectors.At(i, j)*math.Sqrt(max(value, 0)))
		}
	}
	return root, values[0], nil
}

// Root returns some A with A·Aᵀ = c. It is Cholesky's where that exists, so that a row
// does not depend on later ones and a small change in c is a small change in A.
func Root(c mat.Symmetric) (mat.Matrix, error) {
	var cholesky mat.Cholesky
	positiveDefinite := cholesky.Factorize(c)
	if positiveDefinite && cholesky.Cond() < 1e12 {
		return cholesky.RawU().T(), nil
	}
	root, _, err := PrincipalRoot(c)
	return root, err
}

// NearestCorrelation returns the correlation matrix nearest to c in Frobenius norm, by
// alternating projections with Dykstra's correction: on the positive semidefinite matrices, by
// dropping negative eigenvalues, and on those with a unit diagonal. See Higham, Computing the nearest
// correlation matrix (2002).
func NearestCorrelation(c mat.Symmetric) (*mat.SymDense, error) {
	const maxRounds, tolerance = 500, 1e-10
	n := c.SymmetricDim()
	valid := mat.NewSymDense(n, nil) // positive semidefinite
	target := mat.NewSymDense(n, nil)
	target.CopySym(c)
	for range maxRounds {
		root, _, err := PrincipalRoot(target)
		if err != nil {
			return nil, err
		}
		valid.SymOuterK(1, root)

		// The second projection and the correction together change only the diagonal.
		worst := 0.0
		for i := range n {
			gap := 1 - valid.At(i, i)
			target.SetSym(i, i, target.At(i, i)+gap)
			worst = max(worst, math.Abs(gap))
		}
		if worst < tolerance {
			break
		}
	}
	// Rescaling makes the diagonal 1, and keeps the matrix positive semidefinite.
	nearest := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			nearest.SetSym(i, j, valid.At(i, j)/math.Sqrt(valid.At(i, i)*valid.At(j, j)))
		}
	}
	return nearest, nil
}
