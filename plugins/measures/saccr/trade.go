package saccr

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/sdk"
)

// day is a business day, in years.
const day = 1.0 / 250

// trade is a trade as the rules see it. Amounts are in the reporting currency.
type trade struct {
	ID         string    `krigo:"id"`
	NettingSet string    `krigo:"netting_set,optional"`
	Class      string    `krigo:"asset_class" oneof:"rates|fx|credit|equity|commodity"`
	HedgingSet string    `krigo:"hedging_set,optional" doc:"A currency, a pair such as EUR/USD, or a group of commodities."`
	Entity     string    `krigo:"entity,optional" doc:"A name, an index or a commodity."`
	Subclass   string    `krigo:"subclass,optional"`
	Kind       string    `krigo:"kind" default:"plain" oneof:"plain|basis|volatility"`
	Direction  string    `krigo:"direction" oneof:"long|short" doc:"In the risk factor; for an option, bought or sold."`
	Notional   float64   `krigo:"notional" check:"min=0"`
	Value      float64   `krigo:"value"`
	Start      sdk.Time  `krigo:"start,optional" check:"min=-200,max=200"`
	End        sdk.Time  `krigo:"end" check:"min=0,max=200"`
	Maturity   *sdk.Time `krigo:"maturity" check:"min=0,max=200" doc:"By default, the end."`

	Option string    `krigo:"option,optional" oneof:"call|put"`
	Price  *float64  `krigo:"underlying_price"`
	Strike *float64  `krigo:"strike"`
	Expiry *sdk.Time `krigo:"expiry" check:"min=0,max=200"`

	Attachment *float64 `krigo:"attachment" check:"min=0,max=1" doc:"Of a credit tranche."`
	Detachment *float64 `krigo:"detachment" check:"min=0,max=1"`
}

// supervisory is a row of the table of supervisory parameters.
type supervisory struct{ factor, correlation, vol float64 }

// parameters are by asset class and subclass. A blank subclass is the default.
var parameters = map[string]map[string]supervisory{
	"rates": {"": {0.005, 0, 0.5}},
	"fx":    {"": {0.04, 1, 0.15}},
	"credit": {
		"aaa": {0.0038, 0.5, 1}, "aa": {0.0038, 0.5, 1}, "a": {0.0042, 0.5, 1}, "bbb": {0.0054, 0.5, 1}, "bb": {0.0106, 0.5, 1},
		"b": {0.016, 0.5, 1}, "ccc": {0.06, 0.5, 1}, "ig": {0.0038, 0.8, 0.8}, "sg": {0.0106, 0.8, 0.8},
	},
	"equity":    {"": {0.32, 0.5, 1.2}, "single_name": {0.32, 0.5, 1.2}, "index": {0.2, 0.8, 0.75}},
	"commodity": {"": {0.18, 0.4, 0.7}, "other": {0.18, 0.4, 0.7}, "electricity": {0.4, 0.4, 1.5}},
}

var (
	commodityGroups = []string{"agricultural", "energy", "metals", "other"}
	currencyPair    = regexp.MustCompile(`^([A-Z]{3})[ /_-]?([A-Z]{3})$`)
)

func (t trade) entity() string { return strings.ToLower(t.Entity) }

func (t trade) parameters() (supervisory, bool) {
	subclass := strings.ToLower(t.Subclass)
	if t.Class == "commodity" && t.entity() == "electricity" {
		subclass = cmp.Or(subclass, "electricity")
	}
	p, ok := parameters[t.Class][subclass]
	return p, ok
}

// hedgingSet returns its name, and −1 if the trade has its currency pair the other way round.
func (t trade) hedgingSet() (name string, side float64) {
	name, side = strings.ToUpper(t.HedgingSet), 1
	switch pair := currencyPair.FindStringSubmatch(name); {
	case t.Kind == "basis": // the user names the pair of risk factors
	case t.Class == "fx" && pair != nil:
		name, side = min(pair[1], pair[2])+"/"+max(pair[1], pair[2]), float64(cmp.Compare(pair[2], pair[1]))
	case t.Class == "commodity":
		name = strings.ToLower(name)
	case t.Class != "rates":
		name = ""
	}
	if t.Kind == "volatility" { // a pair's volatility is the same either way round
		side = 1
	}
	if t.Kind != "plain" {
		name = strings.TrimSpace(name + " " + t.Kind)
	}
	return name, side
}

func (m measure) shift(t trade) float64 {
	for currency, shift := range m.Shifts {
		if t.Class == "rates" && strings.EqualFold(currency, t.HedgingSet) {
			return shift
		}
	}
	return 0
}

// check returns what is wrong with the first few trades that are at fault.
func (m measure) check(trades []trade, field string) error {
	var faults []error
	ids, entities := map[string]bool{}, map[[2]string]supervisory{}
	for _, t := range trades {
		p, _ := t.parameters()
		fault, key := t.fault(m.shift(t)), [2]string{t.Class, t.entity()}
		if known, ok := entities[key]; fault == "" && ok && known != p {
			fault = fmt.Sprintf("an earlier trade has %s in another subclass", t.Entity)
		} else if ids[t.ID] {
			fault = "its id is already taken"
		}
		if ids[t.ID], entities[key] = true, p; fault != "" && len(faults) < 20 {
			faults = append(faults, sdk.Invalid(field, "trade %q: %s", t.ID, fault))
		}
	}
	return errors.Join(faults...)
}

