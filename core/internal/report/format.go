package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	textwidth "golang.org/x/text/width"
)

// column is cells of text that line up.
type column struct {
	cells []string
	right bool
}

// format writes values of one unit. Numbers get the same number of decimals.
func format(values []any, unit string) (c column) {
	var numbers []float64
	for _, value := range values {
		if x, ok := value.(float64); ok {
			numbers = append(numbers, x)
			c.right = true
		}
	}
	places := decimals(numbers, unit)
	for _, value := range values {
		var cell string
		switch v := value.(type) {
		case nil:
		case float64:
			if unit == "share" {
				cell = strconv.FormatFloat(100*v, 'g', 5, 64) + "%"
			} else {
				cell = grouped(v, places)
			}
		case map[string]any:
			var pairs []string
			for _, key := range slices.Sorted(maps.Keys(v)) {
				pairs = append(pairs, fmt.Sprintf("%s=%v", key, v[key]))
			}
			cell = strings.Join(pairs, " ")
		default:
			cell = fmt.Sprint(v)
		}
		c.cells = append(c.cells, cell)
	}
	return c
}

// decimals returns how many places show the largest number to six digits. Money stops at
// cents unless it is small, and other numbers where they have no more to show.
func decimals(numbers []float64, unit string) int {
	largest := 0.0
	for _, x := range numbers {
		largest = max(largest, math.Abs(x))
	}
	places := 0
	if largest > 0 {
		places = max(0, 5-int(math.Floor(math.Log10(largest))))
	}
	if unit == "money" {
		return max(2, places-3)
	}
	needed := 0
	for _, x := range numbers {
		_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', places, 64), ".")
		needed = max(needed, len(strings.TrimRight(fraction, "0")))
	}
	return needed
}

// grouped writes a number with commas between its thousands, or with an exponent if it is extreme.
func grouped(x float64, places int) string {
	if math.Abs(x) >= 1e15 || places > 8 {
		return strconv.FormatFloat(x, 'g', 3, 64)
	}
	text := strconv.FormatFloat(math.Abs(x), 'f', places, 64)
	for i := strings.IndexByte(text+".", '.') - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if x < 0 && strings.Trim(text, "0.") != "" {
		return "-" + text
	}
	return text
}

// width returns the number of terminal cells that some text takes.
func width(text string) (cells int) {
	for _, r := range text {
		cells++
		if kind := textwidth.LookupRune(r).Kind(); kind == textwidth.EastAsianWide || kind == textwidth.EastAsianFullwidth {
			cells++
		}
	}
	return cells
}

func align(columns []column) (lines []string) {
	for _, c := range columns {
		if lines == nil {
			lines = make([]string, len(c.cells))
		}
		widest := 0
		for _, cell := range c.cells {
			widest = max(widest, width(cell))
		}
		for i, cell := range c.cells {
			if padding := strings.Repeat(" ", widest-width(cell)); c.right {
				lines[i] += "  " + padding + cell
			} else {
				lines[i] += "  " + cell + padding
			}
		}
	}
	return lines
}

func transpose(columns []column) []column {
	turned := make([]column, len(columns[0].cells))
	for i := range turned {
		turned[i].right = i > 0
		for _, c := range columns {
			turned[i].cells = append(turned[i].cells, c.cells[i])
		}
	}
	return turned
}
