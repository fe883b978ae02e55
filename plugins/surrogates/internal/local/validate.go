package local

import "math"

// CrossValidate returns the sum of squared errors when each point is left out of its own fit.
// No fit is repeated, since a point's leave-one-out residual is its residual over 1 − leverage.
// The points of a cell share one fit, and their mean leverage on it.
func (s *Smoother) CrossValidate() (sum float64) {
	for _, c := range s.Sample.Cells {
		f := s.At(c.Mean[:len(s.Sample.Origin)])
		squares := c.Count*math.Pow(c.value()-f.Value(c.Mean), 2) + c.residualScatter(f.Coefficients)
		sum += squares / math.Pow(max(1-f.leverage(c), 1e-6), 2)
	}
	return sum
}

// leverage returns the mean over a cell's points of 1/weight + gᵀ·scatter⁻¹·g, for a point's gap g
// from the fit's mean. The second term is the trace of scatter⁻¹·mean(ggᵀ), taken a column at a time.
func (f *Fit) leverage(c Cell) float64 {
	k := len(f.Coefficients)
	leverage := 1 / f.Weight
	unit := make([]float64, k)
	products := make([]float64, k)
	for j := range k {
		clear(unit)
		unit[j] = 1
		for i := range k {
			within := triangleRow(c.Scatter, max(i, j))[min(i, j)] / c.Count
			products[i] = within + (c.Mean[i]-f.Mean[i])*(c.Mean[j]-f.Mean[j])
		}
		f.forward(unit)
		f.forward(products)
		for i, product := range products {
			leverage += unit[i] * product
		}
	}
	return leverage
}

// residualScatter returns the sum of squares, about their mean, of the cell's residuals from a plane.
// For coefficients b, and the blocks of the scatter S, that is S(y, y) − 2bᵀS(x, y) + bᵀS(x, x)b.
func (c Cell) residualScatter(coefficients []float64) float64 {
	values := triangleRow(c.Scatter, len(coefficients))
	sum := values[len(coefficients)]
	for i, b := range coefficients {
		row := triangleRow(c.Scatter, i)
		sum += b * (b*row[i] - 2*values[i])
		for j, product := range row[:i] {
			sum += 2 * b * coefficients[j] * product
		}
	}
	return max(sum, 0)
}
