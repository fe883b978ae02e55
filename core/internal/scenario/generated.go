package scenario

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// maxYears bounds the dates of paths.
const maxYears = 1000

// batchSize is how many levels a call should carry: just under 1 MiB, the largest size of gRPC's pooled buffers.
const batchSize = 120_000

// generator is a plugin's component that makes scenarios, and what it has planned.
type generator struct {
	*host.Instance
	market *market.Market
	today  *wire.ScenarioMarket
	plan   *wire.PlanResponse
	moving []string // the factors that it moves, sorted
	diags  *diag.List
}

// Generate returns the set that a plugin makes, or nil if it has reported why there is none.
// The error is the plugin's.
func Generate(
	ctx context.Context, component *host.Instance, m *market.Market, at diag.Block, diags *diag.List,
) (*Set, error) {
	g := &generator{Instance: component, market: m, today: m.ExtractAll(), diags: diags}
	var err error
	g.plan, err = component.Plan(ctx, g.today)
	if err != nil {
		return nil, err
	}
	for _, problem := range g.plan.GetProblems() {
		diags.Errorf(at.Of(problem.GetField()), "%s", problem.GetMessage())
	}
	for _, warning := range g.plan.GetWarnings() {
		diags.Warnf(at.Of(warning.GetField()), "%s", warning.GetMessage())
	}
	if len(g.plan.GetProblems()) > 0 {
		return nil, nil
	}
	g.moving = slices.Compact(slices.Sorted(slices.Values(g.plan.GetFactors())))
	if err := g.checkPlan(); err != nil {
		return nil, component.Misbehaved("%v", err)
	}
	s := g.newSet()
	if !checkSize(s, at, diags) {
		return nil, nil
	}
	warnIfStill(s, at.Place, diags)
	if s.Paths() {
		g.warnOfFrozen(at.Place)
	}
	return s, nil
}

// warnOfFrozen names the spots, short rates, FX rates and volatile factor blocks that paths leave at today's levels.
func (g *generator) warnOfFrozen(at diag.Place) {
	const mostShown = 5
	var frozen []string
	for _, d := range g.today.GetFactors() {
		class := factor.Class(d.GetClass())
		shouldMove := d.GetVol() > 0
		if !d.GetDeclared() && d.GetObject() != "" {
			isForeign := d.GetObject() != g.today.GetBaseCurrency()
			shouldMove = class == factor.SpotClass || class == factor.RateClass || class == factor.FXClass && isForeign
		}
		if shouldMove && !slices.Contains(g.moving, d.GetName()) {
			frozen = append(frozen, d.GetName())
		}
	}
	if len(frozen) > mostShown {
		frozen = append(frozen[:mostShown], "others")
	}
	if len(frozen) > 0 {
		g.diags.Warnf(at, "these paths do not move %s, so the risk in that is left out", strings.Join(frozen, ", "))
	}
}

func (g *generator) checkPlan() error {
	times := g.plan.GetTimes()
	if g.plan.GetCount() < 1 {
		return fmt.Errorf("planned %d scenarios", g.plan.GetCount())
	}
	if !ascends(0, times) {
		return fmt.Errorf("planned dates that do not ascend from today, within %d years", maxYears)
	}
	for _, name := range g.moving {
		_, inMarket := g.market.Levels[name]
		_, starts := g.plan.GetStarts()[name]
		own := name == factor.Discount || starts && strings.HasPrefix(name, factor.Path.Of(""))
		if !inMarket && (!own || len(times) == 0) {
			return fmt.Errorf("planned to move %q, which is no factor in use, nor one of its own along paths", name)
		}
	}
	return nil
}

// ascends reports whether some times are distinct, ascending, after from and within maxYears.
func ascends(from float64, times []float64) bool {
	for _, t := range times {
		if !(t > from+factor.Moment && t < maxYears) {
			return false
		}
		from = t
	}
	return true
}

