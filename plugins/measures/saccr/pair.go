package saccr

import (
	"regexp"
	"slices"
	"strings"
)

// pair is an exchange rate: the price of one unit of the base currency in the quote currency.
type pair struct{ base, quote string }

var currencyPair = regexp.MustCompile(`^([A-Z]{3})[ /_-]?([A-Z]{3})$`)

// parsePair reads EUR/USD, eurusd and the like.
func parsePair(text string) (p pair, ok bool) {
	match := currencyPair.FindStringSubmatch(strings.ToUpper(text))
	if match == nil {
		return pair{}, false
	}
	return pair{match[1], match[2]}, true
}

// precedence is the market's order of currencies: of any two, the earlier is the base. The blank
// stands for all those that are not listed.
var precedence = []string{
	"EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF", "SGD", "DKK", "NOK", "SEK", "CNH", "CNY", "", "JPY", "KRW",
}

func rank(currency string) int {
	if i := slices.Index(precedence, currency); i >= 0 {
		return i
	}
	return slices.Index(precedence, "")
}

// inMarketOrder reports whether the market quotes the pair this way round. Two currencies that are
// not listed are taken in alphabetical order.
func (p pair) inMarketOrder() bool {
	if rank(p.base) == rank(p.quote) {
		return p.base < p.quote
	}
	return rank(p.base) < rank(p.quote)
}

// againstMarketOrder reports whether a trade is on an exchange rate that the market quotes the
// other way round. A volatility or a basis is no exchange rate.
func (t trade) againstMarketOrder() bool {
	if t.Class != "fx" || t.Kind != "plain" {
		return false
	}
	p, ok := parsePair(t.HedgingSet)
	return ok && !p.inMarketOrder()
}

// alignBases rewrites a trade on the basis B/A as the opposite trade on A/B, if an earlier trade is
// on A/B. There is one hedging set for each pair of risk factors (CRE52.46).
func alignBases(trades []trade) {
	type basis struct{ class, first, second string }
	names := map[basis]string{}
	for i, t := range trades {
		legs := strings.Split(strings.ToUpper(t.HedgingSet), "/")
		if t.Kind != "basis" || len(legs) != 2 {
			continue
		}
		first, second := strings.TrimSpace(legs[0]), strings.TrimSpace(legs[1])
		if name, seen := names[basis{t.Class, first, second}]; seen {
			trades[i].HedgingSet = name
			continue
		}
		if name, seen := names[basis{t.Class, second, first}]; seen {
			trades[i].HedgingSet = name
			trades[i].Direction = direction(-sign[t.Direction])
			continue
		}
		names[basis{t.Class, first, second}] = t.HedgingSet
	}
}
