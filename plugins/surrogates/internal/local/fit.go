package local

import (
	"cmp"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/simd"
)

// Smoother fits about one place after another. It is not safe for concurrent use.
type Smoother struct {
	Cells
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

// weigh sets each cell's weight for one of its points, up to a multiple that cannot underflow.
func (s *Smoother) weigh(at []float64) {
	s.weights = s.weights[:0]
	width, near, nearest := s.Bandwidth*s.Bandwidth, 0.0, math.Inf(1)
	for _, c := range s.Cells.Cells {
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

// farthestNeighbour returns its squared distance, while the weights hold those.
func (s *Smoother) farthestNeighbour() (distance float64) {
	s.order = s.order[:0] // the nearest cells so far, which are never more than the neighbours
	for i, d := range s.weights {
		if full := float64(len(s.order)) >= s.Neighbours; full && d >= s.weights[s.order[len(s.order)-1]] {
			continue
		} else if full {
			s.order = s.order[:len(s.order)-1]
		}
		place, _ := slices.BinarySearchFunc(s.order, d, func(j int, d float64) int { return cmp.Compare(s.weights[j], d) })
		s.order = slices.Insert(s.order, place, i)
	}
	for i, count := 0, 0.0; i < len(s.order) && count < s.Neighbours; i++ {
		distance, count = s.weights[s.order[i]], count+s.Cells.Cells[s.order[i]].Count
	}
	return distance
}

// negligible is a weight that is left out.
const negligible = 1e-12

// At returns the fit about a standardised place. It is overwritten by the next.
func (s *Smoother) At(at []float64) *Fit {
	f, k := &s.fit, len(s.Cells.Cells[0].Mean)
	if f.Mean == nil {
		f.Mean, f.Coefficients, f.scatter, s.gaps = make([]float64, k), make([]float64, k-1), make([]float64, k*(k+1)/2), make([]float64, k)
	}
	s.weigh(at)
	f.Weight = 0
	clear(f.Mean)
	clear(f.scatter)
	for i, c := range s.Cells.Cells {
		if s.weights[i] > negligible {
			f.add(c, s.weights[i], s.gaps)
		}
	}
	first := len(at)
	if s.Linear {
		first = 0
	}
	f.solve(first)
	return f
}

// add pools a cell with those so far (Chan, Golub and LeVeque).
func (f *Fit) add(c Cell, weight float64, gaps []float64) {
	share := weight * c.Count / (f.Weight + weight*c.Count)
	between, entry := share*f.Weight, 0
	for j, mean := range c.Mean {
		gaps[j] = mean - f.Mean[j]
		f.Mean[j] += share * gaps[j]
		for _, other := range gaps[:j+1] {
			f.scatter[entry] += weight*c.Scatter[entry] + between*gaps[j]*other
			entry++
		}
	}
	f.Weight += weight * c.Count
}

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
		if i < last && (i < first || row[i] <= 1e-9*whole || whole < 1e-20*f.Weight) {
			row[i] = 0
		}
		row[i] = math.Sqrt(max(row[i], 0))
	}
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
		if value -= coefficient * f.Mean[j]; j < len(at) {
			value += coefficient * at[j]
		}
	}
	return value
}
