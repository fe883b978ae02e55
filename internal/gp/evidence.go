package gp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
)

// pointsPerCoefficient is how many points Auto wants for each coefficient of a linear mean. With
// fewer it leaves the trend to the kernel, which shrinks it where a free mean would not.
const pointsPerCoefficient = 5

// evidence is the marginal likelihood of one level as a function of the hyperparameters θ.
// In order, θ holds the logs of:
//
//   - each factor's length scales, in standard deviations of the input: one, or one for each input
//   - the weight of each term but the first
//   - the nugget
type evidence struct {
	config   Config
	sample   Sample
	below    []float64 // the level below, at the points
	template level     // with the inputs' standard deviations as its length scales
	factors  int       // in all terms of the kernel

	values    [][]float64 // what the basis and the kernel have to explain
	regressor []float64   // below, centred, if it is a basis function; if not, ρ is 1
	floor     float64     // a variance that is mere rounding
	noise     float64     // a fixed variance, at least the floor; 0 if it is to be fitted
}

func newEvidence(c Config, s Sample, below []float64) *evidence {
	e := &evidence{config: c, sample: s, below: below}
	e.template = level{
		prior:   prior{Intercept: c.Mean != Zero},
		Points:  s.Points,
		Offsets: make([]float64, len(s.Outputs)),
		Batches: []int{count(s.Points)},
		Noise:   s.Noise,
	}
	l := &e.template
	var spreads []float64
	for _, column := range s.Points {
		spread := stats.StdDev(column)
		if spread == 0 {
			spread = 1
		}
		spreads = append(spreads, spread)
		l.Origin = append(l.Origin, stats.Mean(column))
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
	l.Values = subtract(s.Outputs, l.Offsets)
	if c.Noise != nil {
		stdDev := *c.Noise
		e.noise = max(stdDev*stdDev, e.floor)
	}
	e.chooseBasis()
	return e
}

// chooseBasis decides what enters the mean besides the intercept: the level below, and those inputs
// that are not collinear with it or with each other.
func (e *evidence) chooseBasis() {
	l := &e.template
	n := count(e.sample.Points)
	e.values = l.Values
	candidates := subtract(l.Points, l.Origin)
	if e.below != nil {
		centred := subtract([][]float64{e.below}, []float64{stats.Mean(e.below)})[0]
		if n > 2 && stats.StdDev(centred) > 1e-9*stats.RMS(e.below) {
			e.regressor = centred
			candidates = slices.Insert(candidates, 0, slices.Clone(centred))
		} else { // the data cannot say what ρ is
			e.values = [][]float64{floats.SubTo(centred, l.Values[0], centred)}
		}
	}
	if e.config.Mean != Linear && e.config.Mean != Auto {
		return
	}
	firstInput := len(candidates) - len(l.Points) // the regressor, if any, comes before it
	var slopes []int
	for _, j := range independent(candidates) {
		if j >= firstInput {
			slopes = append(slopes, j-firstInput)
		}
	}
	if e.config.Mean == Linear || n >= pointsPerCoefficient*(len(slopes)+1) {
		l.Slopes = slopes
	}
}

// independent returns the indices of those centred columns that are no linear function of earlier
// ones. It overwrites the columns, by modified Gram-Schmidt.
func independent(columns [][]float64) (kept []int) {
	for d, column := range columns {
		before := floats.Dot(column, column)
		for _, k := range kept {
			projection := floats.Dot(column, columns[k]) / floats.Dot(columns[k], columns[k])
			floats.AddScaled(column, -projection, columns[k])
		}
		if floats.Dot(column, column) > 1e-6*before {
			kept = append(kept, d)
		}
	}
	return kept
}

// parts splits θ, or a gradient by it, into views. The scales are by factor.
func (e *evidence) parts(theta []float64) (scales [][]float64, weights []float64, nugget *float64) {
	firstWeight := len(theta) - len(e.template.Terms)
	last := len(theta) - 1
	scales = slices.Collect(slices.Chunk(theta[:firstWeight], firstWeight/e.factors))
	return scales, theta[firstWeight:last], &theta[last]
}

// prior returns the process that θ stands for, but for its variance, which solve sets.
func (e *evidence) prior(theta []float64) prior {
	scales, weights, nugget := e.parts(theta)
	p := e.template.prior
	p.Nugget = math.Exp(*nugget)
	p.Terms = nil
	for t, template := range e.template.Terms {
		made := term{Weight: 1}
		if t > 0 {
			made.Weight = math.Exp(weights[t-1])
		}
		for _, f := range template.Factors {
			own := scales[0] // one that the inputs share, or one for each
			scales = scales[1:]
			f.LengthScales = slices.Clone(f.LengthScales)
			for d := range f.LengthScales {
				f.LengthScales[d] *= math.Exp(own[d%len(own)])
			}
			made.Factors = append(made.Factors, f)
		}
		p.Terms = append(p.Terms, made)
	}
	return p
}

// solve factors a prior and sets its variance: the one that gives a fixed noise its size, or
// else the maximum likelihood estimate σ² = (y − Hβ)ᵀα / degrees of degreesOfFreedom.
func (e *evidence) solve(p *prior) (*sites, *system, solution, error) {
	points := p.place(e.sample.Points)
	k := points.covariance()
	for i := range k.Rows {
		addNoise(&row(k, i)[i], p.Nugget*e.template.noiseMultiple(i))
	}
	basis := p.basis(e.sample.Points)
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
	case s.degreesOfFreedom() == 0: // the mean takes all the data, so only their size is known
		p.Variance = math.Pow(stats.RMS(e.sample.Outputs[0]), 2) + e.floor
	default:
		p.Variance = sol.sumOfSquares()/s.degreesOfFreedom() + e.floor
	}
	return points, s, sol, nil
}

// at returns the log marginal likelihood L, and writes its gradient by the chain rule:
//
//	∂L/∂θ = Σ ∂L/∂Kᵢⱼ · ∂Kᵢⱼ/∂θ, over j ≥ i
//
// The variance adds no term while it is at its own maximum.
func (e *evidence) at(theta, gradient []float64) (float64, error) {
	p := e.prior(theta)
	points, s, sol, err := e.solve(&p)
	if err != nil {
		return 0, err
	}
	likelihood := s.logLikelihood(sol, p.Variance)
	w := s.sensitivity(sol, p.Variance) // second, as it overwrites the system

	clear(gradient)
	scales, weights, nugget := e.parts(gradient)
	byScale, byWeight := points.gradient(w)
	for f, derivatives := range byScale {
		for d, derivative := range derivatives {
			scales[f][d%len(scales[f])] += derivative
		}
	}
	copy(weights, byWeight[1:])
	for i := range w.Rows {
		*nugget += row(w, i)[i] * p.Nugget * e.template.noiseMultiple(i)
	}
	if e.noise > 0 { // the variance then moves against the nugget
		*nugget -= (sol.sumOfSquares()/p.Variance - s.degreesOfFreedom()) / 2
	}
	return likelihood, nil
}

// fit returns the level of greatest marginal likelihood.
func (e *evidence) fit(ctx context.Context) (level, error) {
	theta, err := e.maximise(ctx)
	if err != nil {
		return level{}, err
	}
	l := e.template
	l.prior = e.prior(theta)
	l.Rho = 1
	_, _, sol, err := e.solve(&l.prior)
	if err == nil && e.regressor != nil {
		l.Rho = row(sol.coefficients, 0)[sol.coefficients.Cols-1]
	}
	return l, err
}
