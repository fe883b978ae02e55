package portfolio

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/core/internal/table"
)

// The names of the columns in which a broker says what is held, squashed, the likeliest first.
var (
	symbolColumns      = strings.Fields("symbol ticker localsymbol optionsymbol contractsymbol occsymbol osisymbol contract")
	descriptionColumns = strings.Fields("financialinstrument instrument security description securitydescription")
	styleColumns       = strings.Fields("style exercisestyle optionstyle exercisetype")
)

// productNames gives the product that a type stands for, if no pricer has one of that very name.
var productNames = map[string]string{
	"stk": "stock", "stocks": "stock", "equity": "stock", "equities": "stock", "share": "stock", "shares": "stock",
	"commonstock": "stock", "etf": "stock", "cfd": "stock",
	"irs": "swap", "irswap": "swap", "interestrateswap": "swap", "vanillaswap": "swap",
	"europeanoption": "european", "americanoption": "american", "bermudanoption": "bermudan", "barrieroption": "barrier",
}

// optionTypes say that a trade is an option, but not of which style.
var optionTypes = strings.Fields("opt option options equityoption equityandindexoptions vanilla vanillaoption call put")

// accountTypes are what some brokers mean by a position's type.
var accountTypes = []string{"cash", "margin"}

// positions is what a table has besides terms that tells what its rows are, as a broker's export does.
type positions struct {
	symbols, descriptions []int // columns
	style                 int   // or -1
}

func findPositions(t *table.Table) positions {
	columns := func(names []string) (found []int) {
		for column, header := range t.Columns {
			if slices.Contains(names, squash(header)) {
				found = append(found, column)
			}
		}
		slices.SortStableFunc(found, func(a, b int) int {
			return slices.Index(names, squash(t.Columns[a])) - slices.Index(names, squash(t.Columns[b]))
		})
		return found
	}
	return positions{columns(symbolColumns), columns(descriptionColumns), append(columns(styleColumns), -1)[0]}
}

func firstText(row table.Row, columns []int) string {
	for _, column := range columns {
		if text := row.Cell(column); text != "" {
			return text
		}
	}
	return ""
}

// name returns what the broker calls a position, or "".
func (p positions) name(row table.Row) string {
	return singleSpaced(cmp.Or(firstText(row, p.symbols), firstText(row, p.descriptions), row.Get("underlying")))
}

func singleSpaced(text string) string { return strings.Join(strings.Fields(text), " ") }

// styleOf returns a row's style of exercise, spelt out.
func (p positions) styleOf(row table.Row) string {
	return table.Spell(row.Cell(p.style), []string{"american", "european", "bermudan"})
}

// option returns the listed option that a row names, and the column that names it.
func (p positions) option(row table.Row) (o listedOption, column int, ok bool) {
	for _, columns := range [][]int{p.symbols, {row.Column("underlying")}, p.descriptions} {
		for _, column := range columns {
			o, ok = parseSymbol(row.Cell(column))
			if ok {
				return o, column, true
			}
		}
	}
	return o, -1, false
}

// ids makes them for the rows of a file that has none.
type ids map[string]int // how often each name was used

func (used *ids) make(row table.Row, name string) string {
	if name == "" {
		return fmt.Sprint("line ", row.At("").Line)
	}
	if *used == nil {
		*used = ids{}
	}
	(*used)[name]++
	if count := (*used)[name]; count > 1 {
		return fmt.Sprintf("%s (%d)", name, count)
	}
	return name
}

// identify gives a row the type and the terms that it does not state but that its symbol or its
// style implies. It returns false once it has reported a row that cannot be told.
func (l *loader) identify(row table.Row, p positions) (ok bool) {
	written := row.Get("type")
	known := l.products.knows(written)
	if option, column, found := p.option(row); found {
		l.identifyOption(row, p, option, column)
		return true
	}
	if known {
		return true
	}
	product := productNames[squash(written)]
	isOption := row.Get("strike") != "" && row.Get("option") != ""
	isOptionType := slices.Contains(optionTypes, squash(written))
	switch {
	case l.products.knows(p.styleOf(row)) && (written == "" || product == "stock" || isOptionType):
		deriveFromStyle(row, p)
	case product != "" && (product != "stock" || !isOption):
		row.Derive("type", product)
	case isOptionType:
		l.diags.Errorf(row.At("type"),
			"type %q does not say how the option is exercised. Write european or american, there or in a column style.",
			written)
		return false
	case row.Table().InFile() && (!row.Table().Has("type") || slices.Contains(accountTypes, squash(written))):
		return l.identifyShare(row, p)
	}
	return true
}

