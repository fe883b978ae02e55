package market

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/units"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/suggest"
)

var (
	// adjustedCloses and tradedCloses are the keys of the columns that may give an instrument's price, the best first.
	adjustedCloses = strings.Fields(`adj_close adjusted_close adjclose adj_close_price close_adj closeadj adjusted`)
	tradedCloses   = strings.Fields(`close close_last close_price closing_price last last_price px_last price value
		schlusskurs schluss zuletzt clôture cierre zamkniecie`)
	closes = slices.Concat(adjustedCloses, tradedCloses)

	returnColumns = strings.Fields(`return returns daily_return log_return total_return ret`)

	// otherFields are the rest of what vendors say of an instrument's day.
	otherFields = strings.Fields(`open high low volume vol change px_open px_high px_low px_volume
		otwarcie najwyzszy najnizszy wolumen eröffnung hoch tief`)

	nameColumns = strings.Fields("name ticker symbol underlying equity asset stock instrument series factor ric isin id")
)

func isClose(column string) bool { return slices.Contains(closes, table.Key(column)) }

func isAdjusted(column string) bool { return slices.Contains(adjustedCloses, table.Key(column)) }

func isField(column string) bool {
	return isClose(column) || slices.Contains(otherFields, table.Key(column))
}

// priceFile tells the forms of a price history apart.
type priceFile struct {
	*dated
	path   string
	wanted string // price_column
	single bool   // it was given for one name

	returns   setting.Texts // the setting
	ofReturns bool          // it applies to the whole file
	diags     *diag.List
}

// addTo adds the file's series to a history, in which it has the given key.
func (f *priceFile) addTo(all map[string]series, key string) {
	failed := f.diags.Watch()
	found := f.series()
	names := slices.Sorted(maps.Keys(found))
	own, named := found[key]
	if kind := string(factor.KindOf(key)); !named && kind != "" { // as a column Rate serves rate:USD
		own, named = found[kind]
	}
	switch {
	case key == setting.All:
		maps.Copy(all, found)
	case named:
		all[key] = own
	case len(names) == 1:
		all[key] = found[names[0]]
	case !failed():
		f.diags.Errorf(f.source.At,
			"it is unclear which series is %s. Name its column with price_column = { %[1]q = \"…\" }.%s",
			key, suggest.Hint(key, names))
	}
}

// instrument returns the series of the instrument that some columns describe.
func (f *priceFile) instrument(columns []int, fields []string) series {
	column := f.choose(columns, fields)
	s := series{dated: f.dated, column: column, header: fields[column], traded: -1}
	if !isAdjusted(s.header) {
		return s
	}
	for _, key := range tradedCloses {
		for _, other := range columns {
			if table.Key(fields[other]) == key && f.numbersLessWords(other) > 0 {
				s.traded, s.tradedHeader = other, fields[other]
				return s
			}
		}
	}
	return s
}

// series returns what the file holds, by name.
func (f *priceFile) series() map[string]series {
	var numeric, textual []int
	for column := range f.source.Columns {
		switch balance := f.numbersLessWords(column); {
		case column == f.source.DateColumn || f.source.Columns[column] == "" && len(f.source.Levels) == 1:
		case balance < 0:
			textual = append(textual, column)
		default:
			numeric = append(numeric, column)
		}
	}
	fields, names := f.levels(numeric)
	if column := f.nameColumn(textual); column >= 0 {
		return f.long(column, slices.DeleteFunc(numeric, func(c int) bool { return c == column }), fields)
	}
	if names != nil {
		return f.byLevels(numeric, fields, names)
	}
	headers := stats.Pick(fields, numeric)
	known := len(slices.DeleteFunc(slices.Clone(headers), func(h string) bool { return !isField(h) }))
	instrument := slices.ContainsFunc(headers, isClose) && (2*known > len(headers) || known > 3)
	if instrument || f.single && (f.wanted != "" || len(numeric) == 1 || slices.ContainsFunc(headers, isClose)) {
		stem, _, _ := strings.Cut(filepath.Base(f.path), ".csv")
		return map[string]series{strings.TrimSuffix(stem, filepath.Ext(f.path)): f.instrument(numeric, fields)}
	}
	return f.wide(slices.Concat(numeric, textual))
}

// numbersLessWords weighs up a column by its first cells.
func (f *priceFile) numbersLessWords(column int) (balance int) {
	seen := 0
	for i := 0; i < len(f.rows) && seen < 20; i++ {
		cell := f.rows[i].Cell(column)
		if table.Missing(cell) {
			continue
		}
		seen++
		if table.IsNumber(cell) {
			balance++
		} else {
			balance--
		}
	}
	return balance
}

// levels returns the row of the header that names fields and, if another names instruments, that one.
func (f *priceFile) levels(numeric []int) (fields, names []string) {
	hasClose := func(level []string) bool { return slices.ContainsFunc(stats.Pick(level, numeric), isClose) }
	at := slices.IndexFunc(f.source.Levels, hasClose)
	if at < 0 {
		return f.source.Columns, nil
	}
	sorted := slices.Sorted(slices.Values(stats.Pick(spread(f.source.Levels[at]), numeric)))
	repeated := len(slices.Compact(sorted)) < len(numeric) // or else a level below holds units
	for i, level := range f.source.Levels {
		corner := table.Key(level[f.source.DateColumn])
		adjacent := i == at-1 || i == at+1
		holdsNames := slices.Contains(nameColumns, corner) || repeated || corner == "" && i < at
		if adjacent && level[numeric[0]] != "" && holdsNames {
			names = spread(level)
		}
	}
	if names == nil {
		return f.source.Levels[at], nil
	}
	return spread(f.source.Levels[at]), names
}

