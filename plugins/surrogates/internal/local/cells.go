// Package local is kernel regression on binned data, which the surrogates kernel and dcke share.
package local

import (
	"cmp"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// Cells is a sample, binned. Its variables are the inputs, then any controls, and last the value.
// A cell keeps their means and cross products, which are all that a linear fit needs.
type Cells struct {
	Origin, Unit []float64 // of each input; the cells' are standardised by these
	Cells        []Cell
}

// Cell is some points that lie together.
type Cell struct {
	Count   float64
	Mean    []float64
	Scatter []float64 // the sums of products about the means, as a lower triangle by rows
}

// Bin cuts a sample into up to so many cells. It sets heavy ties apart, and then keeps halving the
// cell and input that have the greatest sum of squares, so cells are small where points are dense,
// in any dimension.
func Bin(t sdk.Training, cells int) Cells {
	var c Cells
	columns := slices.Concat([][]float64(t.Inputs), t.Controls, [][]float64{t.Values})
	for j, column := range columns {
		columns[j] = slices.Clone(column) // as cutting reorders the points
	}
	for d, column := range t.Inputs {
		c.Origin = append(c.Origin, stats.Mean(column))
		c.Unit = append(c.Unit, unit(column))
		for i, x := range column {
			columns[d][i] = (x - c.Origin[d]) / c.Unit[d]
		}
	}
	parts := separateTies(columns, len(t.Inputs), cells)
	for len(parts) < cells {
		widest := 0
		for i, p := range parts {
			if p.squares > parts[widest].squares {
				widest = i
			}
		}
		if parts[widest].squares < 1e-18 {
			break
		}
		low, high := parts[widest].halve()
		parts[widest] = newPart(low, len(t.Inputs))
		parts = append(parts, newPart(high, len(t.Inputs)))
	}
	for _, p := range parts {
		c.Cells = append(c.Cells, p.cell())
	}
	slices.SortStableFunc(c.Cells, func(a, b Cell) int { return cmp.Compare(a.Mean[0], b.Mean[0]) })
	return c
}

// unit is the spread in Silverman's and Scott's rules: the lesser of the standard deviation and
// the interquartile range over 1.349. Where ties make one of them 0, it is the other, or 1.
func unit(x []float64) float64 {
	spread := stats.StdDev(x)
	if spread <= 1e-12*stats.RMS(x) {
		return 1
	}
	sorted := slices.Sorted(slices.Values(x))
	if quartiles := (sorted[3*len(x)/4] - sorted[len(x)/4]) / 1.349; quartiles > 1e-3*spread {
		return min(spread, quartiles)
	}
	return spread
}

// part is the points of a cell to be, and where it would be cut.
type part struct {
	columns [][]float64
	input   int     // that with the greatest sum of squares
	cut     float64 // its mean
	squares float64 // that sum
}

func newPart(columns [][]float64, inputs int) part {
	p := part{columns: columns}
	for d, column := range columns[:inputs] {
		if squares := stats.Covariance(column, column) * float64(len(column)-1); squares > p.squares {
			p.input, p.cut, p.squares = d, stats.Mean(column), squares
		}
	}
	return p
}

// halve returns the points below the cut, and the others.
func (p part) halve() (low, high [][]float64) {
	n := moveToFront(p.columns, p.input, func(x float64) bool { return x < p.cut })
	n = min(max(n, 1), len(p.columns[0])-1) // rounding may have put the mean at an end
	return splitAt(p.columns, n)
}

// moveToFront moves the points whose input is wanted to the front, and returns their number.
func moveToFront(columns [][]float64, input int, wanted func(float64) bool) (n int) {
	for i, x := range columns[input] {
		if wanted(x) {
			for _, column := range columns {
				column[i], column[n] = column[n], column[i]
			}
			n++
		}
	}
	return n
}

// splitAt returns the first n points, and the others.
func splitAt(columns [][]float64, n int) (front, back [][]float64) {
	for _, column := range columns {
		front = append(front, column[:n])
		back = append(back, column[n:])
	}
	return front, back
}

func (p part) cell() Cell {
	c := Cell{Count: float64(len(p.columns[0]))}
	for j, column := range p.columns {
		c.Mean = append(c.Mean, stats.Mean(column))
		for _, other := range p.columns[:j+1] {
			c.Scatter = append(c.Scatter, stats.Covariance(column, other)*(c.Count-1))
		}
	}
	return c
}

// Standardise writes one of some points as the cells' inputs are written.
func (c Cells) Standardise(dst []float64, points sdk.Points, row int) {
	for d, column := range points {
		dst[d] = (column[row] - c.Origin[d]) / c.Unit[d]
	}
}

// Count returns the number of points.
func (c Cells) Count() (n float64) {
	for _, cell := range c.Cells {
		n += cell.Count
	}
	return n
}

// RuleOfThumb returns n^(−1/(inputs + 4)), the bandwidth that Silverman's and Scott's rules are
// multiples of. See Silverman, Density Estimation for Statistics and Data Analysis (1986).
func (c Cells) RuleOfThumb() float64 { return math.Pow(c.Count(), -1/float64(len(c.Origin)+4)) }

// Consistent reports whether cells that were stored fit together.
func (c Cells) Consistent() bool {
	if len(c.Cells) == 0 || len(c.Origin) == 0 || len(c.Unit) != len(c.Origin) {
		return false
	}
	k := len(c.Cells[0].Mean)
	for _, cell := range c.Cells {
		if cell.Count < 1 || len(cell.Mean) != k || len(cell.Scatter) != k*(k+1)/2 {
			return false
		}
	}
	return k > len(c.Origin)
}
