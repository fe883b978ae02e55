// Package saccr is the standardised approach to counterparty credit risk (SA-CCR), of the Basel
// framework's chapter CRE52. It gives the exposure at default (EAD) of each netting set, from its
// replacement cost (RC) and its potential future exposure (PFE).
package saccr

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/netting"
)

// New returns the measure.
func New() sdk.Component {
	info := sdk.Info{Name: "saccr", Version: release.Version, Doc: "Exposure at default by SA-CCR."}
	return sdk.NewMeasure(info, measure{})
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

// margin is an agreement to exchange variation margin, such as a credit support annex (CSA).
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
		out.Sets = append(out.Sets, s.set)
		out.HedgingSets = append(out.HedgingSets, s.hedgingSets...)
		out.Trades = append(out.Trades, s.trades...)
		out.EAD += s.set.EAD
		out.RC += s.set.RC
		out.PFE += s.set.PFE
		out.AddOn += s.set.AddOn
	}
	out.Multiplier = 1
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

// agreements returns the collateral of those netting sets that have any.
func (m measure) agreements(sets []string) (map[string]agreement, error) {
	byName := map[string]agreement{}
	if m.agreement != (agreement{}) {
		if len(sets) > 1 || len(m.Sets) > 0 {
			return nil, sdk.Invalid("collateral", "collateral and margin belong to one netting set. "+
				"With several, give each a netting_set block.")
		}
		byName[sets[0]] = m.agreement
	}
	for _, s := range m.Sets {
		i := netting.Index(sets, s.Name)
		if i < 0 {
			hint := suggest.Hint(s.Name, sets)
			return nil, sdk.Invalid("netting_set", "no trade is in the netting set %q.%s", s.Name, hint)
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
	set         setRow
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
	if agreed.set.EAD <= unmargined.set.EAD {
		return agreed
	}
	unmargined.set.Basis = "capped"
	return unmargined
}

// assess applies CRE52 to a netting set with the value V and the collateral C. Under a margin
// agreement with the threshold TH, the minimum transfer amount MTA and the net independent collateral
// amount NICA, RC is also at least TH + MTA − NICA.
//
//	RC  = max(V − C, 0)
//	PFE = multiplier · add-on
//	EAD = 1.4·(RC + PFE)
func (m measure) assess(trades []trade, collateral float64, terms *margin) assessment {
	const alpha = 1.4
	set := setRow{Name: trades[0].NettingSet, Basis: "unmargined"}
	marginPeriod := terms.period(countTrades(trades))
	rows := make([]tradeRow, len(trades))
	for i, t := range trades {
		set.Value += t.Value
		rows[i] = t.weigh(m.shift(t), marginPeriod)
	}
	hedgingSets := aggregate(trades, rows)
	for _, h := range hedgingSets {
		set.AddOn += h.AddOn
	}

	uncovered := set.Value - collateral
	set.RC = max(uncovered, 0)
	if terms != nil {
		set.Basis = "margined"
		set.RC = max(set.RC, terms.Threshold+terms.MinimumTransfer-terms.Independent)
	}
	set.Multiplier = multiplier(uncovered, set.AddOn)
	set.PFE = set.Multiplier * set.AddOn
	set.EAD = alpha * (set.RC + set.PFE)
	return assessment{set: set, hedgingSets: hedgingSets, trades: rows}
}

// multiplier lowers the PFE of a netting set whose value V is below its collateral C (CRE52.23):
//
//	min(1, 0.05 + 0.95·exp((V − C) / (1.9·add-on)))
func multiplier(uncovered, addOn float64) float64 {
	const floor = 0.05
	if addOn > 0 {
		return min(1, floor+(1-floor)*math.Exp(uncovered/(2*(1-floor)*addOn)))
	}
	return 1
}

// period returns the margin period of risk (MPoR) in years, or 0 without a margin agreement. In
// business days it is a floor, plus the days between margin calls, less one (CRE52.50 and 52.51).
func (m *margin) period(trades int) float64 {
	if m == nil {
		return 0
	}
	floor := 10
	if m.FloorDays != 0 {
		floor = m.FloorDays
	} else if trades > 5000 {
		floor = 20
	}
	return float64(floor+m.RemarginDays-1) * day
}
