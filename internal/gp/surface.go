package gp

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
)

// surface is a posterior mean, or one fidelity's part of it:
//
//	m(x) = Σ weights[i]·k(x, centre i) + Σ coefficients[j]·hⱼ(x)
type surface struct {
	prior        *prior
	centres      *centres
	weights      []float64
	coefficients []float64
}

// centres is sites, with each term that is one stationary kernel laid out for the fused sum.
type centres struct {
	sites  *sites
	packed [][]float64 // by term, the coordinates of one point after another; nil for other terms
}

func newCentres(s *sites) *centres {
	c := &centres{sites: s, packed: make([][]float64, len(s.terms))}
	for t, term := range s.terms {
		if len(term.Factors) != 1 || term.Factors[0].Kernel == LinearKernel {
			continue
		}
		for i := range s.count {
			for _, column := range s.scaled[t][0] {
				c.packed[t] = append(c.packed[t], column[i])
			}
		}
	}
	return c
}

// add adds the surface's value at each point.
func (s surface) add(dst []float64, at [][]float64) {
	queries := s.prior.place(at)
	for t, term := range s.prior.Terms {
		if s.centres.packed[t] == nil {
			r := queries.kernelRows()
			for i, weight := range s.weights {
				r.addTerm(dst, weight, t, s.centres.sites, i, 0)
			}
			continue
		}
		radial := shapes[term.Factors[0].Kernel].radial
		block := make([][simd.QueryBlock]float64, len(at))
		sums := new([simd.QueryBlock]float64)
		for from := 0; from < len(dst); from += simd.QueryBlock {
			for d, column := range queries.scaled[t][0] {
				copy(block[d][:], column[from:])
			}
			n := min(simd.QueryBlock, len(dst)-from)
			radial.Sum(sums, n, block, s.centres.packed[t], s.weights)
			floats.AddScaled(dst[from:from+n], term.Weight, sums[:n])
		}
	}
	for j, column := range s.prior.basis(at) {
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

func newJet(dims int) *jet {
	return &jet{gradient: make([]float64, dims), hessian: make([]float64, dims*dims)}
}

// multiply applies the product rule: ∇(fg) = g∇f + f∇g, and ∇²(fg) = g∇²f + f∇²g + ∇f∇gᵀ + ∇g∇fᵀ.
func (j *jet) multiply(other *jet) {
	dims := len(j.gradient)
	for a := range dims {
		for b := range dims {
			at := a*dims + b
			j.hessian[at] = j.hessian[at]*other.value + j.value*other.hessian[at] +
				j.gradient[a]*other.gradient[b] + j.gradient[b]*other.gradient[a]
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
			j.value += query[d][0] * column[i]
			j.gradient[d] = column[i] * f.stretch(d)
		}
		return
	}
	var square float64
	gaps := j.gradient // profile's Δ, times the chain rule's stretch; the last line makes it the gradient
	for d, column := range centres {
		gap := query[d][0] - column[i]
		square += gap * gap
		gaps[d] = gap * f.stretch(d)
	}
	radial := shapes[f.Kernel].radial
	value, slope, curvature := profile(radial, square)
	decay := math.Exp(exponent(radial, square))
	dims := len(gaps)
	for a, gap := range gaps {
		floats.ScaleTo(j.hessian[a*dims:][:dims], decay*curvature*gap, gaps)
		j.hessian[a*dims+a] -= decay * slope * f.stretch(a) * f.stretch(a)
	}
	j.value = decay * value
	floats.Scale(-decay*slope, gaps)
}

// addDerivatives adds the surface's gradient and Hessian at one point.
func (s surface) addDerivatives(gradient, hessian []float64, at [][]float64) error {
	query := s.prior.place(at)
	product, next := newJet(len(at)), newJet(len(at))
	for t, term := range s.prior.Terms {
		for i, weight := range s.weights {
			for f, factor := range term.Factors {
				if factor.Kernel == Matern12 {
					return ErrRough
				}
				next.expand(factor, query.scaled[t][f], s.centres.sites.scaled[t][f], i)
				if f == 0 {
					product, next = next, product
				} else {
					product.multiply(next)
				}
			}
			floats.AddScaled(gradient, weight*term.Weight, product.gradient)
			floats.AddScaled(hessian, weight*term.Weight, product.hessian)
		}
	}
	firstSlope := len(s.coefficients) - len(s.prior.Slopes) // after the intercept, if there is one
	for j, d := range s.prior.Slopes {
		gradient[d] += s.coefficients[firstSlope+j]
	}
	return nil
}
