// Package chebyshev is polynomial interpolation on a tensor grid of Chebyshev points. For a smooth
// function the error falls geometrically with the nodes along each input, but the grid grows
// exponentially with the inputs. See Trefethen, Approximation Theory and Approximation Practice.
package chebyshev

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	info := sdk.Info{Name: "chebyshev", Version: release.Version, Doc: "Chebyshev tensor interpolation."}
	return sdk.NewSurrogate(info, surrogate{})
}

// maxGrid bounds the work of a prediction, which touches every node.
const maxGrid = 1 << 17

type surrogate struct {
	Nodes int `krigo:"nodes,optional" check:"min=2,max=1025" doc:"Along each factor. By default, as many as the proxy's points allow, or as its tolerance needs."`
}

// Design returns a grid whose last input varies fastest. Without a budget its sides go 5, 9,
// 17 and so on, so that each grid holds the one before.
func (s surrogate) Design(r sdk.Region) (sdk.Design, error) {
	dims := float64(len(r.Low))
	size := func(side int) float64 { return math.Pow(float64(side), dims) }
	// within returns the longest side of a grid that has no more than so many points.
	within := func(points int) int { return int(math.Pow(float64(min(points, maxGrid)), 1/dims) + 1e-9) }

	limit, limitName := r.MaxPoints, "max_points"
	if r.Points > 0 {
		limit, limitName = r.Points, "points"
	}
	var side int
	switch {
	case s.Nodes > 0:
		side = s.Nodes
	case r.Points > 0:
		side = max(within(limit), 2)
	case r.Previous == 0:
		side = max(min(5, within(limit)), 3)
	default:
		side = min(2*within(r.Previous)-1, within(limit))
		if size(side) <= float64(r.Previous) { // there is no room for a finer grid
			return sdk.Design{}, nil
		}
	}
	if size(side) > maxGrid {
		return sdk.Design{}, sdk.Invalid("", "a grid of %d nodes along each of %g factors has %.4g points, "+
			`and it takes %d at most. Use a surrogate such as gp, or try split = "trade".`,
			side, dims, size(side), maxGrid)
	}
	if size(side) > float64(limit) {
		return sdk.Design{}, sdk.Invalid("", "a grid of %d nodes along each of %g factors has %g points, "+
			"and %s is %d. Raise that, or use a surrogate such as gp.",
			side, dims, size(side), limitName, limit)
	}
	return sdk.Design{Points: grid(r.Low, r.High, side), Fixed: s.Nodes > 0}, nil
}

// grid returns the points whose inputs, mapped to [−1, 1], are cos(πj/n) for j from 0 to n = side − 1.
// So they run from high to low, as the cosine transform expects.
func grid(low, high []float64, side int) sdk.Points {
	total := int(math.Round(math.Pow(float64(side), float64(len(low)))))
	points := make(sdk.Points, len(low))
	stride := total // how many consecutive points share a node of the input
	for d := range low {
		stride /= side
		for i := range total {
			node := i / stride % side
			fraction := (1 + math.Cos(math.Pi*float64(node)/float64(side-1))) / 2
			points[d] = append(points[d], fraction*high[d]+(1-fraction)*low[d])
		}
	}
	return points
}

var errDesign = errors.New("it can learn only from the points that it chooses, " +
	"so it serves as a proxy but not for regression")

// Fit turns the values into coefficients by a discrete cosine transform along each input in turn:
//
//	cₖ = (2/n)·Σⱼ f(xⱼ)·cos(πjk/n)
//
// The first and last terms of the sum are halved, and so are c₀ and cₙ.
func (surrogate) Fit(_ context.Context, t sdk.Training) (*model, error) {
	side := int(math.Round(math.Pow(float64(len(t.Values)), 1/float64(len(t.Inputs)))))
	m := &model{Side: side, Coefficients: slices.Clone(t.Values)}
	for _, column := range t.Inputs {
		m.Low = append(m.Low, slices.Min(column))
		m.High = append(m.High, slices.Max(column))
	}
	if !m.consistent() || !slices.EqualFunc(t.Inputs, grid(m.Low, m.High, m.Side), slices.Equal) {
		return nil, errDesign
	}
	transform := fourier.NewDCT(m.Side)
	line := make([]float64, m.Side)
	for stride := 1; stride < len(m.Coefficients); stride *= m.Side {
		for start := range m.Coefficients {
			if start/stride%m.Side != 0 { // not the first node of a line along this input
				continue
			}
			for k := range line {
				line[k] = m.Coefficients[start+k*stride]
			}
			transform.Transform(line, line)
			line[0] /= 2
			line[m.Side-1] /= 2
			for k, c := range line {
				m.Coefficients[start+k*stride] = c / float64(m.Side-1)
			}
		}
	}
	return m, nil
}
