package gp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/krigo-risk/krigo/internal/parallel"
)

// Structured kernel interpolation puts the inducing points on a lattice, and takes a point's
// covariances with them by cubic interpolation. The features are then U·w(x) for weights w with
// only 4 elements along each input, so a point costs the same however many nodes there are.
// See Wilson and Nickisch, Kernel interpolation for scalable structured Gaussian processes (2015).

const (
	maxLatticeDims = 3
	stencil        = 4 // nodes along each input
)

// lattice returns at most n points of a regular grid over the data. The last input varies fastest.
func lattice(points [][]float64, n int) ([][]float64, error) {
	dims := len(points)
	side := latticeSide(n, dims)
	switch {
	case dims > maxLatticeDims:
		return nil, fmt.Errorf("the method ski takes up to %d inputs, and there are %d. Use variational",
			maxLatticeDims, dims)
	case side < stencil:
		return nil, fmt.Errorf("the method ski needs at least %g inducing points in %d dimensions",
			math.Pow(stencil, float64(dims)), dims)
	}
	total := int(math.Pow(float64(side), float64(dims)))
	nodes := make([][]float64, dims)
	stride := total // how many consecutive points share a node of the input
	for d := range dims {
		stride /= side
		low, high := slices.Min(points[d]), slices.Max(points[d])
		if low == high {
			high = low + max(1, math.Abs(low))
		}
		for i := range total {
			node := i / stride % side
			nodes[d] = append(nodes[d], low+(high-low)*float64(node)/float64(side-1))
		}
	}
	return nodes, nil
}

// latticeSide returns ⌊n^(1/dims)⌋. The 1e-9 keeps an exact root from being rounded down.
func latticeSide(n, dims int) int { return int(math.Pow(float64(n), 1/float64(dims)) + 1e-9) }

// element is a non-zero entry of a sparse vector.
type element struct {
	index int
	value float64
}

// stencilAt appends to an empty dst the nodes around point i and their weights, by ascending index.
// A node's weight is the product over the inputs of the Lagrange cubics on t = 0, 1, 2, 3:
//
//	Lₖ(t) = ∏ (t − j)/(k − j), over j ≠ k
func stencilAt(dst []element, nodes [][]float64, side int, points [][]float64, i int) []element {
	dst = append(dst, element{0, 1})
	for d, axis := range nodes {
		position := (points[d][i] - axis[0]) / (axis[len(axis)-1] - axis[0]) * float64(side-1)
		first := max(0, min(int(position)-1, side-stencil))
		t := position - float64(first)
		weights := [stencil]float64{
			-(t - 1) * (t - 2) * (t - 3) / 6,
			t * (t - 2) * (t - 3) / 2,
			-t * (t - 1) * (t - 3) / 2,
			t * (t - 1) * (t - 2) / 6,
		}
		// Each element so far gives way to one for each node along this input.
		previous := len(dst)
		for _, e := range dst[:previous] {
			for k, weight := range weights {
				dst = append(dst, element{e.index*side + first + k, e.value * weight})
			}
		}
		dst = slices.Delete(dst, 0, previous)
	}
	return dst
}

// interpolate is summarise on a lattice. It sums the products of the sparse weights w, and only
// then turns them into those of the features U·w.
func interpolate(ctx context.Context, l level, points [][]float64, values []float64) (*summary, error) {
	_, root, err := inducingRoot(l)
	if err != nil {
		return nil, err
	}
	size := summarySize(l)
	side := latticeSide(count(l.Points), len(points))
	gram := newMatrix(size, size)
	var z []element
	for _, r := range parallel.Split(len(values), 4096) {
		dense := append(l.basis(slice(points, r)), values[r.From:r.To])
		for i := range r.Len() {
			z = stencilAt(z[:0], l.Points, side, points, r.From+i)
			for j, column := range dense {
				z = append(z, element{root.N + j, column[i]})
			}
			for _, a := range z {
				target := row(gram, a.index)
				for _, b := range z {
					target[b.index] += a.value * b.value
				}
			}
		}
	}
	nodeRows, nodeColumns := gram, gram // views of the same data
	nodeRows.Rows = root.N
	nodeColumns.Cols = root.N
	blas64.Trmm(blas.Left, blas.NoTrans, 1, root, nodeRows)
	blas64.Trmm(blas.Right, blas.Trans, 1, root, nodeColumns)
	return &summary{Count: len(values), Gram: gram.Data}, ctx.Err()
}