func (t trade) fault(shift float64) string {
	p, known := t.parameters()
	pair := currencyPair.FindStringSubmatch(strings.ToUpper(t.HedgingSet))
	hasEntities, named := t.Class != "rates" && t.Class != "fx", t.Kind == "basis"
	switch {
	case !known:
		choices := slices.DeleteFunc(slices.Collect(maps.Keys(parameters[t.Class])), func(name string) bool { return name == "" })
		return fmt.Sprintf("%q is not a subclass of %s.%s", t.Subclass, t.Class, suggest.Hint(t.Subclass, choices))
	case hasEntities && t.Entity == "":
		return "it needs an entity"
	case t.HedgingSet == "" && (t.Class == "rates" || named):
		return "it needs a hedging_set"
	case t.Class == "rates" && !named && pair != nil:
		return "its hedging_set must be one currency"
	case t.Class == "fx" && !named && (pair == nil || pair[1] == pair[2]):
		return "its hedging_set must be a pair of currencies, such as EUR/USD"
	case t.Class == "commodity" && !named && !slices.Contains(commodityGroups, strings.ToLower(t.HedgingSet)):
		return fmt.Sprintf("%q is not a hedging set of commodities.%s", t.HedgingSet, suggest.Hint(t.HedgingSet, commodityGroups))
	case t.Class == "commodity" && !named && p == parameters[t.Class]["electricity"] && !strings.EqualFold(t.HedgingSet, "energy"):
		return "electricity belongs to the hedging set energy"
	case t.End.Years < t.Start.Years:
		return "it ends before it starts"
	case t.Attachment != nil || t.Detachment != nil:
		if t.Class != "credit" || t.Option != "" || t.Attachment == nil || t.Detachment == nil || *t.Attachment >= *t.Detachment {
			return "a tranche is a credit trade, not an option, with an attachment below its detachment"
		}
	}
	return t.optionFault(shift)
}

func (t trade) optionFault(shift float64) string {
	switch {
	case t.Option == "" && t.Strike == nil && t.Expiry == nil:
	case t.Option == "" || t.Price == nil || t.Strike == nil || t.Expiry == nil:
		return "an option needs option, underlying_price, strike and expiry"
	case t.Expiry.Years > min(t.End.Years, cmp.Or(t.Maturity, &t.End).Years):
		return "its expiry is after its end or its maturity"
	case t.Class == "rates" && min(*t.Price, *t.Strike)+shift <= 0:
		return fmt.Sprintf("its rate, %.4g, and its strike, %.4g, must be positive. Give %s a shift in rate_shifts.", *t.Price, *t.Strike, t.HedgingSet)
	case t.Class != "rates" && (*t.Price <= 0 || *t.Strike < 0):
		return "its underlying_price must be positive, and its strike not negative"
	}
	return ""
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

// weigh takes the margin period of risk, which is 0 for a set that is not margined.
func (t trade) weigh(shift, marginPeriod float64) tradeRow {
	p, _ := t.parameters()
	set, side := t.hedgingSet()
	row := tradeRow{
		ID: t.ID, NettingSet: t.NettingSet, Class: t.Class, HedgingSet: set, Notional: t.Notional, Delta: side * t.delta(p.vol, shift),
		MaturityFactor: math.Sqrt(min(max(cmp.Or(t.Maturity, &t.End).Years, 10*day), 1)),
		Factor:         p.factor * map[string]float64{"plain": 1, "basis": 0.5, "volatility": 5}[t.Kind],
	}
	if start := max(t.Start.Years, 0); t.Class == "rates" || t.Class == "credit" {
		row.Notional *= (math.Exp(-0.05*start) - math.Exp(-0.05*max(t.End.Years, start+10*day))) / 0.05
	}
	if marginPeriod > 0 {
		row.MaturityFactor = 1.5 * math.Sqrt(marginPeriod)
	}
	row.AddOn = row.Notional * row.Delta * row.MaturityFactor * row.Factor
	return row
}

func (t trade) delta(vol, shift float64) float64 {
	signs := map[string]float64{"long": 1, "short": -1, "call": 1, "put": -1}
	switch {
	case t.Attachment != nil:
		return signs[t.Direction] * 15 / ((1 + 14**t.Attachment) * (1 + 14**t.Detachment))
	case t.Option == "":
		return signs[t.Direction]
	}
	spread := vol*math.Sqrt(t.Expiry.Years) + 1e-100
	d := math.Log((*t.Price+shift)/(*t.Strike+shift))/spread + spread/2
	return signs[t.Direction] * signs[t.Option] * distuv.UnitNormal.CDF(signs[t.Option]*d)
}
