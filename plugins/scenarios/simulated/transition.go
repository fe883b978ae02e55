package simulated

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	_ "github.com/krigo-risk/krigo/internal/linalg" // for its BLAS
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/sdk"
)

// transition is the move over one interval, which is exact but for Heston's.
//
// What is observed within the interval is drawn jointly with its end. Those shocks come last, so
// the end is the same with or without them.
type transition struct {
	whole        leg
	fixings      []fixing
	observations []observation // by time
	conditioning *sdk.Conditioning

	shocks   []shock
	loadings blas64.General
}

// fixing is a short rate within the interval, and its row among the shocks.
type fixing struct {
	sdk.Memory
	row int
}

// observation is the move from the interval's start to a time within it, and what is remembered there.
type observation struct {
	leg      leg
	memories []sdk.Memory
}

func (m *model) newTransition(from, to float64, step sdk.Step, stream random.Stream) *transition {
	t := &transition{conditioning: step.Conditioning}
	t.whole = t.addLeg(m, from, to, stream)
	observed := map[float64][]sdk.Memory{}
	for _, memory := range step.Remember {
		switch {
		case memory.Barrier:
			t.whole.barriers = append(t.whole.barriers, memory)
		case memory.Time <= from || memory.Time > to:
		case memory.Column.IsFixing():
			c := m.currencies[m.currencyOf(memory.Of)]
			t.fixings = append(t.fixings, fixing{memory, len(t.shocks)})
			t.shocks = append(t.shocks, c.rateShock(memory.Time, stream.Named(string(memory.Column))))
		default:
			observed[memory.Time] = append(observed[memory.Time], memory)
		}
	}
	for _, time := range slices.Sorted(maps.Keys(observed)) {
		var factors []sdk.Factor
		for _, memory := range observed[time] {
			factors = append(factors, memory.Of)
		}
		part := t.addLeg(m.only(factors), from, time, stream.Named(fmt.Sprint("until ", time)))
		part.within = &t.whole
		t.observations = append(t.observations, observation{part, observed[time]})
	}
	t.loadings = loadings(t.shocks, from, m.correlation)
	return t
}

// addLeg adds the shocks that move a model's factors between two times.
func (t *transition) addLeg(m *model, from, to float64, stream random.Stream) leg {
	l := leg{model: m, from: from, to: to, stream: stream, rows: map[sdk.Factor]int{}}
	add := func(name, driver sdk.Factor, weight func(float64) float64) {
		l.rows[name] = len(t.shocks)
		t.shocks = append(t.shocks, shock{driver, to, weight, stream.Named(string(name))})
	}
	for i, c := range m.currencies {
		add(c.code.Rate(), c.code.Rate(), c.rateShock(to, 0).weight)
		add(integralOf(c.code), c.code.Rate(), func(u float64) float64 { return c.Vol * c.Duration(to-u) })
		if i > 0 {
			add(c.code.FX(), c.code.FX(), func(float64) float64 { return c.fxVol })
		}
	}
	for _, e := range m.equities {
		add(e.name.Spot(), e.name.Spot(), func(float64) float64 { return 1 / math.Sqrt(to-from) }) // a standard normal
	}
	for _, d := range m.others {
		add(d.Factor, d.Factor, func(float64) float64 { return d.Vol })
	}
	return l
}

// rateShock is the random part of the short rate at a time: ∫σ·e^(−a(t − u))·dW(u).
func (c currency) rateShock(time float64, stream random.Stream) shock {
	return shock{c.code.Rate(), time, func(u float64) float64 { return c.Vol * math.Exp(-c.Reversion*(time-u)) }, stream}
}

func integralOf(code sdk.Currency) sdk.Factor { return "∫" + code.Rate() }

func (m *model) currencyOf(rate sdk.Factor) int {
	return slices.IndexFunc(m.currencies, func(c currency) bool { return c.code.Rate() == rate })
}

// apply moves count paths over the interval, in place.
func (t *transition) apply(levels sdk.Levels, first, count int) {
	normals := blas64.General{Rows: len(t.shocks), Cols: count, Stride: count, Data: make([]float64, len(t.shocks)*count)}
	row := func(i int) []float64 { return normals.Data[i*count:][:count] }
	for i := range t.shocks {
		t.draw(row(i), i, first)
	}
	for name, i := range t.whole.rows {
		t.whole.drive(levels, name, row(i))
	}
	lower := blas64.Triangular{N: normals.Rows, Stride: t.loadings.Stride, Data: t.loadings.Data, Uplo: blas.Lower, Diag: blas.NonUnit}
	blas64.Trmm(blas.Left, blas.NoTrans, 1, lower, normals)

	// What happens within the interval starts from the levels at its start, so it comes before they move on.
	for _, f := range t.fixings {
		t.whole.moveRate(levels[f.Column], t.whole.model.currencyOf(f.Of), levels[f.Of], f.Time, row(f.row))
	}
	for _, o := range t.observations {
		observed := sdk.Levels{}
		for _, f := range o.leg.model.factors() {
			observed[f] = slices.Clone(levels[f])
		}
		o.leg.move(observed, row, first)
		for _, memory := range o.memories {
			copy(levels[memory.Column], observed[memory.Of])
		}
	}
	t.whole.move(levels, row, first)
}

// draw writes the independent normals of a shock. Under conditioning they are its mean given the
// factor's z-score: that score times the shock's share of the factor's loadings.
func (t *transition) draw(dst []float64, shock, first int) {
	n := len(t.shocks)
	if t.conditioning == nil {
		if t.loadings.Data[shock*n+shock] > 0 {
			t.shocks[shock].stream.Normals(dst, first)
		}
		return
	}
	conditioned := t.loadings.Data[t.whole.rows[t.conditioning.Factor]*n:][:n]
	if conditioned[shock] == 0 {
		return
	}
	scores := t.conditioning.Scores
	share := conditioned[shock] / floats.Norm(conditioned, 2) * math.Sqrt((t.whole.to-t.whole.from)/t.conditioning.Span)
	for p := range dst {
		dst[p] = share * scores[(first+p)%len(scores)]
	}
}
