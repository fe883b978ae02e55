package paths

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/factor"
	_ "github.com/krigo-risk/krigo/internal/linalg" // for its BLAS
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/simd"
)

// step is the transition over one interval, which is exact but for Heston's.
type step struct {
	*Model
	from, to float64
	stream   random.Stream

	shocks   []shock
	row      map[string]int // of each shock, by the name of what it moves
	loadings blas64.General
	fixings  []factor.Memory // that are made in the interval
}

func integralOf(code string) string { return "∫" + factor.Rate.Of(code) }

// newStep takes the names of the columns to fill, of which fixings up to known are filled already.
func (m *Model) newStep(from, to float64, columns []string, known float64, stream random.Stream) *step {
	s := &step{Model: m, from: from, to: to, stream: stream, row: map[string]int{}}
	add := func(name, driver string, end float64, weight func(float64) float64) {
		s.row[name], s.shocks = len(s.shocks), append(s.shocks, shock{driver, end, weight, stream.Named(name)})
	}
	addRate := func(name string, c Currency, end float64) {
		add(name, factor.Rate.Of(c.Code), end, func(u float64) float64 { return c.Vol * math.Exp(-c.Reversion*(end-u)) })
	}
	for i, c := range m.Currencies {
		addRate(factor.Rate.Of(c.Code), c, to)
		add(integralOf(c.Code), factor.Rate.Of(c.Code), to, func(u float64) float64 { return c.Vol * c.Duration(to-u) })
		if i > 0 {
			add(factor.FX.Of(c.Code), factor.FX.Of(c.Code), to, func(float64) float64 { return c.FXVol })
		}
	}
	for _, e := range m.Equities {
		add(e.Name, e.Name, to, func(float64) float64 { return 1 / math.Sqrt(to-from) })
	}
	for _, name := range columns {
		if f, _ := factor.ParseMemory(name); f.Kind == factor.Fixing && f.Low > max(from, known+factor.Moment) && f.Low <= to {
			s.fixings = append(s.fixings, f)
			addRate(name, m.Currencies[m.currency(f.Owner)], f.Low)
		}
	}
	s.loadings = loadings(s.shocks, from, m.Correlation)
	return s
}

func (m *Model) currency(code string) int {
	return slices.IndexFunc(m.Currencies, func(c Currency) bool { return c.Code == code })
}

// apply moves some paths over the interval, in place.
func (s *step) apply(levels Levels, paths parallel.Range) {
	n := paths.Len()
	normals := blas64.General{Rows: len(s.shocks), Cols: n, Stride: n, Data: make([]float64, len(s.shocks)*n)}
	for name, i := range s.row {
		s.draw(normals.Data[i*n:][:n], i, paths.From)
		s.drive(levels, name, normals.Data[i*n:][:n])
	}
	blas64.Trmm(blas.Left, blas.NoTrans, 1, blas64.Triangular{N: normals.Rows, Stride: s.loadings.Stride, Data: s.loadings.Data, Uplo: blas.Lower, Diag: blas.NonUnit}, normals)
	drawn := func(name string) []float64 { return normals.Data[s.row[name]*n:][:n] }

	for _, f := range s.fixings { // before the rates that they start from move on
		s.moveRate(levels[f.Name()], s.currency(f.Owner), levels[factor.Rate.Of(f.Owner)], f.Low, drawn(f.Name()))
	}
	interest := slices.Repeat([]float64{s.FlatRate * (s.to - s.from)}, n) // ∫r of the base currency
	for i, c := range s.Currencies {
		short, own := levels[factor.Rate.Of(c.Code)], drawn(integralOf(c.Code))
		s.accrue(own, i, short)
		s.moveRate(short, i, short, s.to, drawn(factor.Rate.Of(c.Code)))
		if i == 0 {
			interest = own
			continue
		}
		fx := drawn(factor.FX.Of(c.Code))
		for p := range fx {
			fx[p] += interest[p] - own[p] - c.FXVol*c.FXVol/2*(s.to-s.from)
		}
		grow(levels[factor.FX.Of(c.Code)], fx)
	}
	for _, e := range s.Equities {
		s.moveEquity(e, levels, drawn(e.Name), interest, paths.From)
	}
	floats.Scale(-1, interest)
	grow(levels[factor.Discount], interest)
}

