package local

import (
	"math"
	"slices"
)

// heavyTie returns how many of n points must be tied for that to be no accident of sampling.
func heavyTie(n float64) float64 { return max(30, n/20) }

// heavyLevels returns the values that at least so many elements of x have, in ascending order.
func heavyLevels(x []float64, least float64) (levels []float64) {
	sorted := slices.Sorted(slices.Values(x))
	run := 0.0
	for i, level := range sorted {
		run++
		if i+1 < len(sorted) && sorted[i+1] == level {
			continue
		}
		if run >= least {
			levels = append(levels, level)
		}
		run = 0
	}
	return levels
}

// separateTies cuts a sample into up to so many parts: one for each level of an input at which
// points are heavily tied, and one for the rest. So no cell mixes those points with their neighbours.
func separateTies(columns [][]float64, inputs, most int) (parts []part) {
	least := heavyTie(float64(len(columns[0])))
	rest := columns
	for d := range inputs {
		for _, level := range heavyLevels(rest[d], least) {
			n := moveToFront(rest, d, func(x float64) bool { return x == level })
			if n == len(rest[d]) || len(parts)+1 >= most {
				break
			}
			var tied [][]float64
			tied, rest = splitAt(rest, n)
			parts = append(parts, newPart(tied, inputs))
		}
	}
	return append(parts, newPart(rest, inputs))
}

// Plateaus are the places where many points all have exactly the same value, as the paths on which an
// option has been knocked out do. There is no noise to smooth there, so a kernel could only add bias.
type Plateaus struct {
	cells    []Cell
	least    float64 // of the points that make one
	possible bool
}

// Plateaus finds the sample's.
func (c Cells) Plateaus() Plateaus {
	p := Plateaus{cells: c.Cells, least: heavyTie(c.Count())}
	counts := map[float64]float64{} // by value
	for _, cell := range c.Cells {
		if cell.flat() {
			counts[cell.value()] += cell.Count
			p.possible = p.possible || counts[cell.value()] >= p.least
		}
	}
	return p
}

// Possible reports whether enough points have one value to make a plateau.
func (p Plateaus) Possible() bool { return p.possible }

// At returns the value of the points nearest to a standardised place, if enough of them have the same
// and the place is among them.
func (p Plateaus) At(at []float64) (value float64, ok bool) {
	if !p.possible {
		return 0, false
	}
	nearest := math.Inf(1)
	for _, c := range p.cells {
		if distance := c.squaredDistance(at); distance < nearest {
			nearest, value = distance, c.value()
		}
	}
	edge := math.Inf(1) // the squared distance to the nearest cell that holds another value
	for _, c := range p.cells {
		if !c.flat() || c.value() != value {
			edge = min(edge, c.squaredDistance(at))
		}
	}
	var alike []Cell
	for _, c := range p.cells {
		if c.squaredDistance(at) < edge {
			alike = append(alike, c)
		}
	}
	return value, Cells{Cells: alike}.Count() >= p.least && !besideTie(alike, at)
}

// besideTie reports whether some cells' points are all tied in an input, and a place is off that level.
func besideTie(cells []Cell, at []float64) bool {
	for d, x := range at {
		level := cells[0].Mean[d]
		untied := func(c Cell) bool { return c.Mean[d] != level || triangleRow(c.Scatter, d)[d] != 0 }
		if x != level && !slices.ContainsFunc(cells, untied) {
			return true
		}
	}
	return false
}

// Thinned returns the sample with each cell on a plateau counted as one point. The number of such
// points, and their lack of noise, say nothing of how to smooth the others.
func (c Cells) Thinned() Cells {
	plateaus := c.Plateaus()
	c.Cells = slices.Clone(c.Cells)
	for i, cell := range c.Cells {
		if _, on := plateaus.At(cell.Mean[:len(c.Origin)]); on {
			c.Cells[i] = Cell{Count: 1, Mean: cell.Mean, Scatter: make([]float64, len(cell.Scatter))}
		}
	}
	return c
}

// value returns the mean of the points' values.
func (c Cell) value() float64 { return c.Mean[len(c.Mean)-1] }

// flat reports whether the points all have the same value.
func (c Cell) flat() bool { return c.Scatter[len(c.Scatter)-1] == 0 }

// squaredDistance returns that from the cell's centre to a standardised place.
func (c Cell) squaredDistance(at []float64) (sum float64) {
	for d, x := range at {
		sum += (c.Mean[d] - x) * (c.Mean[d] - x)
	}
	return sum
}
