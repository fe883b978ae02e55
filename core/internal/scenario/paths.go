package scenario

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/paths"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/stats"
)

// Window is how many of the latest dates a set of paths keeps. To go back further is to start again.
const Window = 4

// walk makes paths one date at a time.
type walk struct {
	set    *Set
	market *market.Market
	model  *paths.Model
	stream random.Stream

	start  *States // nil for today
	each   int     // paths from each of those states
	recent []*States
}

func (c Simulated) buildPaths(e env) *Set {
	times := c.Times
	for i := range c.Steps {
		times = append(times, schema.Moment{Years: c.Until.Years * float64(i+1) / float64(c.Steps)})
	}
	var years []float64
	for i, t := range times {
		if years = append(years, t.Years); i > 0 && t.Years-years[i-1] < 10*factor.Moment {
			e.Diags.Errorf(c.At.Of("times"), "times must ascend")
			return nil
		}
	}
	if c.VolOfVol != nil || c.RateVol > 0 {
		e.Diags.Errorf(c.At.Place, "vol_of_vol and rate_vol are for instant shocks. Along paths, give equities Heston parameters, and currencies a rate_vol.")
	}

	m := e.Market
	model := &paths.Model{FlatRate: m.Levels[string(factor.Rate)], Correlation: m.Correlation}
	for _, currency := range m.Models {
		model.Currencies = append(model.Currencies, paths.Currency(currency))
	}
	for _, name := range m.InUse() {
		level := func(kind factor.Kind) float64 { return m.Levels[kind.Of(name)] }
		equity := paths.Equity{Name: name, Vol: c.volOf(name, e), Dividend: level(factor.Dividend)}
		equity.MarketVol = cmp.Or(level(factor.Vol), equity.Vol)
		if drift, ok := c.Drift.For(name); ok {
			equity.Drift = &drift
		}
		if c.followsHeston(name, e) {
			equity.MarketVol = equity.Vol
			equity.Heston = &paths.Heston{Kappa: level(factor.Kappa), Theta: level(factor.Theta), Xi: level(factor.Xi), Rho: level(factor.Rho)}
		}
		model.Equities = append(model.Equities, equity)
	}
	if rate, flat := m.Levels[string(factor.Rate)]; flat && len(m.Models) > 0 && len(model.Equities) > 0 {
		if end := years[len(years)-1]; math.Abs(rate+m.Models[0].LogDiscount(end)/end) > 0.0025 {
			e.Diags.Warnf(c.At.Place, "equity options are priced at the market's rate, %.4g, but these paths grow at that of %s, %.4g",
				rate, m.Models[0].Code, -m.Models[0].LogDiscount(end)/end)
		}
	}
	return (&walk{market: m, model: model, stream: random.New(c.Seed)}).newSet(c.Count, years, &c.Seed)
}

func (w *walk) newSet(count int, times []float64, seed *int) *Set {
	w.set = &Set{Count: count, Times: times, Factors: w.model.Factors(), Overlap: 1, Seed: seed, walk: w}
	return w.set
}

// Paths reports whether the set is of paths, along which trades age.
func (s *Set) Paths() bool { return s.walk != nil }

// Release drops the states that a set of paths holds. They are made again if they are wanted.
func (s *Set) Release() { s.walk.recent = nil }

// RealWorld reports whether some of a set's paths have a drift or a volatility of the user's choosing.
func (s *Set) RealWorld() bool {
	return s.Paths() && slices.ContainsFunc(s.walk.model.Equities, func(e paths.Equity) bool { return e.Drift != nil || e.Vol != e.MarketVol })
}

// Branched reports whether a set of paths goes on from some states of another.
func (s *Set) Branched() bool { return s.walk.start != nil }

// Close frees all that a set holds, for good.
func (s *Set) Close() {
	if s.Paths() {
		s.walk.recent, s.walk.start = nil, nil
	}
}

// Branching says how paths go on.
type Branching struct {
	From        *States // nil for as many paths as the set has, from today
	Each        int     // paths from each of those states
	Times       []float64
	Stream      int
	RiskNeutral bool
	KeepDrivers bool
	Steered     string
	Scores      []float64
}