func (g *generator) newSet() *Set {
	var seed *int
	if g.plan.Seed != nil {
		seed = new(int(g.plan.GetSeed()))
	}
	count := int(g.plan.GetCount())
	if times := g.plan.GetTimes(); len(times) > 0 {
		return (&stepper{generator: g}).newSet(count, times, seed)
	}
	s := &Set{
		Count: count, Times: []float64{0}, Factors: g.moving, Overlap: 1,
		HorizonDays: g.plan.GetHorizonDays(), Seed: seed,
	}
	s.make = func(ctx context.Context) (map[string][]float64, error) {
		newRequest := func() *wire.GenerateRequest { return &wire.GenerateRequest{From: &wire.States{}} }
		levels, err := g.generate(ctx, count, nil, g.moving, newRequest)
		if err != nil {
			return nil, err
		}
		return levels, g.checkLevels(levels, s.describe)
	}
	return s
}

func checkSize(s *Set, at diag.Block, diags *diag.List) (ok bool) {
	if limit := maxLevels / max(len(s.Factors), 4); s.Count > limit {
		diags.Errorf(at.Of("count"), "%d scenarios are too many: with %d moving factors the limit is %d. Lower count.",
			s.Count, len(s.Factors), limit)
		return false
	}
	if limit := maxPathStates / len(s.Times); s.Count > limit {
		diags.Errorf(at.Of("count"), "count is %d, and with %d dates the limit is %d", s.Count, len(s.Times), limit)
		return false
	}
	return true
}

// generate returns the wanted columns of count rows, which it asks for in batches. A batch starts
// from its rows of some levels, and the rest of its request is as newRequest makes it.
func (g *generator) generate(
	ctx context.Context, count int, from map[string][]float64, wanted []string, newRequest func() *wire.GenerateRequest,
) (map[string][]float64, error) {
	levels := make(map[string][]float64, len(wanted))
	for _, name := range wanted {
		levels[name] = make([]float64, count)
	}
	if len(wanted) == 0 {
		return levels, nil
	}
	// Each call brings the correlations and factorises them, which only many rows repay.
	batches := parallel.Split(count, max(batchSize/len(wanted), 16*len(g.moving)))
	return levels, parallel.Each(ctx, len(batches), func(ctx context.Context, i int) error {
		rows := batches[i]
		request := newRequest()
		request.Market = g.today
		request.First = int64(rows.From)
		request.Wanted = wanted
		request.From = wire.PackStates(request.GetFrom().GetTime(), rows.Len(), slice(from, rows))
		batch, err := g.Generate(ctx, request)
		if err != nil {
			return err
		}
		for _, name := range wanted {
			copy(levels[name][rows.From:rows.To], batch[name])
		}
		return nil
	})
}

// slice returns some rows of each column, without copying them.
func slice(levels map[string][]float64, rows parallel.Range) map[string][]float64 {
	part := make(map[string][]float64, len(levels))
	for name, column := range levels {
		part[name] = column[rows.From:rows.To]
	}
	return part
}

// checkLevels refuses a level that is not finite, or that its factor cannot have.
func (g *generator) checkLevels(levels map[string][]float64, describe func(row int) string) error {
	for _, name := range g.moving {
		if row := stats.FirstNonFinite(levels[name]); row >= 0 {
			if !g.Plugin.Bundled {
				return g.Misbehaved("made %s %g %s", name, levels[name][row], describe(row))
			}
			return fmt.Errorf("%s overflows %s: its model's parameters are too extreme", name, describe(row))
		}
		// The bounds of an equity's or a currency's signed factors are there to catch typing errors.
		// A model may pass them.
		d := g.market.Describe(name)
		if _, inMarket := g.market.Levels[name]; !inMarket || d.Absolute && !d.Declared {
			continue
		}
		for row, level := range levels[name] {
			if level < d.Min || level > d.Max {
				return g.Misbehaved("made %s %g %s, outside its bounds of %g and %g",
					name, level, describe(row), d.Min, d.Max)
			}
		}
	}
	return nil
}
