package market

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/units"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// dated is some rows of a table, and the day of each.
type dated struct {
	source *table.Table
	rows   []table.Row
	days   []time.Time
}

// series is one column of a price file. It is parsed only if it is in use.
type series struct {
	*dated
	column int
	header string

	// If that column is an adjusted close, this one has the close that was traded. Otherwise it is -1.
	traded       int
	tradedHeader string

	returns returnsForm
	factor  factor.Description
}

// HistoryFormat settles what the files of a history leave open.
type HistoryFormat struct {
	// PriceColumn is for all files, or for each by its name in the history.
	PriceColumn setting.Texts `krigo:"price_column,optional"`

	// Returns is for all equities, or for each by name.
	Returns setting.Texts `krigo:"returns,optional" oneof:"fraction|percent|log|log_percent"`
}

// openSeries returns the series of a history by factor, or nil if a file has an error.
func openSeries(files setting.Files, format HistoryFormat, reader table.Reader) map[string]series {
	all := map[string]series{}
	failed := reader.Diags.Watch()
	keys := slices.Sorted(maps.Keys(files))
	for _, key := range keys {
		if d := readDated(files[key], reader); d != nil {
			file := &priceFile{
				dated: d, path: files[key].Path, wanted: format.PriceColumn.For(key), single: key != setting.All,
				returns: format.Returns, diags: reader.Diags,
			}
			file.ofReturns = format.Returns.For(key) != "" && factor.KindOf(key) == factor.Spot
			file.addTo(all, key)
		}
	}
	if failed() {
		return nil
	}
	if len(keys) == 0 {
		return all
	}
	at := files[keys[0]].At
	checkKeys("price_column", format.PriceColumn, slices.DeleteFunc(keys, isAll), at, reader.Diags)
	checkKeys("returns", format.Returns, slices.Collect(maps.Keys(all)), at, reader.Diags)
	for name, s := range all {
		s.factor = factor.Describe(name)
		if _, named := format.Returns[name]; named || factor.KindOf(name) == factor.Spot {
			s.returns = returnsForm(format.Returns.For(name))
		}
		all[name] = s
		if s.returns != "" && factor.KindOf(name) != factor.Spot {
			reader.Diags.Errorf(at, "returns names %s, but only an equity's history may be of returns", name)
		}
	}
	if failed() {
		return nil
	}
	return all
}

func isAll(key string) bool { return key == setting.All }

func checkKeys(name string, given setting.Texts, known []string, at diag.Place, diags *diag.List) {
	for _, key := range slices.Sorted(maps.Keys(given)) {
		if !isAll(key) && !slices.Contains(known, key) {
			diags.Errorf(at, "%s names %q, which is no name of this history.%s", name, key, suggest.Hint(key, known))
		}
	}
}

func readDated(file setting.File, reader table.Reader) *dated {
	t := reader.Read(file, table.Dated)
	if t == nil {
		return nil
	}
	settleDates(t)
	t.Understand(t.DateColumn, "the date")
	d := &dated{source: t, rows: t.Rows}
	failed := reader.Diags.Watch()
	for i, row := range t.Rows {
		day, err := row.Date(t.DateColumn)
		switch {
		case err != nil:
			reader.Diags.Errorf(row.AtColumn(t.DateColumn), "date %s %v", table.Quote(row.Cell(t.DateColumn)), err)
		case row.Short(len(t.Columns)-1) && len(t.Columns) > 2:
			reader.Diags.Errorf(row.At(""),
				"this row has fewer cells than the header, so its prices may be in the wrong columns")
		case i > 0 && !failed() && math.Abs(float64(day.Year()-d.days[i-1].Year())) == 99:
			reader.Diags.Errorf(row.AtColumn(t.DateColumn),
				"this date is 99 years from the one before. Write years with four digits.")
		}
		d.days = append(d.days, day)
	}
	if failed() {
		return nil
	}
	return d
}

// quote is a level and the row that gave it.
type quote struct {
	level float64
	row   int
}

func (s series) at(q quote) diag.Place { return s.rows[q.row].AtColumn(s.column) }

// quotes returns the series by day, without the days that have no price.
func (s series) quotes(name string, diags *diag.List) map[time.Time]quote {
	kind := units.KindOfFactor(s.factor)
	if kind != "" {
		s.settleUnit(name, kind, diags)
	}
	quotes := make(map[time.Time]quote, len(s.rows))
	var inOrder []quote
	for i, row := range s.rows {
		cell := row.Cell(s.column)
		if table.Missing(cell) || s.returns.inPercent() && slices.Contains(noReturn, cell) {
			continue
		}
		level, err := s.read(row, name, kind)
		first, repeated := quotes[s.days[i]]
		switch {
		case err != nil:
			diags.Errorf(row.AtColumn(s.column), "%s %s %v", name, table.Quote(cell), err)
		case repeated && first.level != level:
			diags.Errorf(row.AtColumn(s.column), "%s is %s on %s, but %g for the same day at %s",
				name, cell, s.days[i].Format(time.DateOnly), first.level, s.at(first))
		}
		quotes[s.days[i]] = quote{level, i}
		inOrder = append(inOrder, quote{level, i})
	}
	if s.returns != "" {
		return s.compound(name, quotes, diags)
	}
	if s.factor.IsEquity() {
		s.checkNotReturns(name, inOrder, diags)
	}
	return quotes
}

