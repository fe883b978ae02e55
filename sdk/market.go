package sdk

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Time is a moment that the user gave as a number of years or as a date.
type Time struct {
	Years float64   // from the market's as_of, ACT/365 fixed
	Date  time.Time // zero if it was given in years
}

// UnmarshalJSON reads a Time among a [Position]'s terms, whose date has no time of day.
func (t *Time) UnmarshalJSON(data []byte) error {
	var written struct {
		Years float64
		Date  string
	}
	if err := json.Unmarshal(data, &written); err != nil {
		return err
	}
	*t = Time{Years: written.Years}
	if written.Date == "" {
		return nil
	}
	layout := time.DateOnly
	if len(written.Date) > len(layout) { // as json.Marshal writes a Time
		layout = time.RFC3339
	}
	date, err := time.Parse(layout, written.Date)
	t.Date = date
	return err
}

// Market is today's market, as far as the trades in hand concern it.
type Market struct {
	asOf        time.Time
	levels      map[string]float64
	position    map[Factor]int // in correlation
	correlation []float64
	curves      map[string]*wire.Curve
}

func newMarket(m *wire.Market) (*Market, error) {
	market := &Market{levels: m.GetLevels(), curves: m.GetCurves(), position: map[Factor]int{}}
	market.asOf, _ = time.Parse(time.DateOnly, m.GetAsOf()) // zero if there is none
	for i, name := range m.GetCorrelated() {
		market.position[Factor(name)] = i
	}
	var err error
	market.correlation, err = wire.Unpack(m.GetCorrelation(), len(market.position)*len(market.position))
	return market, err
}

// AsOf returns today's date, or the zero time if the workflow gives none.
func (m *Market) AsOf() time.Time { return m.asOf }

// Level returns a factor's level today, and whether the market has the factor.
func (m *Market) Level(f Factor) (level float64, ok bool) {
	level, ok = m.levels[string(f)]
	return level, ok
}

// Curve returns a currency's continuously compounded zero rates, at ascending times in years.
// The forward rate is flat between them, and beyond the last.
func (m *Market) Curve(c Currency) (times, rates []float64) {
	return m.curves[string(c)].GetTimes(), m.curves[string(c)].GetRates()
}

// Correlation returns the correlation between the moves of two factors of one trade.
func (m *Market) Correlation(a, b Factor) float64 {
	i, hasA := m.position[a]
	j, hasB := m.position[b]
	switch {
	case a == b:
		return 1
	case hasA && hasB:
		return m.correlation[i*len(m.position)+j]
	default:
		return 0
	}
}

// States is a batch of market states at one time.
type States struct{ *batch }

type batch struct {
	ctx     context.Context
	market  *Market
	count   int
	time    float64
	columns map[Factor][]float64
	shared  map[any]any
	still   map[float64][]float64 // the column of each level at which some factor stays

	trade      tradeInHand
	undeclared Factor // one that a pricer read, although no trade has it
}

func newBatch(ctx context.Context, m *wire.Market, s *wire.States) (*batch, error) {
	market, err := newMarket(m)
	if err != nil {
		return nil, err
	}
	b := &batch{
		ctx:     ctx,
		market:  market,
		count:   int(s.GetCount()),
		time:    s.GetTime(),
		columns: map[Factor][]float64{},
		shared:  map[any]any{},
		still:   map[float64][]float64{},
	}
	for i, name := range s.GetFactors() {
		if b.columns[Factor(name)], err = wire.View(s.GetLevels()[i], b.count); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// Len returns the number of states.
func (s States) Len() int { return s.count }

// Today returns the market from which the states were derived.
func (s States) Today() *Market { return s.market }

// Until returns the years from the states' time to t, which are negative if t has passed.
// An instant shock leaves the time at as_of.
func (s States) Until(t Time) float64 {
	if math.Abs(t.Years-s.time) < factor.Moment {
		return 0
	}
	return t.Years - s.time
}

// Time returns the states' time, in years from as_of.
func (s States) Time() float64 { return s.time }

// Context is cancelled when the prices are no longer wanted.
func (s States) Context() context.Context { return s.ctx }

// Levels returns a factor's level in each state. The slice is shared, and must not be
// changed. Reading a factor that no trade of the batch declared fails the call.
func (s States) Levels(f Factor) []float64 {
	if _, ok := s.columns[f]; !ok {
		today, declared := s.market.levels[string(f)]
		if s.still[today] == nil {
			s.still[today] = slices.Repeat([]float64{today}, s.count)
		}
		s.columns[f] = s.still[today]
		if !declared {
			s.undeclared = f
		}
	}
	return s.columns[f]
}

// Shared returns what build makes, which it makes only once for all the trades that are priced
// in these states, one after another. As with a context's values, the key should be of a type of
// the caller's own.
func Shared[K comparable, V any](s States, key K, build func() V) V {
	value, ok := s.shared[key].(V)
	if !ok {
		value = build()
		s.shared[key] = value
	}
	return value
}
