package margin

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// pathsAtOnce bounds the memory of a branch.
const pathsAtOnce = 250_000

// directly returns the margins on some outer paths, by the method exact or nested.
func (p *period) directly(ctx context.Context, method string, rows []int, inner int) (m margins, err error) {
	if method == "exact" {
		return p.exactly(ctx, rows)
	}
	err = p.fanOut(ctx, rows, sdk.Branching{Paths: inner}, p.inFull, func(_ int, changes []float64) error {
		slices.Sort(changes)
		m.add(quantile(changes, p.Confidence), quantile(changes, 1-p.Confidence))
		return nil
	})
	return m, err
}

// quantile is Hyndman and Fan's eighth, which is as likely too high as too low.
func quantile(sorted []float64, level float64) float64 {
	n := float64(len(sorted))
	below, share := math.Modf(min(max(level*(n+1.0/3)-2.0/3, 0), n-1))
	return sorted[int(below)] + share*(sorted[min(int(below)+1, len(sorted)-1)]-sorted[int(below)])
}

// fanOut visits each of some outer paths, with the changes in value on the branches from it.
func (p *period) fanOut(ctx context.Context, rows []int, b sdk.Branching, inFull bool, visit func(row int, changes []float64) error) error {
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
		for i := 0; err == nil && i < len(part); i++ {
			changes := ends[i*b.Paths:][:b.Paths]
			for j := range changes {
				changes[j] -= starts[i]
			}
			err = visit(part[i], changes)
		}
		if err != nil {
			return err
		}
		if err := branch.Drop(ctx); err != nil {
			return err
		}
	}
	return nil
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

// exactly reprices at the quantiles of the one factor's move, which are those of the change in
// value if that is monotone. It tests that on every path, at a few more moves.
func (p *period) exactly(ctx context.Context, rows []int) (m margins, err error) {
	steered, err := p.onlyFactor(ctx)
	if err != nil {
		return m, err
	}
	z := distuv.UnitNormal.Quantile(p.Confidence)
	scores := []float64{-z - 2, -z, -z / 2, 0, z / 2, z, z + 2}
	size, worst, worstRow := 0.0, 0.0, 0
	err = p.fanOut(ctx, rows, sdk.Branching{Paths: len(scores), Steered: steered, Scores: scores}, true, func(row int, changes []float64) error {
		var rises, falls float64
		for i, change := range changes[1:] {
			rises, falls = rises+max(change-changes[i], 0), falls+max(changes[i]-change, 0)
		}
		if size = max(size, rises, falls); min(rises, falls) > worst {
			worst, worstRow = min(rises, falls), row
		}
		m.add(max(changes[1], changes[5]), min(changes[1], changes[5]))
		return nil
	})
	if err == nil && worst > 1e-4*size+1e-9 {
		return m, p.refuse("at %.4g years, on path %d, its value both rises and falls with %s", p.time, worstRow+1, steered)
	}
	p.approximate = p.approximate || len(p.times()) > 2
	return m, err
}

// onlyFactor returns the one moving factor that the netting set reads.
func (p *period) onlyFactor(ctx context.Context) (sdk.Factor, error) {
	book, err := p.set.Valuation.Info(ctx)
	for f := range book.Factors {
		if factor.KindOf(string(f)) == factor.Touched {
			return "", p.refuse("its value depends on whether a barrier was hit on the way")
		}
	}
	moving := slices.DeleteFunc(slices.Clone(p.info.Factors), func(f sdk.Factor) bool { _, read := book.Factors[f]; return !read })
	if err != nil {
		return "", err
	} else if len(moving) != 1 {
		return "", p.refuse("its value depends on %d moving factors, %v", len(moving), moving)
	}
	return moving[0], nil
}

func (p *period) refuse(why string, args ...any) error {
	field, book := "method", "the portfolio"
	if p.inFull {
		field = "benchmark"
	} else if p.Method == "fitted" {
		field = "labels"
	}
	if p.set.Name != "" {
		book = "the netting set " + strconv.Quote(p.set.Name)
	}
	return sdk.Invalid(field, "exact needs a value that is monotone in one factor, and %s is not: "+why+`. Use "nested".`, append([]any{book}, args...)...)
}
