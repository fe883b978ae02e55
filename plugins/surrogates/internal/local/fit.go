package local

import (
	"cmp"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/simd"
)

// Smoother fits about one place after another. It is not safe for concurrent use.
type Smoother struct {
	Sample     Cells
	Bandwidth  float64 // of the Gaussian kernel, in standardised inputs
	Neighbours float64 // the kernel widens until so many points lie within two bandwidths
	Linear     bool    // or else the fit is flat in the inputs, as Nadaraya and Watson's is

	weights, gaps []float64
	order         []int
	fit           Fit
}

// Fit is a weighted least-squares fit of the value to the other variables.
type Fit struct {
	Weight       float64 // of all points; one at the place itself weighs 1
	Mean         []float64
	Coefficients []float64 // of each variable but the value
	Variance     float64   // of the residuals

	scatter []float64 // as a cell's, and then factored
}

// weigh sets each cell's weight for one of its points, exp(−distance²/2h²), over that of the nearest
// cell so that they cannot all underflow.
func (s *Smoother) weigh(at []float64) {
	s.weights = s.weights[:0]
	width := s.Bandwidth * s.Bandwidth // squared, as the distances are
	near := 0.0                        // points within two bandwidths
	nearest := math.Inf(1)
	for _, c := range s.Sample.Cells {
		distance := c.squaredDistance(at)
		s.weights = append(s.weights, distance)
		nearest = min(nearest, distance)
		if distance <= 4*width {
			near += c.Count
		}
	}
	if near < s.Neighbours {
		width = max(width, s.farthestNeighbour()/4)
	}
	for i, distance := range s.weights {
		s.weights[i] = max((nearest-distance)/(2*width), -100)
	}
	simd.Exp(s.weights, s.weights)
}

// farthestNeighbour returns the squared distance within which there are s.Neighbours points.
// It needs s.weights to hold the cells' squared distances still.
func (s *Smoother) farthestNeighbour() (distance float64) {
	s.order = s.order[:0] // the nearest cells so far, which are never more than the neighbours
	byDistance := func(j int, d float64) int { return cmp.Compare(s.weights[j], d) }
	for i, d := range s.weights {
		if float64(len(s.order)) >= s.Neighbours {
			last := len(s.order) - 1
			if d >= s.weights[s.order[last]] {
				continue
			}
			s.order = s.order[:last]
		}
		place, _ := slices.BinarySearchFunc(s.order, d, byDistance)
		s.order = slices.Insert(s.order, place, i)
	}
	count := 0.0
	for _, i := range s.order {
		if count >= s.Neighbours {
			break
		}
		distance = s.weights[i]
		count += s.Sample.Cells[i].Count
	}
	return distance
}

// negligible is a weight that is left out.
const negligible = 1e-12

// At returns the fit about a standardised place. It is overwritten by the next.
func (s *Smoother) At(at []float64) *Fit {
	f := &s.fit
	if f.Mean == nil {
		k := len(s.Sample.Cells[0].Mean)
		f.Mean = make([]float64, k)
		f.Coefficients = make([]float64, k-1)
		f.scatter = make([]float64, k*(k+1)/2)
		s.gaps = make([]float64, k)
	}
	s.weigh(at)
	f.Weight = 0
	clear(f.Mean)
	clear(f.scatter)
	for i, c := range s.Sample.Cells {
		if s.weights[i] > negligible {
			f.add(c, s.weights[i], s.gaps)
		}
	}
	first := len(at) // of the regressors: a flat fit has only the controls
	if s.Linear {
		first = 0
	}
	f.solve(first)
	return f
}

// add pools a cell with those so far, by the pairwise update of Chan, Golub and LeVeque. For total
// weights a so far and b in the cell, whose mean is g away:
//
//	mean    += b/(a + b)·g
//	scatter += weight·(the cell's scatter) + ab/(a + b)·ggᵀ
func (f *Fit) add(c Cell, weight float64, gaps []float64) {
	fraction := weight * c.Count / (f.Weight + weight*c.Count)
	between := fraction * f.Weight
	entry := 0
	for j, mean := range c.Mean {
		gaps[j] = mean - f.Mean[j]
		f.Mean[j] += fraction * gaps[j]
		for _, other := range gaps[:j+1] {
			f.scatter[entry] += weight*c.Scatter[entry] + between*gaps[j]*other
			entry++
		}
	}
	f.Weight += weight * c.Count
}

// triangleRow returns row i of a lower triangle that is packed by rows.
func triangleRow(packed []float64, i int) []float64 { return packed[i*(i+1)/2:][:i+1] }

// solve regresses on the variables from the first on. It factors the scatter by Cholesky, giving
// a zero pivot, and so no coefficient, to any that is constant or that the earlier ones determine.
func (f *Fit) solve(first int) {
	last := len(f.Mean) - 1
	for i := range f.Mean {
		row := triangleRow(f.scatter, i)
		whole := row[i]
		f.forward(row[:i])
		for _, l := range row[:i] {
			row[i] -= l * l
		}
		redundant := row[i] <= 1e-9*whole || whole < 1e-20*f.Weight
		if i < last && (i < first || redundant) {
			row[i] = 0
		}
		row[i] = math.Sqrt(max(row[i], 0))
	}
	// The value's row holds the coefficients before back-substitution, and then the residuals' norm.
	values := triangleRow(f.scatter, last)
	f.Variance = values[last] * values[last] / f.Weight
	copy(f.Coefficients, values)
	for i := last - 1; i >= 0; i-- {
		if row := triangleRow(f.scatter, i); row[i] > 0 {
			f.Coefficients[i] /= row[i]
			for j, l := range row[:i] {
				f.Coefficients[j] -= l * f.Coefficients[i]
			}
		}
	}
}

// forward solves by the leading rows of the factor, in place.
func (f *Fit) forward(x []float64) {
	for i := range x {
		row := triangleRow(f.scatter, i)
		if row[i] == 0 {
			x[i] = 0
			continue
		}
		for j, l := range row[:i] {
			x[i] -= l * x[j]
		}
		x[i] /= row[i]
	}
}

// Value returns the fitted value where the leading variables are as given, and the rest are 0.
func (f *Fit) Value(at []float64) float64 {
	value := f.Mean[len(f.Mean)-1]
	for j, coefficient := range f.Coefficients {
		value -= coefficient * f.Mean[j]
		if j < len(at) {
			value += coefficient * at[j]
		}
	}
	return value
}