func deriveFromStyle(row table.Row, p positions) {
	if right := squash(row.Get("type")); row.Get("option") == "" && (right == "call" || right == "put") {
		row.Derive("option", right)
	}
	row.Derive("type", p.styleOf(row))
	row.Table().Excuse(p.style, "type")
}

// identifyOption makes a listed option of a row: American, on 100 shares, unless its cells say otherwise.
func (l *loader) identifyOption(row table.Row, p positions, o listedOption, column int) {
	t, derived := row.Table(), false
	derive := func(key, text string) {
		if table.Missing(row.Get(key)) || row.Column(key) == column {
			row.Derive(key, text)
			derived = true
		}
	}
	stated := l.products.knows(row.Get("type"))
	switch {
	case stated:
	case l.products.knows(p.styleOf(row)):
		deriveFromStyle(row, p)
		stated, derived = true, true
	default:
		row.Derive("type", "american")
		derived = true
	}
	derive("underlying", o.root)
	derive("option", o.option)
	derive("strike", strconv.FormatFloat(o.strike, 'f', -1, 64))
	derive("maturity", o.expiry.Format(time.DateOnly))

	sized := !table.Missing(row.Get("multiplier"))
	if !derived { // the symbol is only a label, and the quantity may be in shares
		if !sized && !t.IsLabel(column) {
			l.warnOnce(row, "", "symbol",
				"%q names a listed option, but its quantity is taken for shares. "+
					"If it counts contracts, add a multiplier. %s",
				t.Columns[column], t.LabelHint(column))
		}
		return
	}
	t.Excuse(column, "an option's terms")
	if !sized {
		row.Derive("multiplier", "100")
	}
	if o.adjusted() && !sized {
		l.warnOnce(row, "", "adjusted", "%s is an adjusted option, which may not be on 100 shares. Give its multiplier.",
			o.root)
	}
	if !stated && slices.Contains(indexRoots, strings.ToUpper(o.root)) {
		l.warnOnce(row, "", "index",
			"options on %s are European, but a symbol is priced as American. Give their style, or their type.", o.root)
	}
}

// derivative matches a description that has a contract month or an exchange, as "ES Jun19'20 @GLOBEX" does,
// or a bond's maturity.
var derivative = regexp.MustCompile(`(?i)\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec) ?\d{0,2}'?\d\d\b` +
	`| @\w+$|\d/\d\d/\d\d|\b(fut|futures?|fop)$`)

// identifyShare takes a row of a table without types for shares, unless anything says that it is more.
// A contract for difference (CFD) has the risk of its shares.
func (l *loader) identifyShare(row table.Row, p positions) (ok bool) {
	symbol := firstText(row, p.symbols)
	description := firstText(row, p.descriptions)
	hasTerms := slices.ContainsFunc([]string{"option", "strike", "maturity", "notional"}, func(term string) bool {
		return !table.Missing(row.Get(term))
	})
	name, isCFD := strings.CutSuffix(description, " CFD")
	underlying := cmp.Or(row.Get("underlying"), symbol, name)
	if hasTerms && description == "" || underlying == "" {
		return true // and it is told that there is no type
	}
	if hasTerms || derivative.MatchString(description) || !isCFD && symbol != "" && !strings.EqualFold(symbol, underlying) {
		l.diags.Errorf(row.At(""),
			"%s is neither a share nor a US listed option, and there is no type to say what it is. "+
				"To leave it out, add %q to exclude.",
			table.Quote(cmp.Or(description, symbol)), row.Get("id"))
		return false
	}
	row.Derive("type", "stock")
	if row.Get("underlying") == "" {
		row.Derive("underlying", underlying)
	}
	return true
}
