package market

import (
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// currency is a currency block.
type currency struct {
	At            diag.Block    `krigo:"$at"`
	Code          string        `krigo:"code,label"`
	Rate          *float64      `krigo:"rate" check:"min=-1,max=1" unit:"rate"`
	Curve         *setting.File `krigo:"curve"`
	Yields        string        `krigo:"yields,optional" oneof:"zero|par"`
	MeanReversion float64       `krigo:"mean_reversion,optional" check:"min=-0.1,max=5"`
	RateVol       float64       `krigo:"rate_vol,optional" check:"min=0,max=0.2" unit:"normal_vol"`
	FX            *float64      `krigo:"fx" check:"positive"`
	FXVol         float64       `krigo:"fx_vol,optional" check:"min=0,max=2" unit:"vol"`
	table.Format
}

// nameCurrencies sets the codes, the base currency's first.
func (l *loader) nameCurrencies() {
	for i := range l.config.Currencies {
		c := &l.config.Currencies[i]
		c.Code = strings.ToUpper(c.Code)
		if slices.Contains(l.Currencies, c.Code) {
			l.diags.Errorf(c.At.Place, "the currency %s is given twice", c.Code)
		}
		l.Currencies = append(l.Currencies, c.Code)
	}
	base := strings.ToUpper(l.config.BaseCurrency)
	switch i := slices.Index(l.Currencies, base); {
	case i >= 0:
		slices.Sort(l.Currencies)
		others := slices.DeleteFunc(l.Currencies, func(code string) bool { return code == base })
		l.Currencies = slices.Insert(others, 0, base)
	case base != "" && len(l.Currencies) > 0:
		l.diags.Errorf(l.config.At.Of("base_currency"), "the base currency %s has no currency block.%s",
			base, suggest.Hint(base, l.Currencies))
	case len(l.Currencies) > 1:
		l.diags.Errorf(l.config.At.Place, "a market with several currencies needs base_currency")
	}
}

func (l *loader) setCurrencies() {
	for i, code := range l.Currencies {
		c := l.config.Currencies[slices.IndexFunc(l.config.Currencies, func(c currency) bool { return c.Code == code })]
		_, fromHistory := l.Levels[factor.FX.Of(code)]
		switch {
		case i == 0 && (c.FX != nil && *c.FX != 1 || c.FXVol != 0 || fromHistory):
			l.diags.Errorf(c.At.Place, "%s is the base currency, so its fx is always 1", code)
		case i == 0:
			l.Levels[factor.FX.Of(code)] = 1
		case c.FX != nil:
			l.Levels[factor.FX.Of(code)] = *c.FX
		case !fromHistory:
			l.diags.Errorf(c.At.Place, "%s needs fx: the price of one %[1]s in %s", code, l.Currencies[0])
		}
		curve, ok := l.curve(c)
		if !ok {
			continue
		}
		l.Curves[code] = curve
		l.Levels[factor.Rate.Of(code)] = curve.Forward(0)
		l.Levels[factor.MeanReversion.Of(code)] = c.MeanReversion
		l.Levels[factor.RateVol.Of(code)] = c.RateVol
		l.Levels[factor.FXVol.Of(code)] = c.FXVol
		if i > 0 || l.config.Rate != nil {
			continue
		}
		// Equity options are priced at one flat rate. Where the base currency has none, the user must choose it.
		l.Levels[string(factor.Rate)] = curve.Rates[0]
		if c.Curve != nil || c.RateVol > 0 {
			delete(l.Levels, string(factor.Rate))
		}
	}
}
