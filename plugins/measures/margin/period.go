package margin

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// A branch's stream of random numbers is the sum of a part for its date, a part for its purpose, and
// its own number.
const (
	benchmarkStream = 1 << 28
	dateStream      = 1 << 29
)

func firstStream(date int) int { return (date + 1) * dateStream }

// period is the close-out of one netting set, from one date.
type period struct {
	run      *run
	settings measure
	set      nettingset.Set
	date     int     // an index into the paths' times, or today
	time     float64 // of that date, in years

	from     sdk.Scenarios  // the outer paths, after any payment on the date itself
	values   []float64      // the set's on them, by its proxy if it has one
	payments []payment      // inside the period, by ascending time
	moves    *sdk.Scenarios // one branch from each outer path, which a proxy is trained on

	stream       int             // of the latest branch
	benchmarking bool            // so the valuation's proxy is not to be used
	made         []sdk.Scenarios // to be dropped
}

// payment is a time inside the period, and the trades that pay then.
type payment struct {
	time   float64
	trades sdk.Valuation
}

func (r *run) newPeriod(ctx context.Context, set nettingset.Set, date int) (*period, error) {
	p := &period{run: r, settings: r.settings, set: set, date: date, stream: firstStream(date)}
	if date != today {
		p.time = r.paths.Times[date]
	}
	if err := p.open(ctx); err != nil {
		return nil, err
	}
	paying := p.paying(p.time+3*nettingset.Instant, p.time+p.settings.CloseOut-sdk.Moment)
	for _, time := range slices.Sorted(maps.Keys(paying)) {
		trades, err := set.Valuation.Subset(ctx, paying[time])
		if err != nil {
			return nil, err
		}
		p.payments = append(p.payments, payment{time, trades})
	}
	return p, nil
}

// open sets the states that the period starts from. What is paid on its date is not at risk, so they
// are then an instant later.
func (p *period) open(ctx context.Context) (err error) {
	outer := p.settings.Scenarios
	justAfter := p.time + 2*nettingset.Instant
	switch {
	case p.date == today:
		p.from, err = outer.Retime(ctx, []float64{nettingset.Instant})
	case len(p.paying(p.time-sdk.Moment, justAfter)) > 0:
		step := sdk.Branching{Paths: 1, Times: []float64{justAfter}, Stream: p.stream}
		p.from, err = outer.At(p.date).Branch(ctx, step)
	default:
		p.from = outer.At(p.date)
		return nil
	}
	p.made = append(p.made, p.from)
	return err
}

// paying returns the positions that pay at each time within a range. Times that differ by
// rounding are one.
func (p *period) paying(from, to float64) map[float64][]int {
	paying := map[float64][]int{}
	for i, position := range p.set.Positions {
		for _, time := range position.Payments {
			if time < from || time > to {
				continue
			}
			for known := range paying {
				if math.Abs(known-time) < 2*nettingset.Instant {
					time = known
				}
			}
			paying[time] = slices.Compact(append(paying[time], i))
		}
	}
	return paying
}

func (p *period) close(ctx context.Context) (err error) {
	for _, s := range p.made {
		err = errors.Join(err, s.Drop(ctx))
	}
	return err
}

// times returns those of a branch: at and just after each payment, and the end of the period,
// unless every trade has ended before that.
func (p *period) times() []float64 {
	end := p.time + p.settings.CloseOut
	if len(p.payments) == 0 {
		return []float64{end}
	}
	var times []float64
	for _, payment := range p.payments {
		times = append(times, payment.time, payment.time+nettingset.Instant)
	}
	if p.set.Life() > end-sdk.Moment {
		last := times[len(times)-1]
		times = append(times, max(end, last+nettingset.Instant))
	}
	return times
}

// branch returns inner paths over the period, on random numbers of their own.
func (p *period) branch(ctx context.Context, from sdk.Scenarios, b sdk.Branching) (sdk.Scenarios, error) {
	p.stream++
	b.Stream = p.stream
	b.Times = p.times()
	return from.Branch(ctx, b)
}

// starts returns the set's value on some outer paths, plus the cash that its pricers declare.
func (p *period) starts(ctx context.Context, rows []int, inFull bool) ([]float64, error) {
	from := p.from.Only(rows)
	if inFull || p.values == nil {
		return valuePlusCash(ctx, p.set.Valuation, from)
	}
	values := stats.Pick(p.values, rows)
	return values, addCash(ctx, values, p.set.Valuation, from)
}

