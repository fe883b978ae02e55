// Package saccr is the Basel standardised approach to counterparty credit risk (CRE52).
package saccr

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/netting"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	return sdk.NewMeasure(sdk.Info{Name: "saccr", Version: release.Version, Doc: "Exposure at default by SA-CCR."}, measure{})
}

type measure struct {
	Valuation *sdk.Valuation     `krigo:"valuation"`
	Trades    []trade            `krigo:"trades,table,optional" doc:"Regulatory attributes and values."`
	Shifts    map[string]float64 `krigo:"rate_shifts,optional" check:"min=0,max=1" unit:"rate" doc:"By currency: added to the price and the strike of rate options."`

	UnderlyingPrice string `krigo:"underlying_price" default:"forward" oneof:"forward|spot" doc:"In the delta of a valuation's equity options."`

	agreement
	Sets []namedAgreement `krigo:"netting_set,optional"`
}

// agreement is the collateral of a netting set.
type agreement struct {
	Collateral float64 `krigo:"collateral,optional" doc:"All that is held, less what is posted, after haircuts."`
	Margin     *margin `krigo:"margin"`
}

type namedAgreement struct {
	Name string `krigo:"name,label"`
	agreement
}

type margin struct {
	Threshold       float64 `krigo:"threshold,optional" check:"min=0"`
	MinimumTransfer float64 `krigo:"minimum_transfer,optional" check:"min=0"`
	Independent     float64 `krigo:"independent_collateral,optional" doc:"The net amount, which collateral includes."`
	RemarginDays    int     `krigo:"remargin_days" default:"1" check:"min=1,max=250"`
	FloorDays       int     `krigo:"floor_days,optional" check:"min=5,max=250" doc:"Of the margin period: by default 10, or 20 for over 5,000 trades."`
}

func (m measure) Validate() error {
	if m.Valuation == nil && len(m.Trades) == 0 {
		return sdk.Invalid("", "it needs a valuation or trades")
	}
	return m.check(m.Trades, "trades")
}

type figures struct {
	EAD        float64 `krigo:"ead,headline" unit:"money"`
	RC         float64 `krigo:"rc" unit:"money"`
	PFE        float64 `krigo:"pfe" unit:"money"`
	AddOn      float64 `krigo:"add_on" unit:"money"`
	Multiplier float64 `krigo:"multiplier"`
}

type outputs struct {
	figures
	Sets        []setRow     `krigo:"netting_sets,table"`
	HedgingSets []hedgingRow `krigo:"hedging_sets,table"`
	Trades      []tradeRow   `krigo:"trades,table,detail"`
}

type setRow struct {
	Name  string  `krigo:"netting_set"`
	Basis string  `krigo:"basis" doc:"unmargined, margined, or capped: margined, but held to the unmargined figure."`
	Value float64 `krigo:"value" unit:"money"`
	figures
}

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	trades := m.Trades
	if m.Valuation != nil {
		mapped, err := m.mapValuation(ctx, report)
		if err != nil {
			return out, err
		}
		trades = slices.Concat(mapped, trades)
		if err := m.check(trades, "valuation"); err != nil {
			return out, err
		}
	}
	questionRateOptions(m.Trades, report)
	resolveNetting(trades)
	alignBases(trades)
	sets := map[string][]trade{}
	for _, t := range trades {
		sets[t.NettingSet] = append(sets[t.NettingSet], t)
	}
	names := slices.Sorted(maps.Keys(sets))
	agreements, err := m.agreements(names)
	if err != nil {
		return out, err
	}
	for _, name := range names {
		s := m.assessWithCap(sets[name], agreements[name])
		out.Sets = append(out.Sets, s.setRow)
		out.HedgingSets = append(out.HedgingSets, s.hedgingSets...)
		out.Trades = append(out.Trades, s.trades...)
		out.figures = figures{out.EAD + s.EAD, out.RC + s.RC, out.PFE + s.PFE, out.AddOn + s.AddOn, 1}
	}
	if out.AddOn > 0 {
		out.Multiplier = out.PFE / out.AddOn
	}
	return out, nil
}