// Branch returns paths by the same law as the set's.
func (s *Set) Branch(b Branching) (*Set, error) {
	if s.walk == nil {
		return nil, fmt.Errorf("%s are instant shocks, from which no path goes on", s.Address)
	}
	model := *s.walk.model
	model.Equities = slices.Clone(model.Equities)
	for i := 0; b.RiskNeutral && i < len(model.Equities); i++ {
		model.Equities[i].Drift, model.Equities[i].Vol = nil, model.Equities[i].MarketVol
	}
	w, count, previous := &walk{market: s.walk.market, model: &model, stream: s.walk.stream}, s.Count, 0.0
	if from := b.From; from != nil {
		if b.Each < 1 || b.Each > maxLevels/max(len(from.Levels), 4)/from.Count {
			return nil, fmt.Errorf("%d paths from each of %d scenarios are too few or too many", b.Each, from.Count)
		}
		w.start, w.each, w.stream, count, previous = from, b.Each, w.stream.Named("branch").Split(b.Stream), from.Count*b.Each, from.Time
		from.Describe = nil // which would hold on to the states that these were picked from
		maps.DeleteFunc(from.Levels, func(name string, _ []float64) bool { return strings.HasPrefix(name, factor.Driver("")) })
	}
	start := previous
	for _, t := range b.Times {
		if !(t > previous+factor.Moment && t < 1000) {
			return nil, fmt.Errorf("the times of a branch must ascend from %g", previous)
		}
		previous = t
	}
	if model.KeepDrivers, model.Steering = b.KeepDrivers, nil; b.Steered != "" {
		if len(b.Scores) != b.Each || b.From == nil || !slices.Contains(s.Factors, b.Steered) {
			return nil, fmt.Errorf("to steer %q, it must move, and each path needs a score", b.Steered)
		}
		model.Steering = &paths.Steering{Factor: b.Steered, Scores: b.Scores, Span: previous - start}
	}
	branch := w.newSet(count, b.Times, s.Seed)
	branch.Address = s.Address
	return branch, nil
}

// at returns the states at a date, going on from the latest if that is earlier.
func (w *walk) at(ctx context.Context, date int) (*States, error) {
	// A portfolio that waited for a measure may have asked for more to be remembered.
	if memories := w.market.Memories(); len(memories) != len(w.model.Memories) {
		model := *w.model
		model.Memories, w.model, w.recent = memories, &model, nil
	}
	if len(w.recent) > 0 && w.recent[0].Date > date {
		w.recent = nil
	}
	for len(w.recent) == 0 || w.recent[len(w.recent)-1].Date < date {
		if err := w.advance(ctx); err != nil {
			return nil, err
		}
	}
	return w.recent[date-w.recent[0].Date], nil
}

func (w *walk) advance(ctx context.Context) (err error) {
	var from *States
	next := &States{Key: Key{w.set, 0}, Count: w.set.Count}
	if n := len(w.recent); n > 0 {
		from, next.Date = w.recent[n-1], w.recent[n-1].Date+1
	} else {
		from = w.origin()
	}
	next.Time = w.set.Times[next.Date]
	where := fmt.Sprintf("of %s, at time %.6g", w.set.Address, next.Time)
	next.Describe = func(row int) string { return fmt.Sprintf("on path %d %s", row+1, where) }
	if next.Levels, err = w.model.Advance(ctx, from.Levels, from.Time, next.Time, w.stream.Split(next.Date)); err != nil {
		return err
	}
	for _, name := range w.set.Factors {
		if row := stats.FirstNonFinite(next.Levels[name]); row >= 0 {
			return fmt.Errorf("%s overflows %s: its model's parameters are too extreme", name, next.Describe(row))
		}
	}
	w.recent = append(slices.Clone(w.recent[max(0, len(w.recent)+1-Window):]), next)
	return nil
}

func (w *walk) origin() *States {
	if w.start != nil {
		rows := make([]int, w.set.Count)
		for i := range rows {
			rows[i] = i / w.each
		}
		return w.start.Pick(rows, nil)
	}
	today := &States{Count: w.set.Count, Levels: map[string][]float64{}}
	names := slices.Clone(w.set.Factors)
	for _, m := range w.model.Memories {
		if m.Kind == factor.Touched {
			names = append(names, m.Name())
		}
	}
	for _, name := range names {
		level, _ := w.market.Level(name)
		today.Levels[name] = slices.Repeat([]float64{level}, today.Count)
	}
	return today
}
