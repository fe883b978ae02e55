package simulated

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/sdk"
)

// shock is a Gaussian increment over a step: ∫ weight(u)·dW(u) from the step's start to end,
// where W is the Brownian motion of a factor. Rates, their integrals, FX, spots and fixings are
// all of this form, so their joint distribution is known for a step of any length.
type shock struct {
	driver sdk.Factor
	end    float64
	weight func(u float64) float64
	stream random.Stream
}

// order is that of the Gauss-Legendre rule on each piece of up to two years. It is exact to rounding
// for the slow exponentials that weights are.
const order = 12

// quadrature is that rule over an interval: its nodes and their weights, piece after piece.
type quadrature struct{ nodes, weights []float64 }

func newQuadrature(from, to float64) (q quadrature) {
	pieces := math.Ceil((to - from) / 2)
	width := (to - from) / pieces
	for i := range int(pieces) {
		for k := range order {
			node, weight := quad.Legendre{}.FixedLocationSingle(order, k, from+float64(i)*width, from+float64(i+1)*width)
			q.nodes = append(q.nodes, node)
			q.weights = append(q.weights, weight)
		}
	}
	return q
}

// sum returns the integral of a function that is given by the index of a node.
func (q quadrature) sum(f func(node int) float64) (sum float64) {
	for first := 0; first < len(q.nodes); first += order {
		piece := 0.0
		for k := first; k < first+order; k++ {
			piece += q.weights[k] * f(k)
		}
		sum += piece
	}
	return sum
}

func integrate(f func(float64) float64, from, to float64) float64 {
	q := newQuadrature(from, to)
	return q.sum(func(k int) float64 { return f(q.nodes[k]) })
}

// overlaps returns a function of two shocks' indices: ∫ weightᵢ(u)·weightⱼ(u)·du, to the earlier of their
// ends. It evaluates each weight once for each end, and not for each pair.
func overlaps(shocks []shock, start float64) func(i, j int) float64 {
	type table struct {
		rule    quadrature
		weights [][]float64 // of each shock at the nodes; nil until it is wanted
	}
	tables := map[float64]*table{}
	weightsOf := func(t *table, i int) []float64 {
		if t.weights[i] == nil {
			for _, u := range t.rule.nodes {
				t.weights[i] = append(t.weights[i], shocks[i].weight(u))
			}
		}
		return t.weights[i]
	}
	return func(i, j int) float64 {
		end := min(shocks[i].end, shocks[j].end)
		if tables[end] == nil {
			tables[end] = &table{newQuadrature(start, end), make([][]float64, len(shocks))}
		}
		t := tables[end]
		a, b := weightsOf(t, i), weightsOf(t, j)
		return t.rule.sum(func(k int) float64 { return a[k] * b[k] })
	}
}

// loadings returns the lower triangular L that turns independent normals into the shocks. A
// shock that the earlier ones determine gets no normal of its own. So a row depends on no later
// one, and observations, which come last, leave the rest of a path as it would be without them.
func loadings(shocks []shock, start float64, correlation func(a, b sdk.Factor) float64) blas64.General {
	n, overlap := len(shocks), overlaps(shocks, start)
	l := blas64.General{Rows: n, Cols: n, Stride: max(n, 1), Data: make([]float64, n*n)}
	for i, a := range shocks {
		row := l.Data[i*n:][:n]
		for j, b := range shocks[:i+1] {
			var covariance float64
			if rho := correlation(a.driver, b.driver); rho != 0 {
				covariance = rho * overlap(i, j)
			}
			left, above := covariance, l.Data[j*n:][:j+1]
			for k := range j {
				left -= row[k] * above[k]
			}
			if j == i && left > 1e-11*covariance {
				row[j] = math.Sqrt(left)
			} else if j < i && above[j] > 0 {
				row[j] = left / above[j]
			}
		}
	}
	return l
}
