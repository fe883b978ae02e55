package localgp

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/sdk"
)

// search finds neighbours by looking at every point, which in many dimensions no tree beats.
type search struct {
	points  sdk.Points // scaled
	scales  []float64  // what multiplies each input
	squares []float64  // of each point's distance from the query
}

// prepare measures plain Euclidean distance among inputs of like size, such as the days of a
// pattern. Others, such as a spot and a volatility, are standardised first.
func (s *search) prepare(points sdk.Points) {
	const alike = 4 // the greatest ratio of spreads
	s.points = points
	s.scales = slices.Repeat([]float64{1}, len(points))
	s.squares = resize(s.squares, points.Len())

	ones := s.squares // which is free until there is a query
	floats.AddConst(1, ones)
	spreads := make([]float64, len(points))
	for d, column := range points {
		mean := floats.Dot(ones, column) / float64(len(ones))
		spreads[d] = math.Sqrt(simd.SumSquaredGaps(ones, mean, column))
	}
	if slices.Max(spreads) <= alike*slices.Min(spreads) {
		return
	}
	s.points = make(sdk.Points, len(points))
	for d, column := range points {
		if spreads[d] > 1e-9*math.Abs(column[0]) {
			s.scales[d] = 1 / spreads[d]
		}
		s.points[d] = floats.ScaleTo(make([]float64, len(column)), s.scales[d], column)
	}
}

// nearest returns the rows of the k points nearest to one, ascending. A tie goes to the later row.
func (s *search) nearest(query sdk.Points, k int) (rows []int) {
	clear(s.squares)
	for d, column := range s.points {
		simd.AddSquaredGaps(s.squares, s.scales[d]*query[d][0], column)
	}
	// rows holds the nearest so far, in order of distance.
	for row, square := range slices.Backward(s.squares) {
		if len(rows) < k || square < s.squares[rows[k-1]] {
			at := sort.Search(len(rows), func(i int) bool { return s.squares[rows[i]] > square })
			rows = slices.Insert(rows[:min(len(rows), k-1)], at, row)
		}
	}
	slices.Sort(rows)
	return rows
}
