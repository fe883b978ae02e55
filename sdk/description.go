package sdk

import "github.com/krigo-risk/krigo/internal/wire"

// Class is a broad sort of risk factor.
type Class string

// The classes. Later releases may add more.
const (
	SpotClass       Class = "spot"
	FXClass         Class = "fx"
	RateClass       Class = "rate"
	VolatilityClass Class = "volatility"
	SpreadClass     Class = "spread"
	OtherClass      Class = "other"
)

// Description says what a risk factor is, and how it moves.
type Description struct {
	Factor   Factor
	Class    Class
	Object   string  // the equity or the currency that it belongs to, if any
	Absolute bool    // it moves by differences, and else by ratios
	Min, Max float64 // its bounds, which may be infinite

	// Declared is set for a factor block. Its Vol is the standard deviation over a year of its
	// differences or log ratios, as stated or as estimated from history, and else 0.
	Declared    bool
	Vol         float64
	Unexplained bool // the block has neither a vol nor a history
}

// ScenarioMarket is all of today's market that is in use.
type ScenarioMarket struct {
	*Market

	Factors     []Description // by name
	Equities    []Equity      // those that a portfolio holds or the market's simulate lists, by name
	Currencies  []Currency    // the base first, and then by code
	DaysPerYear float64       // how many of the market's days make a year: 252, unless its history has more than five a week
}

func newScenarioMarket(m *wire.ScenarioMarket) (*ScenarioMarket, error) {
	today, err := newMarket(m.GetMarket())
	market := &ScenarioMarket{Market: today, DaysPerYear: m.GetDaysPerYear()}
	if base := m.GetBaseCurrency(); base != "" {
		market.Currencies = []Currency{Currency(base)}
	}
	for _, f := range m.GetFactors() {
		d := Description{
			Factor: Factor(f.GetName()), Class: Class(f.GetClass()), Object: f.GetObject(), Absolute: f.GetAbsolute(),
			Min: f.GetMin(), Max: f.GetMax(), Declared: f.GetDeclared(), Vol: f.GetVol(), Unexplained: f.GetUnexplained(),
		}
		market.Factors = append(market.Factors, d)
		switch {
		case d.Declared:
		case d.Class == SpotClass:
			market.Equities = append(market.Equities, Equity(d.Object))
		case d.Class == FXClass && d.Object != m.GetBaseCurrency():
			market.Currencies = append(market.Currencies, Currency(d.Object))
		}
	}
	return market, err
}

// ByEquity is a setting that the user gives as one number for all equities, or as a map in which "*" stands for all others.
type ByEquity map[Equity]float64

// For returns the number that applies to an equity, and whether there is one.
func (b ByEquity) For(e Equity) (number float64, ok bool) {
	number, ok = b[e]
	if !ok {
		number, ok = b["*"]
	}
	return number, ok
}
