package xlsx

import (
	"fmt"
	"strconv"
	"strings"
)

// maxColumns is the width of a sheet, whose last column is XFD.
const maxColumns = 16_384

// Position is the place of a cell. Rows count from 1, as users see them, and columns from 0.
type Position struct{ Row, Column int }

// String returns a reference such as B7.
func (p Position) String() string {
	letters := ""
	for n := p.Column + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters + strconv.Itoa(p.Row)
}

// Range is a rectangle of cells, from its top left corner to its bottom right.
type Range struct{ First, Last Position }

func parsePosition(reference string) (Position, error) {
	plain := strings.ToUpper(strings.ReplaceAll(reference, "$", ""))
	column, letters := 0, 0
	for letters < min(len(plain), 3) && 'A' <= plain[letters] && plain[letters] <= 'Z' {
		column = 26*column + int(plain[letters]-'A') + 1
		letters++
	}
	row, err := strconv.Atoi(plain[letters:])
	if err != nil || row < 1 || column < 1 || column > maxColumns {
		return Position{}, fmt.Errorf("%.20q is not a cell of a sheet", reference)
	}
	return Position{Row: row, Column: column - 1}, nil
}

// parseRange reads a reference such as A1:C3, or that of one cell.
func parseRange(reference string) (Range, error) {
	from, to, isRange := strings.Cut(reference, ":")
	if !isRange {
		to = from
	}
	a, err := parsePosition(from)
	if err != nil {
		return Range{}, err
	}
	b, err := parsePosition(to)
	if err != nil {
		return Range{}, err
	}
	return Range{
		First: Position{Row: min(a.Row, b.Row), Column: min(a.Column, b.Column)},
		Last:  Position{Row: max(a.Row, b.Row), Column: max(a.Column, b.Column)},
	}, nil
}
