package saccr

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/sdk"
)

// day is a business day, in years.
const day = 1.0 / 250

// trade is a trade as the rules see it. Amounts are in the reporting currency.
type trade struct {
	ID           string    `krigo:"id"`
	NettingSet   string    `krigo:"netting_set,optional"`
	Counterparty string    `krigo:"counterparty,optional"`
	Class        string    `krigo:"asset_class" oneof:"rates|fx|credit|equity|commodity"`
	HedgingSet   string    `krigo:"hedging_set,optional" doc:"A currency, a pair such as EUR/USD, or a group of commodities."`
	Entity       string    `krigo:"entity,optional" doc:"A name, an index or a commodity."`
	Subclass     string    `krigo:"subclass,optional"`
	Rating       string    `krigo:"rating,optional" aka:"credit_rating" doc:"The subclass of a credit trade that gives none."`
	Kind         string    `krigo:"kind" default:"plain" oneof:"plain|basis|volatility"`
	Direction    string    `krigo:"direction" oneof:"long|short" doc:"In the risk factor; for an option, bought or sold."`
	Notional     float64   `krigo:"notional" check:"min=0"`
	Value        float64   `krigo:"value"`
	Start        sdk.Time  `krigo:"start,optional" check:"min=-200,max=200"`
	End          sdk.Time  `krigo:"end" check:"min=0,max=200" aka:"end_date"`
	Maturity     *sdk.Time `krigo:"maturity" check:"min=0,max=200" doc:"By default, the end."`

	Option string    `krigo:"option,optional" oneof:"call|put"`
	Price  *float64  `krigo:"underlying_price"`
	Strike *float64  `krigo:"strike"`
	Expiry *sdk.Time `krigo:"expiry" check:"min=0,max=200" aka:"expiry_date|expiration|expiration_date|exercise_date"`

	Attachment *float64 `krigo:"attachment" check:"min=0,max=1" aka:"attach|attachment_point" doc:"Of a credit tranche."`
	Detachment *float64 `krigo:"detachment" check:"min=0,max=1" aka:"detach|detachment_point"`

	leg int // from 1, if it is one of several legs of a valuation's trade
}

// name tells the legs of one trade apart.
func (t trade) name() string {
	if t.leg == 0 {
		return t.ID
	}
	return fmt.Sprintf("%s, leg %d", t.ID, t.leg)
}

// hasEntity reports whether its asset class has entities and subclasses.
func (t trade) hasEntity() bool { return t.Class != "rates" && t.Class != "fx" }

// countTrades counts a trade once, however many legs it has.
func countTrades(legs []trade) (count int) {
	for _, t := range legs {
		if t.leg <= 1 {
			count++
		}
	}
	return count
}

var commodityGroups = []string{"agricultural", "energy", "metals", "other"}

// sign is that of a direction or of an option's type.
var sign = map[string]float64{"long": 1, "short": -1, "call": 1, "put": -1}

// kindMultiple scales the supervisory factor (CRE52.73).
var kindMultiple = map[string]float64{"plain": 1, "basis": 0.5, "volatility": 5}

func (t trade) entity() string { return strings.ToLower(t.Entity) }

// maturity is the years until the last day on which the contract may be active.
func (t trade) maturity() float64 {
	if t.Maturity != nil {
		return t.Maturity.Years
	}
	return t.End.Years
}

// hedgingSet returns its name, and −1 if the trade has its currency pair the other way round.
// A pair is named in alphabetical order.
func (t trade) hedgingSet() (name string, side float64) {
	name, side = strings.ToUpper(t.HedgingSet), 1
	currencies, isPair := parsePair(name)
	switch {
	case t.Kind == "basis": // the user names the pair of risk factors
	case t.Class == "fx" && isPair:
		name = min(currencies.base, currencies.quote) + "/" + max(currencies.base, currencies.quote)
		if t.Kind == "plain" && currencies.base > currencies.quote { // a volatility is the same either way round
			side = -1
		}
	case t.Class == "commodity":
		name = strings.ToLower(name)
	case t.Class != "rates":
		name = ""
	}
	if t.Kind != "plain" {
		name = strings.TrimSpace(name + " " + t.Kind)
	}
	return name, side
}

