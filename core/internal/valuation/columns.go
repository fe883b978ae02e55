package valuation

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Points and outputs are held as columns: one slice for each input or output, with an element for each row.

// concat returns the rows of a and then those of b. a may be nil.
func concat(a, b [][]float64) [][]float64 {
	if a == nil {
		return slices.Clone(b)
	}
	joined := make([][]float64, len(b))
	for i := range b {
		joined[i] = slices.Concat(a[i], b[i])
	}
	return joined
}

func pickRows(columns [][]float64, rows []int) (picked [][]float64) {
	for _, column := range columns {
		picked = append(picked, stats.Pick(column, rows))
	}
	return picked
}

// packSample returns training data as a surrogate takes it.
func packSample(points, outputs [][]float64) *wire.Sample {
	rows := len(points[0])
	return &wire.Sample{Inputs: wire.PackAll(points, 0, rows), Outputs: wire.PackAll(outputs, 0, rows)}
}

// scaled returns by·x in a new slice.
func scaled(by float64, x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), by, x)
}

// difference returns a − b in a new slice.
func difference(a, b []float64) []float64 {
	return floats.SubTo(make([]float64, len(a)), a, b)
}

// allEqual reports whether every element of a column is exactly the given level.
func allEqual(column []float64, level float64) bool {
	return !slices.ContainsFunc(column, func(x float64) bool { return x != level })
}
