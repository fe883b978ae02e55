package margin

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/plugins/measures/internal/ledger"
	"github.com/krigo-risk/krigo/sdk"
)

// A branch's stream is made of its date, its purpose and its number.
const benchmarkStream, dateStream = 1 << 28, 1 << 29

// period is the close-out of one netting set, from one date.
type period struct {
	*run
	set  ledger.Set
	date int // −1 for today
	time float64

	from     sdk.Scenarios // the outer paths, after any payment on the date itself
	values   []float64     // on them
	payments []payment
	moves    *sdk.Scenarios // one on from each outer path, which a proxy is trained on

	stream int
	inFull bool            // the valuation's proxy is not to be used
	made   []sdk.Scenarios // to be dropped
}

// payment is a time inside the period, and the trades that pay then.
type payment struct {
	time   float64
	trades sdk.Valuation
}

func (r *run) newPeriod(ctx context.Context, set ledger.Set, date int) (p *period, err error) {
	p = &period{run: r, set: set, date: date, stream: (date + 1) * dateStream}
	if date < 0 {
		p.from, err = r.Scenarios.Retime(ctx, []float64{ledger.Instant})
		p.made = append(p.made, p.from)
	} else if p.time, p.from = r.info.Times[date], r.Scenarios.At(date); len(p.paying(p.time-factor.Moment, p.time+2*ledger.Instant)) > 0 {
		p.from, err = p.from.Branch(ctx, sdk.Branching{Paths: 1, Times: []float64{p.time + 2*ledger.Instant}, Stream: p.stream})
		p.made = append(p.made, p.from)
	}
	if err != nil {
		return nil, err
	}
	paying := p.paying(p.time+3*ledger.Instant, p.time+r.CloseOut-factor.Moment)
	for _, time := range slices.Sorted(maps.Keys(paying)) {
		trades, err := set.Valuation.Subset(ctx, paying[time])
		if err != nil {
			return nil, err
		}
		p.payments = append(p.payments, payment{time, trades})
	}
	return p, nil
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
				if math.Abs(known-time) < 2*ledger.Instant {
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
func (p *period) times() (times []float64) {
	for _, payment := range p.payments {
		times = append(times, payment.time, payment.time+ledger.Instant)
	}
	end := p.time + p.CloseOut
	if len(times) == 0 {
		return []float64{end}
	} else if p.set.Life() > end-factor.Moment {
		return append(times, max(end, times[len(times)-1]+ledger.Instant))
	}
	return times
}

func (p *period) branch(ctx context.Context, from sdk.Scenarios, b sdk.Branching) (sdk.Scenarios, error) {
	p.stream++
	b.Times, b.Stream = p.times(), p.stream
	return from.Branch(ctx, b)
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

// auditedPaths is how many changes are repriced in full, under a proxy.
const auditedPaths = 128

// simulate returns one change in value on each outer path and, under a proxy, their root mean
// square error.
func (p *period) simulate(ctx context.Context) (changes []float64, rmse *float64, err error) {
	start, err := p.set.Valuation.Values(ctx, p.from)
	if err != nil {
		return nil, nil, err
	}
	moves, err := p.branch(ctx, p.from, sdk.Branching{Paths: 1, KeepDrivers: p.Method == "moments"})
	if err != nil {
		return nil, nil, err
	}
	p.values, p.moves, p.made = start.Values, &moves, append(p.made, moves)
	if changes, err = p.ends(ctx, moves, false); err != nil {
		return nil, nil, err
	}
	starts, err := p.starts(ctx, ledger.First(len(changes)), false)
	if err != nil {
		return nil, nil, err
	}
	floats.Sub(changes, starts)
	if book, err := p.set.Valuation.Info(ctx); err != nil || book.Surrogate == "" {
		return changes, nil, err
	}

	rows := ledger.First(min(auditedPaths, len(changes)))
	before, err := p.starts(ctx, rows, true)
	if err != nil {
		return nil, nil, err
	}
	after, err := p.ends(ctx, moves.Only(rows), true)
	if err != nil {
		return nil, nil, err
	}
	return changes, new(math.Sqrt(meanSquareGap(floats.SubTo(after, after, before), changes[:len(rows)]))), nil
}
