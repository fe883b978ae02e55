package gp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
)

// With fewer, Auto leaves the slopes to the kernel, which shrinks them where a free mean would not.
const pointsPerCoefficient = 5

// evidence is the marginal likelihood of one level as a function of θ, which holds logs: of
// each factor's length scales, one or one for each input, in standard deviations of the input;
// of the weight of each term but the first; and of the nugget.
type evidence struct {
	Config
	sample   Sample
	below    []float64 // the level below, at the points
	template level     // with the inputs' standard deviations as its length scales
	factors  int

	values    [][]float64 // what the basis and the kernel have to explain
	regressor []float64   // below, centred, if it is a basis function; if not, ρ is 1
	floor     float64     // a variance that is mere rounding
	noise     float64     // a fixed variance, at least the floor; 0 if it is to be fitted
}

func newEvidence(c Config, s Sample, below []float64) *evidence {
	e := &evidence{Config: c, sample: s, below: below}
	l, n := &e.template, count(s.Points)
	l.Points, l.Batches, l.Intercept, l.Offsets = s.Points, []int{n}, c.Mean != Zero, make([]float64, len(s.Outputs))
	l.Noise = s.Noise
	var spreads []float64
	for _, column := range s.Points {
		l.Origin, spreads = append(l.Origin, stats.Mean(column)), append(spreads, stats.StdDev(column))
	}
	for d := range spreads {
		if spreads[d] == 0 {
			spreads[d] = 1
		}
	}
	l.Terms, _ = c.Kernel.terms() // Fit has checked it
	for _, t := range l.Terms {
		for f := range t.Factors {
			t.Factors[f].LengthScales = spreads
			e.factors++
		}
	}
	for o, column := range s.Outputs {
		if l.Intercept {
			l.Offsets[o] = stats.Mean(column)
		}
		e.floor = max(e.floor, math.Pow(1e-14*stats.RMS(column), 2), 1e-200)
	}
	l.Values = less(s.Outputs, l.Offsets)
	if c.Noise != nil {
		e.noise = max(*c.Noise**c.Noise, e.floor)
	}
	e.chooseBasis()
	return e
}

func (e *evidence) chooseBasis() {
	l, n := &e.template, count(e.sample.Points)
	e.values = l.Values
	candidates := less(l.Points, l.Origin)
	if e.below != nil {
		centred := less([][]float64{e.below}, []float64{stats.Mean(e.below)})[0]
		if n > 2 && stats.StdDev(centred) > 1e-9*stats.RMS(e.below) {
			e.regressor = centred
			candidates = slices.Insert(candidates, 0, slices.Clone(centred))
		} else { // the data cannot say what ρ is
			e.values = [][]float64{floats.SubTo(centred, l.Values[0], centred)}
		}
	}
	if e.Mean != Linear && e.Mean != Auto {
		return
	}
	var slopes []int
	for _, d := range independent(candidates) {
		if d -= len(candidates) - len(l.Points); d >= 0 {
			slopes = append(slopes, d)
		}
	}
	if e.Mean == Linear || n >= pointsPerCoefficient*(len(slopes)+1) {
		l.Slopes = slopes
	}
}

// independent returns those of some centred columns that are no linear function of earlier
// ones. It overwrites them.
func independent(columns [][]float64) (kept []int) {
	for d, column := range columns {
		before := floats.Dot(column, column)
		for _, k := range kept {
			floats.AddScaled(column, -floats.Dot(column, columns[k])/floats.Dot(columns[k], columns[k]), columns[k])
		}
		if floats.Dot(column, column) > 1e-6*before {
			kept = append(kept, d)
		}
	}
	return kept
}

// parts splits θ, or a gradient by it.
func (e *evidence) parts(theta []float64) (scales [][]float64, weights []float64, nugget *float64) {
	end := len(theta) - len(e.template.Terms)
	return slices.Collect(slices.Chunk(theta[:end], end/e.factors)), theta[end : len(theta)-1], &theta[len(theta)-1]
}

func (e *evidence) prior(theta []float64) prior {
	p := e.template.prior
	scales, weights, nugget := e.parts(theta)
	p.Terms, p.Nugget = nil, math.Exp(*nugget)
	for t, template := range e.template.Terms {
		made := term{Weight: 1}
		if t > 0 {
			made.Weight = math.Exp(weights[t-1])
		}
		for _, f := range template.Factors {
			f.LengthScales = slices.Clone(f.LengthScales)
			for d := range f.LengthScales {
				f.LengthScales[d] *= math.Exp(scales[0][d%len(scales[0])])
			}
			made.Factors, scales = append(made.Factors, f), scales[1:]
		}
		p.Terms = append(p.Terms, made)
	}
	return p
}

// solve factors a prior and sets its variance: the one that gives a fixed noise its size, or
// else the likeliest.
func (e *evidence) solve(p *prior) (*sites, *system, solution, error) {
	points := p.place(e.sample.Points)
	k, basis := points.covariance(), p.basis(e.sample.Points)
	for i := range k.Rows {
		addNoise(&row(k, i)[i], p.Nugget*e.template.noisiness(i))
	}
	if e.regressor != nil {
		basis = append(basis, e.regressor)
	}
	root, err := cholesky(k)
	if err != nil {
		return nil, nil, solution{}, err
	}
	s, err := newSystem(root, basis)
	if err != nil {
		return nil, nil, solution{}, err
	}
	sol := s.solve(e.values)
	switch {
	case e.noise > 0:
		p.Variance = e.noise / p.Nugget
	case s.freedom() == 0: // the mean takes all the data, so only their size is known
		p.Variance = math.Pow(stats.RMS(e.sample.Outputs[0]), 2) + e.floor
	default:
		p.Variance = sol.misfit()/s.freedom() + e.floor
	}
	return points, s, sol, nil
}

// at returns the log marginal likelihood, and writes its gradient.
func (e *evidence) at(theta, gradient []float64) (float64, error) {
	p := e.prior(theta)
	points, s, sol, err := e.solve(&p)
	if err != nil {
		return 0, err
	}
	likelihood, w := s.logLikelihood(sol, p.Variance), s.sensitivity(sol, p.Variance)
	clear(gradient)
	scales, weights, nugget := e.parts(gradient)
	byScale, byWeight := points.gradient(w)
	for f, slopes := range byScale {
		for d, slope := range slopes {
			scales[f][d%len(scales[f])] += slope
		}
	}
	copy(weights, byWeight[1:])
	for i := range w.Rows {
		*nugget += row(w, i)[i] * p.Nugget * e.template.noisiness(i)
	}
	if e.noise > 0 { // the variance then moves against the nugget
		*nugget -= (sol.misfit()/p.Variance - s.freedom()) / 2
	}
	return likelihood, nil
}

// fit returns the likeliest level.
func (e *evidence) fit(ctx context.Context) (level, error) {
	theta, err := e.maximise(ctx)
	if err != nil {
		return level{}, err
	}
	l := e.template
	l.prior, l.Rho = e.prior(theta), 1
	_, _, sol, err := e.solve(&l.prior)
	if err == nil && e.regressor != nil {
		l.Rho = row(sol.coefficients, 0)[sol.coefficients.Cols-1]
	}
	return l, err
}