// draw writes the independent normals of a shock.
func (s *step) draw(dst []float64, shock, first int) {
	n := len(s.shocks)
	if s.Steering == nil {
		if s.loadings.Data[shock*n+shock] > 0 {
			s.shocks[shock].stream.Normals(dst, first)
		}
		return
	}
	steered := s.loadings.Data[s.row[s.Steering.Factor]*n:][:n]
	if steered[shock] == 0 {
		return
	}
	share := steered[shock] / floats.Norm(steered, 2) * math.Sqrt((s.to-s.from)/s.Steering.Span)
	for p := range dst {
		dst[p] = share * s.Steering.Scores[(first+p)%len(s.Steering.Scores)]
	}
}

// drive moves a factor's driver, if it is kept.
func (s *step) drive(levels Levels, name string, normals []float64) {
	if driver := levels[factor.Driver(name)]; driver != nil {
		floats.AddScaled(driver, math.Sqrt(s.to-s.from), normals)
	}
}

// grow multiplies levels by the exponentials of logs, which it overwrites.
func grow(levels, logs []float64) {
	simd.Exp(logs, logs)
	floats.Mul(levels, logs)
}

// quanto returns the drift that a foreign short rate gains in the base currency's measure.
func (s *step) quanto(i int) float64 {
	c := s.Currencies[i]
	return -s.Correlation(factor.Rate.Of(c.Code), factor.FX.Of(c.Code)) * c.Vol * c.FXVol
}

// moveRate writes a currency's short rate at a time within the interval.
func (s *step) moveRate(dst []float64, i int, short []float64, at float64, shocks []float64) {
	c := s.Currencies[i]
	decay := math.Exp(-c.Reversion * (at - s.from))
	drift := c.Shift(at) - decay*c.Shift(s.from) + s.quanto(i)*c.Duration(at-s.from)
	for p, r := range short {
		dst[p] = decay*r + drift + shocks[p]
	}
}

// accrue turns the shocks to a currency's ∫r over the interval into ∫r itself.
func (s *step) accrue(shocks []float64, i int, short []float64) {
	c := s.Currencies[i]
	duration := c.Duration(s.to - s.from)
	drift := c.IntegratedShift(s.to) - c.IntegratedShift(s.from) - duration*c.Shift(s.from) + s.quanto(i)*integrate(c.Duration, 0, s.to-s.from)
	for p, r := range short {
		shocks[p] += duration*r + drift
	}
}

func (s *step) moveEquity(e Equity, levels Levels, normals, interest []float64, first int) {
	dt, logReturns := s.to-s.from, normals
	variances := slices.Repeat([]float64{e.Vol * e.Vol * dt}, len(normals))
	if e.Heston == nil {
		floats.Scale(e.Vol*math.Sqrt(dt), logReturns)
		floats.AddScaled(logReturns, -0.5, variances)
	} else {
		scheme, name := e.Heston.over(dt), factor.Variance.Of(e.Name)
		s.stream.Named(name).Normals(variances, first)
		s.drive(levels, name, variances)
		for p, v := range levels[name] {
			levels[name][p], logReturns[p], variances[p] = scheme.advance(v, normals[p], variances[p])
		}
	}
	if e.Drift != nil {
		floats.AddConst(*e.Drift*dt, logReturns)
	} else {
		floats.Add(logReturns, interest)
		floats.AddConst(-e.Dividend*dt, logReturns)
	}
	s.watch(e.Name, levels, logReturns, variances, first)
	grow(levels[e.Name], logReturns)
}

// watch notes the barriers that are touched in the interval. Each path's lowest and highest
// spot are drawn from the Brownian bridge between its ends, once for all the barriers.
func (s *step) watch(equity string, levels Levels, logReturns, variances []float64, first int) {
	extremes := map[float64][]float64{}
	extreme := func(side float64) []float64 {
		if extremes[side] == nil {
			spots, uniforms := make([]float64, len(logReturns)), s.stream.Named("extremes of "+equity).Split(int(side)+1)
			for p, x := range logReturns {
				spots[p] = levels[equity][p] * math.Exp((x+side*math.Sqrt(x*x-2*variances[p]*math.Log(uniforms.Uniform(first+p))))/2)
			}
			extremes[side] = spots
		}
		return extremes[side]
	}
	for _, m := range s.Memories {
		if m.Kind != factor.Touched || m.Owner != equity {
			continue
		}
		touched := levels[m.Name()]
		for side, level := range map[float64]float64{-1: m.Low, 1: m.High} {
			if math.IsInf(level, 0) {
				continue
			}
			for p, spot := range extreme(side) {
				if side*(spot-level) >= 0 {
					touched[p] = 1
				}
			}
		}
	}
}
