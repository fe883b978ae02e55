package gp

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
)

// surface is a posterior mean, or one fidelity's part of it: a weighted sum of a prior's
// kernel about some centres, and of its basis functions.
type surface struct {
	*prior
	centres      *centres
	weights      []float64
	coefficients []float64
}

// centres is sites, with each term that is one stationary kernel laid out for the fused sum.
type centres struct {
	*sites
	packed [][]float64
}

func newCentres(s *sites) *centres {
	c := &centres{s, make([][]float64, len(s.terms))}
	for t, term := range s.terms {
		for i := 0; i < s.count && len(term.Factors) == 1 && term.Factors[0].Kernel != LinearKernel; i++ {
			for _, column := range s.scaled[t][0] {
				c.packed[t] = append(c.packed[t], column[i])
			}
		}
	}
	return c
}

// add adds the surface's value at each point.
func (s surface) add(dst []float64, at [][]float64) {
	queries := s.place(at)
	for t, term := range s.Terms {
		if s.centres.packed[t] == nil {
			r := queries.rower()
			for i, weight := range s.weights {
				r.addTerm(dst, weight, t, s.centres.sites, i, 0)
			}
			continue
		}
		radial, block, sums := shapes[term.Factors[0].Kernel].radial, make([][simd.QueryBlock]float64, len(at)), new([simd.QueryBlock]float64)
		for from := 0; from < len(dst); from += simd.QueryBlock {
			for d, column := range queries.scaled[t][0] {
				copy(block[d][:], column[from:])
			}
			n := min(simd.QueryBlock, len(dst)-from)
			radial.Sum(sums, n, block, s.centres.packed[t], s.weights)
			floats.AddScaled(dst[from:from+n], term.Weight, sums[:n])
		}
	}
	for j, column := range s.basis(at) {
		floats.AddScaled(dst, s.coefficients[j], column)
	}
}

// ErrRough says that a model has no derivatives.
var ErrRough = fmt.Errorf("the kernel matern12 is not differentiable: %w", errors.ErrUnsupported)

// jet is a function's value, gradient and Hessian at a point.
type jet struct {
	value             float64
	gradient, hessian []float64
}

func newJet(dims int) *jet { return &jet{0, make([]float64, dims), make([]float64, dims*dims)} }

// multiply applies the product rule.
func (j *jet) multiply(other *jet) {
	dims := len(j.gradient)
	for a := range dims {
		for b := range dims {
			at := a*dims + b
			j.hessian[at] = j.hessian[at]*other.value + j.value*other.hessian[at] + j.gradient[a]*other.gradient[b] + j.gradient[b]*other.gradient[a]
		}
	}
	for a := range dims {
		j.gradient[a] = j.gradient[a]*other.value + j.value*other.gradient[a]
	}
	j.value *= other.value
}

// expand sets the jet to a factor between a query and centre i, as a function of the query's inputs.
func (j *jet) expand(f factor, query, centres [][]float64, i int) {
	clear(j.hessian)
	if f.Kernel == LinearKernel {
		j.value = 1
		for d, column := range centres {
			j.value, j.gradient[d] = j.value+query[d][0]*column[i], column[i]*f.stretch(d)
		}
		return
	}
	var square float64
	gaps := j.gradient
	for d, column := range centres {
		gap := query[d][0] - column[i]
		square, gaps[d] = square+gap*gap, gap*f.stretch(d)
	}
	radial := shapes[f.Kernel].radial
	value, slope, bend := profile(radial, square)
	decay, dims := math.Exp(exponent(radial, square)), len(gaps)
	for a, gap := range gaps {
		floats.ScaleTo(j.hessian[a*dims:][:dims], decay*bend*gap, gaps)
		j.hessian[a*dims+a] -= decay * slope * f.stretch(a) * f.stretch(a)
	}
	j.value = decay * value
	floats.Scale(-decay*slope, gaps)
}

// addDerivatives adds the surface's gradient and Hessian at one point.
func (s surface) addDerivatives(gradient, hessian []float64, at [][]float64) error {
	query, product, next := s.place(at), newJet(len(at)), newJet(len(at))
	for t, term := range s.Terms {
		for i, weight := range s.weights {
			for f, factor := range term.Factors {
				if factor.Kernel == Matern12 {
					return ErrRough
				}
				if next.expand(factor, query.scaled[t][f], s.centres.scaled[t][f], i); f == 0 {
					product, next = next, product
				} else {
					product.multiply(next)
				}
			}
			floats.AddScaled(gradient, weight*term.Weight, product.gradient)
			floats.AddScaled(hessian, weight*term.Weight, product.hessian)
		}
	}
	for j, d := range s.Slopes {
		gradient[d] += s.coefficients[len(s.coefficients)-len(s.Slopes)+j]
	}
	return nil
}
