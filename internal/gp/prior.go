package gp

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/parallel"
)

// prior is a process: a linear mean, plus a part with a kernel, plus noise.
type prior struct {
	Terms     []term    `json:"terms"`
	Origin    []float64 `json:"origin"`   // of the inputs
	Variance  float64   `json:"variance"` // multiplies the kernel
	Nugget    float64   `json:"nugget"`   // the noise's variance over Variance
	Intercept bool      `json:"intercept"`
	Slopes    []int     `json:"slopes"` // the inputs that enter the mean
}

// count returns the number of points.
func count(points [][]float64) int { return len(points[0]) }

// slice returns a view of a range of the points.
func slice(points [][]float64, r parallel.Range) [][]float64 {
	part := make([][]float64, len(points))
	for d, column := range points {
		part[d] = column[r.From:r.To]
	}
	return part
}

// join returns the points of a, which may be nil, and then those of b.
func join(a, b [][]float64) [][]float64 {
	joined := make([][]float64, len(b))
	for d := range b {
		if a == nil {
			joined[d] = b[d]
		} else {
			joined[d] = slices.Concat(a[d], b[d])
		}
	}
	return joined
}

// stretch turns an input's distance from the origin into the factor's coordinate.
func (f factor) stretch(input int) float64 { return shapes[f.Kernel].stretch / f.LengthScales[input] }

// scale returns points in the factor's coordinates.
func (f factor) scale(points [][]float64, origin []float64) [][]float64 {
	scaled := make([][]float64, len(points))
	for d, column := range points {
		scaled[d] = make([]float64, len(column))
		stretch := f.stretch(d)
		for i, x := range column {
			scaled[d][i] = (x - origin[d]) * stretch
		}
	}
	return scaled
}

// basis returns the mean's basis functions at some points, a column for each.
func (p *prior) basis(points [][]float64) (columns [][]float64) {
	if p.Intercept {
		columns = append(columns, slices.Repeat([]float64{1}, count(points)))
	}
	for _, d := range p.Slopes {
		centred := slices.Clone(points[d])
		floats.AddConst(-p.Origin[d], centred)
		columns = append(columns, centred)
	}
	return columns
}

// basisSize returns the number of the mean's basis functions.
func (p *prior) basisSize() int {
	if p.Intercept {
		return 1 + len(p.Slopes)
	}
	return len(p.Slopes)
}

func (p *prior) consistent(dims int) bool {
	for _, t := range p.Terms {
		for _, f := range t.Factors {
			if _, known := shapes[f.Kernel]; !known || len(f.LengthScales) != dims {
				return false
			}
		}
	}
	return len(p.Terms) > 0 && len(p.Origin) == dims && p.Variance > 0 &&
		!slices.ContainsFunc(p.Slopes, func(d int) bool { return d < 0 || d >= dims })
}

// sites is some points in the coordinates of each factor of each term.
type sites struct {
	terms  []term
	scaled [][][][]float64 // by term, factor, input and point
	count  int
}

func (p *prior) place(points [][]float64) *sites {
	s := &sites{terms: p.Terms, scaled: make([][][][]float64, len(p.Terms)), count: count(points)}
	for t, term := range p.Terms {
		for _, f := range term.Factors {
			s.scaled[t] = append(s.scaled[t], f.scale(points, p.Origin))
		}
	}
	return s
}

// kernelRows computes rows of the kernel against some sites, and holds the scratch for that.
type kernelRows struct {
	sites                   *sites
	product, values, slopes []float64
}

func (s *sites) kernelRows() *kernelRows {
	return &kernelRows{
		sites:   s,
		product: make([]float64, s.count),
		values:  make([]float64, s.count),
		slopes:  make([]float64, s.count),
	}
}

// add adds scale times the kernel between point i of a and the sites from first on.
func (r *kernelRows) add(dst []float64, scale float64, a *sites, i, first int) {
	for t := range r.sites.terms {
		r.addTerm(dst, scale, t, a, i, first)
	}
}

// addTerm is add for term t alone.
func (r *kernelRows) addTerm(dst []float64, scale float64, t int, a *sites, i, first int) {
	product := r.productWithout(noFactor, len(dst), t, a, i, first)
	floats.AddScaled(dst, scale*r.sites.terms[t].Weight, product)
}

const noFactor = -1

// productWithout returns n elements of the product of term t's factors, leaving out factor skip,
// which may be noFactor. The next call overwrites them.
func (r *kernelRows) productWithout(skip, n, t int, a *sites, i, first int) []float64 {
	product := r.product[:n]
	factors := r.sites.terms[t].Factors
	if len(factors) == 1 && skip == noFactor {
		factors[0].Kernel.row(product, r.slopes, a.scaled[t][0], i, r.sites.scaled[t][0], first)
		return product
	}
	for j := range product {
		product[j] = 1
	}
	for f, factor := range factors {
		if f != skip {
			factor.Kernel.row(r.values[:n], r.slopes, a.scaled[t][f], i, r.sites.scaled[t][f], first)
			floats.Mul(product, r.values[:n])
		}
	}
	return product
}

// diagonal returns the kernel between each site and itself. A stationary factor is 1 there.
func (s *sites) diagonal() []float64 {
	diagonal := make([]float64, s.count)
	for i := range diagonal {
		for t, term := range s.terms {
			product := term.Weight
			for f, factor := range term.Factors {
				if factor.Kernel == LinearKernel {
					square := 1.0
					for _, column := range s.scaled[t][f] {
						square += column[i] * column[i]
					}
					product *= square
				}
			}
			diagonal[i] += product
		}
	}
	return diagonal
}

// cross returns the kernel between each of the sites and each of some others.
func (s *sites) cross(others *sites) matrix {
	k := newMatrix(s.count, others.count)
	r := others.kernelRows()
	for i := range s.count {
		r.add(row(k, i), 1, s, i, 0)
	}
	return k
}

// covariance returns the upper triangle of the kernel among the sites.
func (s *sites) covariance() matrix {
	k := newMatrix(s.count, s.count)
	r := s.kernelRows()
	for i := range s.count {
		r.add(row(k, i)[i:], 1, s, i, i)
	}
	return k
}

// gradient returns the derivatives of Σ w[i][j]·k(i, j) over j ≥ i: by the log length scales
// of each factor in turn, and by the log weight of each term.
func (s *sites) gradient(w matrix) (byScale [][]float64, byWeight []float64) {
	r := s.kernelRows()
	for t, term := range s.terms {
		byWeight = append(byWeight, 0)
		for f, factor := range term.Factors {
			scaled := s.scaled[t][f]
			gradient := make([]float64, len(factor.LengthScales))
			for i := range s.count {
				n := s.count - i
				weights := row(w, i)[i:]
				if len(term.Factors) > 1 { // the product rule
					weights = floats.MulTo(r.product[:n], r.productWithout(f, n, t, s, i, i), weights)
				}
				factor.Kernel.row(r.values[:n], r.slopes, scaled, i, scaled, i)
				factor.Kernel.byScale(gradient, weights, r.slopes[:n], scaled, i)
				if f == 0 {
					byWeight[t] += term.Weight * floats.Dot(weights, r.values[:n])
				}
			}
			floats.Scale(term.Weight, gradient)
			byScale = append(byScale, gradient)
		}
	}
	return byScale, byWeight
}