// shift returns what is added to the price and the strike of a rate option, so that both are positive.
func (m measure) shift(t trade) float64 {
	for currency, shift := range m.Shifts {
		if t.Class == "rates" && strings.EqualFold(currency, t.HedgingSet) {
			return shift
		}
	}
	return 0
}

type tradeRow struct {
	ID             string  `krigo:"id"`
	NettingSet     string  `krigo:"netting_set"`
	Class          string  `krigo:"asset_class"`
	HedgingSet     string  `krigo:"hedging_set"`
	Notional       float64 `krigo:"adjusted_notional" unit:"money"`
	Delta          float64 `krigo:"delta"`
	MaturityFactor float64 `krigo:"maturity_factor"`
	Factor         float64 `krigo:"supervisory_factor" unit:"share"`
	AddOn          float64 `krigo:"add_on" unit:"money" doc:"The product of those four."`
	Contribution   float64 `krigo:"contribution" unit:"money" doc:"Its part of the hedging set's add-on, by Euler's rule."`
}

// weigh returns the trade's own add-on and its parts. The margin period of risk is 0 for a netting set
// that is not margined.
func (t trade) weigh(shift, marginPeriod float64) tradeRow {
	p, _ := t.parameters()
	set, side := t.hedgingSet()
	row := tradeRow{
		ID:             t.name(),
		NettingSet:     t.NettingSet,
		Class:          t.Class,
		HedgingSet:     set,
		Notional:       t.Notional,
		Delta:          side * t.delta(p.vol, shift),
		MaturityFactor: t.maturityFactor(marginPeriod),
		Factor:         p.factor * kindMultiple[t.Kind],
	}
	if t.Class == "rates" || t.Class == "credit" {
		row.Notional *= t.duration()
	}
	row.AddOn = row.Notional * row.Delta * row.MaturityFactor * row.Factor
	return row
}

// duration returns the supervisory duration (CRE52.34), for the start S and the end E:
//
//	SD = max((exp(−0.05·S) − exp(−0.05·E)) / 0.05, 10 business days)
func (t trade) duration() float64 {
	const rate = 0.05
	start := max(t.Start.Years, 0)
	duration := (math.Exp(-rate*start) - math.Exp(-rate*t.End.Years)) / rate
	return max(duration, 10*day)
}

// maturityFactor is 1.5·√MPOR for a margin period of risk MPOR (CRE52.52). Without margin it is
// √M, for the maturity M held between 10 business days and a year (CRE52.48).
func (t trade) maturityFactor(marginPeriod float64) float64 {
	if marginPeriod > 0 {
		return 1.5 * math.Sqrt(marginPeriod)
	}
	return math.Sqrt(min(max(t.maturity(), 10*day), 1))
}

// delta returns the supervisory delta in the risk factor as the trade names it. That of a tranche
// from A to D is ±15 / ((1 + 14·A)·(1 + 14·D)) (CRE52.41).
func (t trade) delta(vol, shift float64) float64 {
	switch {
	case t.Attachment != nil:
		attachment, detachment := *t.Attachment, *t.Detachment
		return sign[t.Direction] * 15 / ((1 + 14*attachment) * (1 + 14*detachment))
	case t.Option == "":
		return sign[t.Direction]
	}
	logMoneyness := math.Log((*t.Price + shift) / (*t.Strike + shift))
	stdDev := vol * math.Sqrt(t.Expiry.Years)
	if t.againstMarketOrder() {
		// The formula is not symmetric, so it is applied in the market's order (CRE52.59, FAQ 1). A call
		// on USD/EUR is a put on EUR/USD with price and strike inverted, and the two rates move oppositely.
		return -sign[t.Direction] * optionDelta(-sign[t.Option], -logMoneyness, stdDev)
	}
	return sign[t.Direction] * optionDelta(sign[t.Option], logMoneyness, stdDev)
}

// optionDelta is that of a bought call (ω = 1) or put (ω = −1), for the underlying's price P, the
// strike K and the standard deviation s = σ·√T (CRE52.40):
//
//	δ = ω·Φ(ω·(ln(P/K) / s + s/2))
func optionDelta(omega, logMoneyness, stdDev float64) float64 {
	stdDev = max(stdDev, 1e-100) // at expiry this gives the limit, and not 0/0
	return omega * distuv.UnitNormal.CDF(omega*(logMoneyness/stdDev+stdDev/2))
}
