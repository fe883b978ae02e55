package margin

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// pathsAtOnce bounds the memory of a branch.
const pathsAtOnce = 250_000

// directly returns the margins on some outer paths, by the method exact or nested.
func (p *period) directly(ctx context.Context, method string, rows []int, inner int) (margins, error) {
	if method == "exact" {
		return p.exactly(ctx, rows)
	}
	return p.nested(ctx, rows, inner)
}

// nested takes the quantiles of the changes in value on some inner paths from each outer one.
func (p *period) nested(ctx context.Context, rows []int, inner int) (margins, error) {
	var m margins
	confidence := p.settings.Confidence
	err := p.fanOut(ctx, rows, sdk.Branching{Paths: inner}, p.benchmarking, func(_ int, changes []float64) {
		slices.Sort(changes)
		m.add(quantile(changes, confidence), quantile(changes, 1-confidence))
	})
	return m, err
}

// pooled is nested for today, under a generator with factors of its own. It may draw those in its first
// instant, so the inner paths start from as many outer ones as there are, and make one sample.
func (p *period) pooled(ctx context.Context, inner int) (margins, error) {
	rows := nettingset.First(min(inner, p.run.paths.Count))
	branching := sdk.Branching{Paths: inner / len(rows)}
	var all []float64
	err := p.fanOut(ctx, rows, branching, p.benchmarking, func(_ int, changes []float64) {
		all = append(all, changes...)
	})
	var m margins
	if err != nil {
		return m, err
	}
	slices.Sort(all)
	m.add(quantile(all, p.settings.Confidence), quantile(all, 1-p.settings.Confidence))
	return m, nil
}

// quantile is Hyndman and Fan's eighth (1996), which is as likely too high as too low. For a level p
// it interpolates between n sorted numbers at this index, counted from 0:
//
//	p·(n + 1/3) − 2/3
func quantile(sorted []float64, level float64) float64 {
	n := float64(len(sorted))
	index := level*(n+1.0/3) - 2.0/3
	whole, fraction := math.Modf(min(max(index, 0), n-1))
	below := int(whole)
	above := min(below+1, len(sorted)-1)
	return sorted[below] + fraction*(sorted[above]-sorted[below])
}

// fanOut visits each of some outer paths, with the changes in value on the branches from it.
func (p *period) fanOut(
	ctx context.Context, rows []int, b sdk.Branching, inFull bool, visit func(row int, changes []float64),
) error {
	for _, r := range parallel.Split(len(rows), pathsAtOnce/b.Paths) {
		part := rows[r.From:r.To]
		starts, err := p.starts(ctx, part, inFull)
		if err != nil {
			return err
		}
		branch, err := p.branch(ctx, p.from.Only(part), b)
		if err != nil {
			return err
		}
		ends, err := p.ends(ctx, branch, inFull)
		if err != nil {
			return err
		}
		for i, row := range part {
			changes := ends[i*b.Paths : (i+1)*b.Paths]
			floats.AddConst(-starts[i], changes)
			visit(row, changes)
		}
		if err := branch.Drop(ctx); err != nil {
			return err
		}
	}
	return nil
}

// exactly reprices at the quantiles of the one factor's move, which are those of the change in
// value if that is monotone. It tests that on every path, at a few more moves.
func (p *period) exactly(ctx context.Context, rows []int) (margins, error) {
	moving, err := p.onlyFactor(ctx)
	if err != nil {
		return margins{}, err
	}
	z := distuv.UnitNormal.Quantile(p.settings.Confidence)
	scores := []float64{-z - 2, -z, -z / 2, 0, z / 2, z, z + 2}
	const down, up = 1, 5 // where −z and z are
	conditioned := sdk.Branching{Paths: len(scores), Conditioned: moving, Scores: scores}

	var m margins
	var largest, reversal float64 // over all paths: the most that a value moves one way, and both ways
	var reversalRow int
	err = p.fanOut(ctx, rows, conditioned, true, func(row int, changes []float64) {
		m.add(max(changes[down], changes[up]), min(changes[down], changes[up]))
		rises, falls := variation(changes)
		largest = max(largest, rises, falls)
		if min(rises, falls) > reversal {
			reversal = min(rises, falls)
			reversalRow = row
		}
	})
	if err != nil {
		return margins{}, err
	}
	if reversal > 1e-4*largest+1e-9 {
		return margins{}, p.refuse("at %.4g years, on path %d, its value both rises and falls with %s",
			p.time, reversalRow+1, moving)
	}
	if len(p.times()) > 2 { // the moves before the last time are only the likeliest ones
		p.run.approximate = true
	}
	return m, nil
}

// variation returns the sum of a sequence's steps up, and that of its steps down.
func variation(x []float64) (rises, falls float64) {
	for i := 1; i < len(x); i++ {
		rises += max(x[i]-x[i-1], 0)
		falls += max(x[i-1]-x[i], 0)
	}
	return rises, falls
}

// onlyFactor returns the one moving factor that the netting set reads.
func (p *period) onlyFactor(ctx context.Context) (sdk.Factor, error) {
	book, err := p.set.Valuation.Info(ctx)
	if err != nil {
		return "", err
	}
	for f := range book.Factors {
		memory, remembered := f.Memory()
		if memory.Barrier {
			return "", p.refuse("its value depends on whether a barrier was hit on the way")
		}
		if f.IsState() || remembered && !f.IsFixing() {
			return "", p.refuse("its value depends on its path")
		}
	}
	var moving []sdk.Factor
	for _, f := range p.run.paths.Factors {
		if _, read := book.Factors[f]; read {
			moving = append(moving, f)
		}
	}
	if len(moving) != 1 {
		return "", p.refuse("its value depends on %d moving factors, %v", len(moving), moving)
	}
	return moving[0], nil
}

// refuse says why the exact method will not do, at the setting that asked for it.
func (p *period) refuse(why string, args ...any) error {
	setting := "method"
	if p.benchmarking {
		setting = "benchmark"
	} else if p.settings.Method == "fitted" {
		setting = "labels"
	}
	book := "the portfolio"
	if p.set.Name != "" {
		book = fmt.Sprintf("the netting set %q", p.set.Name)
	}
	return sdk.Invalid(setting, `exact needs a value that is monotone in one factor, and %s is not: %s. Use "nested".`,
		book, fmt.Sprintf(why, args...))
}