func (s series) read(row table.Row, name string, kind units.Kind) (float64, error) {
	if s.returns != "" {
		return s.readReturn(row, name)
	}
	level, _, err := row.Level(s.column, name, kind)
	return level, err
}

// settleUnit takes a series of rates or volatilities for percentages if that is how its publisher
// writes it, and questions any other that is hardly of fractions.
func (s series) settleUnit(name string, kind units.Kind, diags *diag.List) {
	if s.source.Unit(s.column, name) != "" {
		return
	}
	numbers := findBareNumbers(s.rows, s.column)
	if publishedInPercent(s.header) {
		unit, sure := numbers.guess(kind)
		s.source.AssumeUnit(s.column, unit)
		if !sure {
			diags.Warnf(s.source.At, "%s", numbers.assumed(name, unit))
		}
	} else if q := kind.Question(numbers.largest); q != nil {
		diags.Warnf(s.source.At, "%s", q.InColumn(name))
	}
}

// tradedPrice returns the close that was traded on the day of an adjusted one.
func (s series) tradedPrice(name string, adjusted quote, diags *diag.List) float64 {
	row := s.rows[adjusted.row]
	s.source.Understand(s.traded, "the spot of "+name)
	s.source.Explain(s.column, "the prices that give returns")
	price, err := row.Number(s.traded)
	if err != nil || price <= 0 {
		diags.Errorf(row.AtColumn(s.traded), "the spot of %s is its %s on this day, and %s is no price",
			name, s.tradedHeader, table.Quote(row.Cell(s.traded)))
	}
	return price
}

// splits warns of the first few moves, among consecutive quotes, that look like a split of the shares.
func (s series) splits(name string, quotes []quote) (warnings []diag.Diagnostic) {
	if !s.factor.IsEquity() || s.returns != "" {
		return nil
	}
	const mostWarnings = 3
	for i := 1; i < len(quotes) && len(warnings) < mostWarnings; i++ {
		from, to := quotes[i-1].level, quotes[i].level
		ratio := max(from/to, to/from)
		twoForOne := math.Abs(ratio/2-1) < 0.1
		threeForTwo := math.Abs(from/to/1.5-1) < 0.03
		if from > 0 && to > 0 && (ratio > 2.7 || twoForOne || threeForTwo) {
			message := fmt.Sprintf(
				"%s goes from %g to %g on %s, which looks like a split. If it is one, use adjusted prices.",
				name, from, to, s.days[quotes[i].row].Format(time.DateOnly))
			warnings = append(warnings, diag.Diagnostic{Place: s.at(quotes[i]), Message: message})
		}
	}
	return warnings
}

// LastPrices returns the latest traded price of each equity in a price file.
func LastPrices(file setting.File, reader table.Reader) map[string]float64 {
	prices := map[string]float64{}
	all := openSeries(setting.Files{setting.All: file}, HistoryFormat{}, reader)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if factor.KindOf(name) != factor.Spot {
			continue
		}
		s := all[name]
		quotes := s.quotes(name, reader.Diags)
		if len(quotes) == 0 {
			continue
		}
		last := quotes[slices.MaxFunc(slices.Collect(maps.Keys(quotes)), time.Time.Compare)]
		prices[name] = last.level
		if s.traded >= 0 {
			prices[name] = s.tradedPrice(name, last, reader.Diags)
		}
	}
	return prices
}

// respell gives a series the spelling of the equity that it belongs to, where they differ only in letter case or spacing.
func respell(history map[string]series, given []string) {
	names := slices.Sorted(maps.Keys(history))
	spots := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return factor.KindOf(name) != factor.Spot })
	spellings := map[string]string{}
	for _, equity := range slices.Concat(spots, given) { // the later wins
		spellings[strings.ToLower(equity)] = equity
	}
	for _, name := range names {
		kind, owner := factor.Parse(name)
		_, exact := slices.BinarySearch(given, owner)
		if _, priced := history[owner]; exact || kind != factor.Spot && priced {
			continue
		}
		equity, known := spellings[strings.ToLower(strings.TrimSpace(owner))]
		if _, taken := history[kind.Of(equity)]; known && kind.OfEquity() && !taken {
			history[kind.Of(equity)] = history[name]
			delete(history, name)
		}
	}
}