// questionRateOptions warns of the first option on rates with each of two likely slips. The host cannot
// see them, as the same columns hold the prices of other asset classes.
func questionRateOptions(trades []trade, report *sdk.Report) {
	const highestUsualRate = 0.2
	options := slices.DeleteFunc(slices.Clone(trades), func(t trade) bool { return t.Class != "rates" || t.Option == "" })
	if i := slices.IndexFunc(options, func(t trade) bool { return max(*t.Price, *t.Strike) > highestUsualRate }); i >= 0 {
		report.Warn("trade %q has an underlying_price of %g and a strike of %g. If those are rates in percent, write each with its %% sign.",
			options[i].ID, *options[i].Price, *options[i].Strike)
	}
	if i := slices.IndexFunc(options, func(t trade) bool { return t.Start == sdk.Time{} && t.End.Years > t.Expiry.Years }); i >= 0 {
		report.Warn("trade %q has no start, so its underlying is taken to run from today. If it is a swaption, its start is its expiry.", options[i].ID)
	}
}

// resolveNetting makes the netting sets of a valuation's trades and of the table's agree. The host has seen each only by itself.
func resolveNetting(trades []trade) {
	parties := make([]netting.Party, len(trades))
	for i, t := range trades {
		parties[i] = netting.Party{Counterparty: t.Counterparty, Set: t.NettingSet}
	}
	netting.Resolve(parties)
	for i := range trades {
		trades[i].NettingSet = parties[i].Set
	}
}

func (m measure) agreements(sets []string) (map[string]agreement, error) {
	byName := map[string]agreement{}
	if m.agreement != (agreement{}) {
		if len(sets) > 1 || len(m.Sets) > 0 {
			return nil, sdk.Invalid("collateral", "collateral and margin belong to one netting set. With several, give each a netting_set block.")
		}
		byName[sets[0]] = m.agreement
	}
	for _, s := range m.Sets {
		i := netting.Index(sets, s.Name)
		if i < 0 {
			return nil, sdk.Invalid("netting_set", "no trade is in the netting set %q.%s", s.Name, suggest.Hint(s.Name, sets))
		}
		if _, twice := byName[sets[i]]; twice {
			return nil, sdk.Invalid("netting_set", "the netting set %q has two blocks", s.Name)
		}
		byName[sets[i]] = s.agreement
	}
	return byName, nil
}

// assessment is one netting set's figures, and where its add-on comes from.
type assessment struct {
	setRow
	hedgingSets []hedgingRow
	trades      []tradeRow
}

// assessWithCap holds a margined set's exposure to what it would be without margin (CRE52.2). It
// would then have no variation margin, so only the independent collateral counts (CRE52.10).
func (m measure) assessWithCap(trades []trade, terms agreement) assessment {
	agreed := m.assess(trades, terms.Collateral, terms.Margin)
	if terms.Margin == nil {
		return agreed
	}
	unmargined := m.assess(trades, terms.Margin.Independent, nil)
	if agreed.EAD <= unmargined.EAD {
		return agreed
	}
	unmargined.Basis = "capped"
	return unmargined
}

func (m measure) assess(trades []trade, collateral float64, terms *margin) (a assessment) {
	const alpha, floor = 1.4, 0.05
	a.Name, a.Basis, a.Multiplier = trades[0].NettingSet, "unmargined", 1
	marginPeriod := terms.period(countTrades(trades))
	for _, t := range trades {
		a.Value, a.trades = a.Value+t.Value, append(a.trades, t.weigh(m.shift(t), marginPeriod))
	}
	a.hedgingSets = aggregate(trades, a.trades)
	for _, h := range a.hedgingSets {
		a.AddOn += h.AddOn
	}
	if a.RC = max(a.Value-collateral, 0); terms != nil {
		a.Basis, a.RC = "margined", max(a.RC, terms.Threshold+terms.MinimumTransfer-terms.Independent)
	}
	if a.AddOn > 0 {
		a.Multiplier = min(1, floor+(1-floor)*math.Exp((a.Value-collateral)/(2*(1-floor)*a.AddOn)))
	}
	a.PFE = a.Multiplier * a.AddOn
	a.EAD = alpha * (a.RC + a.PFE)
	return a
}

// period returns the margin period of risk in years, or 0 without a margin agreement.
func (m *margin) period(trades int) float64 {
	if m == nil {
		return 0
	}
	floor := m.FloorDays
	if floor == 0 && trades > 5000 {
		floor = 20
	} else if floor == 0 {
		floor = 10
	}
	return float64(floor+m.RemarginDays-1) * day
}
