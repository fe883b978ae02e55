package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Shape is what a table is expected to hold, which tells its header from the lines around it.
type Shape struct {
	wanted map[string]string // names, by their squashed form
	also   func(column string) bool
	dated  bool
	sheet  string // the one to read, if a workbook has it and the user names none
}

// Named is the shape of a table that has some of the given columns.
func Named(names ...string) Shape {
	s := Shape{wanted: map[string]string{}}
	for _, name := range names {
		s.wanted[squash(name)] = name
	}
	return s
}

// Or lets a table have any columns that a function knows, too.
func (s Shape) Or(knows func(column string) bool) Shape {
	s.also = knows
	return s
}

// Dated is the shape of a table that has a row for each day, and numbers in its other columns.
var Dated = Shape{dated: true}

// synonyms gives what else people call a column. One counts only in a table that wants that column and lacks it.
var synonyms = invert(map[string]string{
	"id":          "trade_id trade trade_ref ref reference deal deal_id",
	"type":        "product product_type instrument instrument_type trade_type",
	"quantity":    "qty units shares position",
	"underlying":  "ticker symbol underlier underlyings asset",
	"option":      "option_type call_put put_call cp pc right",
	"strike":      "strike_price",
	"maturity":    "expiry expiration expiry_date expiration_date exp_date maturity_date end_date",
	"start":       "start_date effective_date",
	"currency":    "ccy",
	"barrier":     "barrier_level",
	"netting_set": "netting_set_id",
	"name":        "ticker symbol underlying equity scenario",
	"spot":        "price last close spot_price",
	"vol":         "volatility implied_vol implied_volatility iv sigma",
	"dividend":    "div dividends dividend_yield div_yield",
	"time":        "tenor term maturity years date",
	"rate":        "zero zero_rate",
	"pnl":         "p&l profit_and_loss profit_loss",
	"var":         "value_at_risk",
	"es":          "expected_shortfall",
})

func invert(lists map[string]string) map[string][]string {
	inverse := map[string][]string{}
	for name, list := range lists {
		for synonym := range strings.FieldsSeq(list) {
			inverse[squash(synonym)] = append(inverse[squash(synonym)], name)
			slices.Sort(inverse[squash(synonym)])
		}
	}
	return inverse
}

// Key returns the form in which column names are compared: "Netting Set" is netting_set.
func Key(column string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(column), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "_")
}

func squash(column string) string { return strings.ReplaceAll(Key(column), "_", "") }

var unitPattern = regexp.MustCompile(`^(.+?)\s*(?:[(\[](?:in )?([^()\[\]]+)[)\]]|(?:\bin )?(%))$`)

// splitUnit parts a name from a unit that leaves its figures as they are, or that is %. Any other,
// such as thousands, stays in the name, which then is not taken for the column that it resembles.
func splitUnit(column string) (name, unit string) {
	if !strings.ContainsAny(column, ")]%") {
		return column, ""
	}
	if parts := unitPattern.FindStringSubmatch(column); parts != nil {
		if unit = parts[2] + parts[3]; isCurrency(unit) || slices.Contains([]string{"%", "y", "yrs", "years"}, strings.ToLower(unit)) {
			return parts[1], unit
		}
	}
	return column, ""
}

// keys returns the key of each column.
func (s Shape) keys(columns []string) []string {
	keys, plain := make([]string, len(columns)), make([]string, len(columns))
	for i, column := range columns {
		name, _ := splitUnit(column)
		plain[i] = squash(name)
		if keys[i] = s.wanted[plain[i]]; keys[i] == "" {
			keys[i] = Key(column)
		}
	}
	named := slices.Clone(keys)
	for i := range columns {
		for _, name := range synonyms[plain[i]] {
			if s.wanted[plain[i]] == "" && s.wants(name) && !slices.Contains(named, name) {
				keys[i] = name
			}
		}
	}
	return keys
}

func (s Shape) wants(key string) bool { return s.wanted[squash(key)] != "" }

// recognised returns how many of some cells name a column of the shape.
func (s Shape) recognised(cells []string) (count int) {
	for i, key := range s.keys(cells) {
		if key != "" && (s.wants(key) || s.also != nil && s.also(cells[i])) {
			count++
		}
	}
	return count
}

// fits reports whether a sheet seems to hold a table of the shape.
func (s Shape) fits(candidate *sheet) bool {
	if s.dated {
		_, _, found := findDates(candidate.records)
		return found
	}
	return slices.ContainsFunc(candidate.records, func(r *record) bool { return s.recognised(r.cells) >= max(2, len(r.filled())*2/3) })
}
