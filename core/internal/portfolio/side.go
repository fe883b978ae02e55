package portfolio

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/table"
)

var (
	// sideColumns hold nothing but sides. A direction or a position may hold other things.
	sideColumns = []string{"side", "buy_sell", "buy_or_sell", "buysell", "b_s", "bs", "long_short", "longshort", "l_s"}

	// sideWords in a name suggest a column of sides, and opinionWords one of advice to buy or sell.
	sideWords    = strings.Fields("side direction action position buy sell bought sold long short")
	opinionWords = strings.Fields("rating recommendation view opinion consensus signal")

	signs = map[string]float64{
		"buy": 1, "b": 1, "bought": 1, "bot": 1, "long": 1, "l": 1, "bto": 1, "btc": 1,
		"sell": -1, "s": -1, "sold": -1, "sld": -1, "short": -1, "sto": -1, "stc": -1,
	}

	// sidePhrase matches the likes of "Sell to Open", "Buy to Cover" and "Sell Short".
	sidePhrase = regexp.MustCompile(`^(buy|sell)[ _](to[ _])?(open|close|cover|short)$`)

	// legs are what a column of sides says of a swap, whose pricer reads it as the direction.
	legs = []string{"payer", "receiver"}
)

// signOf returns 1 for a cell that says buy, −1 for one that says sell, and otherwise 0.
func signOf(cell string) float64 {
	cell = strings.ToLower(cell)
	if sign, plain := signs[cell]; plain || len(cell) < len("buy open") {
		return sign
	}
	if parts := sidePhrase.FindStringSubmatch(cell); parts != nil {
		return signs[parts[1]]
	}
	return 0
}

// sides are the columns of a table that give quantities their sign.
type sides []int

func (l *loader) findSides(t *table.Table) (found sides) {
	for column := range t.Keys {
		if l.holdsSides(t, column) {
			found = append(found, column)
		}
	}
	return found
}

// holdsSides knows a column by its name, or else by what it holds. Where that is a guess, it says so.
func (l *loader) holdsSides(t *table.Table, column int) bool {
	key := t.Keys[column]
	if slices.Contains(sideColumns, key) || key == "direction" || key == "position" {
		return true
	}
	hasWord := func(words []string) bool {
		return slices.ContainsFunc(strings.Split(key, "_"), func(word string) bool {
			return slices.Contains(words, word)
		})
	}
	if slices.Contains(Columns, key) || key == "underlying" || t.IsLabel(column) || hasWord(opinionWords) {
		return false
	}
	sold := slices.IndexFunc(t.Rows, func(row table.Row) bool {
		cell := row.Cell(column)
		return signOf(cell) < 0 && (len(cell) > 3 || hasWord(sideWords))
	})
	if sold < 0 {
		return false
	}
	row, header := t.Rows[sold], t.Columns[column]
	allSides := !slices.ContainsFunc(t.Rows, func(row table.Row) bool {
		return row.Cell(column) != "" && signOf(row.Cell(column)) == 0
	})
	switch saysSell := strings.HasPrefix(strings.ToLower(row.Cell(column)), "sell"); {
	case allSides && hasWord(sideWords):
		return true
	case allSides && saysSell:
		l.warnOnce(row, key, "side "+key,
			`%q is taken to say which trades are sold. If it does, rename it "side". If not, set labels = [%[1]q].`,
			header)
		return true
	case allSides || hasWord(sideWords):
		l.warnOnce(row, key, "side "+key,
			`%q seems to say which trades are sold, but is not used. If it does, rename it "side". `+
				`If not, set labels = [%[1]q].`,
			header)
	}
	return false
}

func (s sides) apply(t *Trade, diags *diag.List) {
	source := t.Row.Table()
	for _, column := range s {
		key, cell := source.Keys[column], t.Row.Cell(column)
		sign := signOf(cell)
		switch {
		case sign < 0:
			t.Quantity = -math.Abs(t.Quantity)
		case sign > 0 && t.Quantity < 0:
			diags.Errorf(t.Row.At(key), "%s is %s, but the quantity is negative", key, table.Quote(cell))
		case sign == 0 && cell != "" && slices.Contains(sideColumns, key) && !namesLeg(t.Row, cell):
			diags.Errorf(t.Row.At(key), "%s %s is neither buy nor sell", key, table.Quote(cell))
		}
		if sign != 0 {
			source.Excuse(column, "the sign of the quantity")
		}
	}
}

// namesLeg reports whether a cell says pay or receive, of a trade that has a fixed rate.
func namesLeg(row table.Row, cell string) bool {
	return slices.Contains(legs, table.Spell(cell, legs)) && row.Get("fixed_rate") != ""
}