// ends returns the set's value at the end of each path of a branch, plus the cash that its pricers
// declare, plus the scheduled payments on the way that this cash leaves out.
func (p *period) ends(ctx context.Context, branch sdk.Scenarios, inFull bool) ([]float64, error) {
	var undeclared [][]float64
	for i, payment := range p.payments {
		amounts, err := payment.undeclared(ctx, branch.At(2*i), branch.At(2*i+1))
		if err != nil {
			return nil, err
		}
		undeclared = append(undeclared, amounts)
	}
	valuation := p.set.Valuation
	if p.moves != nil {
		valuation = valuation.TrainedOn(*p.moves)
	}
	end := branch.At(len(p.times()) - 1)
	ends, err := value(ctx, valuation, end, inFull)
	if err != nil {
		return nil, err
	}
	for _, amounts := range undeclared {
		floats.Add(ends, amounts)
	}
	return ends, addCash(ctx, ends, valuation, end)
}

// undeclared returns the part of a payment that is not in its trades' cash: what their value plus cash
// loses just after it. A payment that is in their cash only moves from the one to the other.
func (p payment) undeclared(ctx context.Context, at, justAfter sdk.Scenarios) ([]float64, error) {
	before, err := valuePlusCash(ctx, p.trades, at)
	if err != nil {
		return nil, err
	}
	after, err := valuePlusCash(ctx, p.trades, justAfter)
	if err != nil {
		return nil, err
	}
	floats.Sub(before, after)
	return before, nil
}

// valuePlusCash reprices in full.
func valuePlusCash(ctx context.Context, v sdk.Valuation, in sdk.Scenarios) ([]float64, error) {
	values, err := v.Reprice(ctx, in)
	if err != nil {
		return nil, err
	}
	return values, addCash(ctx, values, v, in)
}

// addCash adds to some values what their trades have paid by then, as the pricers declare it.
func addCash(ctx context.Context, values []float64, v sdk.Valuation, in sdk.Scenarios) error {
	cash, err := v.Cash(ctx, in)
	if err != nil {
		return err
	}
	floats.Add(values, cash)
	return nil
}

func value(ctx context.Context, v sdk.Valuation, in sdk.Scenarios, inFull bool) ([]float64, error) {
	if inFull {
		return v.Reprice(ctx, in)
	}
	values, err := v.Values(ctx, in)
	return values.Values, err
}

// simulate returns one change in value on each outer path.
func (p *period) simulate(ctx context.Context) ([]float64, error) {
	start, err := p.set.Valuation.Values(ctx, p.from)
	if err != nil {
		return nil, err
	}
	p.values = start.Values

	moves, err := p.branch(ctx, p.from, sdk.Branching{Paths: 1, KeepDrivers: p.settings.Method == "moments"})
	if err != nil {
		return nil, err
	}
	p.moves = &moves
	p.made = append(p.made, moves)

	changes, err := p.ends(ctx, moves, false)
	if err != nil {
		return nil, err
	}
	starts, err := p.starts(ctx, nettingset.First(len(changes)), false)
	if err != nil {
		return nil, err
	}
	floats.Sub(changes, starts)
	return changes, nil
}

// audit returns the root mean square error of the first few simulated changes against full
// repricing, or nil if they came from no proxy.
func (p *period) audit(ctx context.Context, changes []float64) (*float64, error) {
	const auditedPaths = 128
	book, err := p.set.Valuation.Info(ctx)
	if err != nil || book.Surrogate == "" {
		return nil, err
	}
	rows := nettingset.First(min(auditedPaths, len(changes)))
	starts, err := p.starts(ctx, rows, true)
	if err != nil {
		return nil, err
	}
	residuals, err := p.ends(ctx, p.moves.Only(rows), true)
	if err != nil {
		return nil, err
	}
	floats.Sub(residuals, starts)
	floats.Sub(residuals, changes[:len(rows)])
	return new(math.Sqrt(meanSquare(residuals))), nil
}

func meanSquare(x []float64) float64 { return math.Pow(stats.RMS(x), 2) }