// spread repeats a merged cell over the columns that it spans.
func spread(level []string) []string {
	level = slices.Clone(level)
	for i := 1; i < len(level); i++ {
		level[i] = cmp.Or(level[i], level[i-1])
	}
	return level
}

func (f *priceFile) byLevels(numeric []int, fields, names []string) map[string]series {
	columns := map[string][]int{}
	all := map[string]series{}
	for _, column := range numeric {
		columns[names[column]] = append(columns[names[column]], column)
	}
	for name, own := range columns {
		all[factor.Canonical(name)] = f.instrument(own, fields)
	}
	return all
}

// choose returns the column that has an instrument's price.
func (f *priceFile) choose(columns []int, fields []string) int {
	keys := append(slices.Clone(closes), "rate")
	if f.ofReturns {
		keys = slices.Concat(returnColumns, keys)
	}
	if f.wanted != "" {
		keys = []string{table.Key(f.wanted)}
	}
	for _, key := range keys {
		isOther := func(column int) bool { return table.Key(fields[column]) != key }
		found := slices.DeleteFunc(slices.Clone(columns), isOther)
		switch {
		case len(found) > 1:
			f.diags.Errorf(f.source.At, "there are two columns named %q", fields[found[0]])
			return found[0]
		case len(found) == 1 && (f.wanted != "" || f.numbersLessWords(found[0]) > 0):
			return found[0]
		}
	}
	if f.wanted != "" {
		f.diags.Errorf(f.source.At, "there is no column %q, which price_column names.%s",
			f.wanted, suggest.Hint(f.wanted, stats.Pick(fields, columns)))
	} else if len(columns) != 1 {
		f.diags.Errorf(f.source.At, "it is unclear which column holds the price. Name it with price_column.%s",
			suggest.Hint("", stats.Pick(fields, columns)))
	}
	return append(columns, 0)[0]
}

// nameColumn returns the column that says whose price each row has, or -1. One that is not headed
// as such shows by a date that comes again under another name.
func (f *priceFile) nameColumn(textual []int) int {
	for _, key := range nameColumns {
		column := f.source.Index(key)
		if column >= 0 && (slices.Contains(textual, column) || f.parts(column) && len(f.source.Columns) == 3) {
			return column
		}
	}
	if len(textual) > 0 && f.parts(textual[0]) {
		return textual[0]
	}
	return -1
}

func (f *priceFile) parts(column int) bool {
	first, repeats := map[int64]string{}, 0
	for i, row := range f.rows {
		if name, seen := first[f.days[i].Unix()]; !seen {
			first[f.days[i].Unix()] = row.Cell(column)
		} else if name != row.Cell(column) {
			repeats++
		}
	}
	return 4*repeats > len(f.rows)
}

// long makes a series of each name in a column. In a file that was given for one name, price_column may pick one of them.
func (f *priceFile) long(nameColumn int, numeric []int, fields []string) map[string]series {
	picked := ""
	isWanted := func(row table.Row) bool { return row.Cell(nameColumn) == f.wanted }
	if f.single && f.wanted != "" && slices.ContainsFunc(f.rows, isWanted) {
		picked, f.wanted = f.wanted, ""
	}
	f.source.Understand(nameColumn, "the name")
	prices := f.instrument(numeric, fields)
	all := map[string]series{}
	for i, row := range f.rows {
		name := factor.Canonical(row.Cell(nameColumn))
		if name == "" {
			f.diags.Errorf(row.At(""), "%s is missing", f.source.Columns[nameColumn])
		}
		if picked != "" && row.Cell(nameColumn) != picked {
			continue
		}
		if all[name].dated == nil {
			prices.dated = &dated{source: f.source}
			all[name] = prices
		}
		own := all[name].dated
		own.rows = append(own.rows, row)
		own.days = append(own.days, f.days[i])
	}
	return all
}

// wide makes a series of each column. One of words is kept too, so that a trade which names it
// is told what is wrong with it.
func (f *priceFile) wide(columns []int) map[string]series {
	f.source.CheckDistinct(f.diags)
	isWanted := func(column int) bool { return f.source.Columns[column] == f.wanted }
	if i := slices.IndexFunc(columns, isWanted); i >= 0 && f.wanted != "" {
		columns = columns[i : i+1]
	}
	all := map[string]series{}
	for _, column := range columns {
		header := f.source.Columns[column]
		name := factor.Canonical(header)
		bare := factor.Canonical(f.source.Name(column))
		ofReturns := f.returns.For(bare) != "" && strings.Contains(header, "%")
		if ofReturns || units.KindOfFactor(factor.Describe(bare)) != "" { // as in "Rate (%)"
			name = bare
		}
		if name != "" {
			all[name] = series{dated: f.dated, column: column, header: header, traded: -1}
		}
	}
	return all
}
