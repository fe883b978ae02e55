package simulated

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/sdk"
)

// leg moves a model's factors between two times, given their correlated shocks.
type leg struct {
	model    *model
	from, to float64
	stream   random.Stream
	rows     map[sdk.Factor]int // of each shock, by what it moves
	barriers []sdk.Memory
	within   *leg // if it is the first part of another
}

// move takes the shocks by their row, and overwrites them.
func (l *leg) move(levels sdk.Levels, row func(int) []float64, first int) {
	length := l.to - l.from
	shocks := func(name sdk.Factor) []float64 { return row(l.rows[name]) }
	interest := slices.Repeat([]float64{l.model.flatRate * length}, len(levels[sdk.Discount])) // ∫r of the base currency
	for i, c := range l.model.currencies {
		short, ownInterest := levels[c.code.Rate()], shocks(integralOf(c.code))
		l.accrue(ownInterest, i, short)
		l.moveRate(short, i, short, l.to, shocks(c.code.Rate()))
		if i == 0 {
			interest = ownInterest
			continue
		}
		// ln(X′/X) = ∫r_base − ∫r_own − σ²Δt/2 + σΔW
		fx := shocks(c.code.FX())
		for p := range fx {
			fx[p] += interest[p] - ownInterest[p] - c.fxVol*c.fxVol/2*length
		}
		grow(levels[c.code.FX()], fx)
	}
	for _, e := range l.model.equities {
		l.moveEquity(e, levels, shocks(e.name.Spot()), interest, first)
	}
	for _, d := range l.model.others {
		moveOther(levels[d.Factor], d, shocks(d.Factor), length)
	}
	floats.Scale(-1, interest)
	grow(levels[sdk.Discount], interest)
}

// drive moves a factor's driver, if it is kept.
func (l *leg) drive(levels sdk.Levels, f sdk.Factor, normals []float64) {
	if driver := levels[f.Driver()]; driver != nil {
		floats.AddScaled(driver, math.Sqrt(l.to-l.from), normals)
	}
}

// grow multiplies levels by the exponentials of logs, which it overwrites.
func grow(levels, logs []float64) {
	simd.Exp(logs, logs)
	floats.Mul(levels, logs)
}

// quanto returns the drift that a foreign short rate gains in the base currency's measure: −ρ·σ_r·σ_fx.
func (l *leg) quanto(i int) float64 {
	c := l.model.currencies[i]
	return -l.model.correlation(c.code.Rate(), c.code.FX()) * c.Vol * c.fxVol
}

// moveRate writes a currency's short rate at a time within the leg. With r = x + shift, x decays as e^(−aΔt).
func (l *leg) moveRate(dst []float64, i int, short []float64, at float64, shocks []float64) {
	c := l.model.currencies[i]
	decay := math.Exp(-c.Reversion * (at - l.from))
	drift := c.Shift(at) - decay*c.Shift(l.from) + l.quanto(i)*c.Duration(at-l.from)
	for p, r := range short {
		dst[p] = decay*r + drift + shocks[p]
	}
}

// accrue turns the shocks to a currency's ∫r over the leg into ∫r itself: B(Δt)·x + ∫shift + shock.
func (l *leg) accrue(shocks []float64, i int, short []float64) {
	c := l.model.currencies[i]
	duration := c.Duration(l.to - l.from)
	drift := c.IntegratedShift(l.to) - c.IntegratedShift(l.from) - duration*c.Shift(l.from) +
		l.quanto(i)*integrate(c.Duration, 0, l.to-l.from)
	for p, r := range short {
		shocks[p] += duration*r + drift
	}
}

// moveEquity moves a spot by ln(S′/S) = ∫r − q·Δt − σ²Δt/2 + σ√Δt·z, or by Heston's scheme.
func (l *leg) moveEquity(e equity, levels sdk.Levels, normals, interest []float64, first int) {
	length, logReturns := l.to-l.from, normals
	variances := slices.Repeat([]float64{e.vol * e.vol * length}, len(normals)) // of the log returns
	if e.heston == nil {
		floats.Scale(e.vol*math.Sqrt(length), logReturns)
		floats.AddScaled(logReturns, -0.5, variances)
	} else {
		scheme, variance := e.heston.over(length), e.name.Variance()
		l.drawOwn(variances, variance, first)
		l.drive(levels, variance, variances)
		for p, v := range levels[variance] {
			levels[variance][p], logReturns[p], variances[p] = scheme.advance(v, normals[p], variances[p])
		}
	}
	if e.drift != nil {
		floats.AddConst(*e.drift*length, logReturns)
	} else {
		floats.Add(logReturns, interest)
		floats.AddConst(-e.dividend*length, logReturns)
	}
	l.watch(e.name, levels, logReturns, variances, first)
	grow(levels[e.name.Spot()], logReturns)
}

// drawOwn writes normals that no other factor shares. Over a share f of a longer leg they come
// from the Brownian bridge to that leg's: √f·z + √(1 − f)·z′.
func (l *leg) drawOwn(dst []float64, f sdk.Factor, first int) {
	l.stream.Named(string(f)).Normals(dst, first)
	if l.within == nil {
		return
	}
	share, whole := (l.to-l.from)/(l.within.to-l.within.from), make([]float64, len(dst))
	l.within.drawOwn(whole, f, first)
	floats.Scale(math.Sqrt(1-share), dst)
	floats.AddScaled(dst, math.Sqrt(share), whole)
}

// moveOther moves a factor block without drift, given σΔW: by that difference, or by the ratio exp(σΔW − σ²Δt/2).
func moveOther(levels []float64, d sdk.Description, shocks []float64, length float64) {
	if d.Absolute {
		floats.Add(levels, shocks)
	} else {
		floats.AddConst(-d.Vol*d.Vol/2*length, shocks)
		grow(levels, shocks)
	}
	confine(levels, d)
}

// watch notes the barriers that are touched in the leg. Each path's lowest and highest spot are drawn
// from the Brownian bridge between its ends, once for all the barriers. For a log return x with
// variance v and a uniform U, the extremes of the log spot are (x ± √(x² − 2v·ln U))/2.
func (l *leg) watch(e sdk.Equity, levels sdk.Levels, logReturns, variances []float64, first int) {
	extremes := map[float64][]float64{}
	extreme := func(side float64) []float64 {
		if extremes[side] == nil {
			spots, uniforms := make([]float64, len(logReturns)), l.stream.Named("extremes of "+string(e)).Split(int(side)+1)
			for p, x := range logReturns {
				reach := math.Sqrt(x*x - 2*variances[p]*math.Log(uniforms.Uniform(first+p)))
				spots[p] = levels[e.Spot()][p] * math.Exp((x+side*reach)/2)
			}
			extremes[side] = spots
		}
		return extremes[side]
	}
	mark := func(touched []float64, side, barrier float64) {
		if math.IsInf(barrier, 0) {
			return
		}
		for p, spot := range extreme(side) {
			if side*(spot-barrier) >= 0 {
				touched[p] = 1
			}
		}
	}
	for _, barrier := range l.barriers {
		if barrier.Of == e.Spot() {
			mark(levels[barrier.Column], -1, barrier.Low)
			mark(levels[barrier.Column], 1, barrier.High)
		}
	}
}
