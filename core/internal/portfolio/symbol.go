package portfolio

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// listedOption is what the symbol of a US listed option says.
type listedOption struct {
	root   string
	expiry time.Time
	option string // call or put
	strike float64
}

// symbolForm is one way to write a listed option. Its pattern names the groups root, expiry, right and strike.
type symbolForm struct {
	pattern *regexp.Regexp
	layout  string  // of the expiry
	divisor float64 // of the strike
}

func newSymbolForm(pattern, layout string, divisor float64) symbolForm {
	expand := strings.NewReplacer("ROOT", `(?P<root>[A-Z][A-Z0-9./]{0,5})`, "STRIKE", `(?P<strike>\d+(?:\.\d+)?)`)
	return symbolForm{regexp.MustCompile(`(?i)^` + expand.Replace(pattern) + `$`), layout, divisor}
}

var symbolForms = []symbolForm{
	// The Options Clearing Corporation's (OCC), with or without its padding: "AAPL  210115P00155000".
	newSymbolForm(`(?:O:)?ROOT\s*(?P<expiry>\d{6})(?P<right>[CP])(?P<strike>\d{8})`, "060102", 1000),
	// The same with a plain strike, as Fidelity and thinkorswim have it: "-AAPL210115P155".
	newSymbolForm(`[-.]ROOT(?P<expiry>\d{6})(?P<right>[CP])STRIKE`, "060102", 1),
	// Schwab's: "AAPL 01/15/2021 155.00 P".
	newSymbolForm(`ROOT (?P<expiry>\d\d/\d\d/\d{4}) STRIKE (?P<right>[CP])`, "01/02/2006", 1),
	// Interactive Brokers' description: "AAPL Jan15'21 155 PUT". Outside the US it ends in an exchange, and does not match.
	newSymbolForm(`ROOT (?P<expiry>[A-Z]{3}\d\d'\d\d) STRIKE (?P<right>CALL|PUT)`, "Jan02'06", 1),
}

// parseSymbol reads the symbol of a listed option.
func parseSymbol(text string) (o listedOption, ok bool) {
	const shortest = len("-A210115P1")
	if len(text) < shortest {
		return o, false
	}
	text = strings.ReplaceAll(text, "\u00a0", " ")
	for _, form := range symbolForms {
		parts := form.pattern.FindStringSubmatch(text)
		if parts == nil {
			continue
		}
		part := func(name string) string { return parts[form.pattern.SubexpIndex(name)] }
		expiry, err := time.Parse(form.layout, part("expiry"))
		if err != nil {
			continue
		}
		strike, _ := strconv.ParseFloat(part("strike"), 64) // the pattern admits only numbers
		o = listedOption{root: part("root"), expiry: expiry, option: "put", strike: strike / form.divisor}
		if strings.EqualFold(part("right")[:1], "c") {
			o.option = "call"
		}
		return o, true
	}
	return o, false
}

// indexRoots are those of the options on US indices, which are European.
var indexRoots = strings.Fields("SPX SPXW XSP NDX NDXP XND RUT RUTW MRUT DJX XEO VIX VIXW MXEA MXEF")

// adjusted reports whether the root ends in a digit, as it does once a split or a merger has changed
// what a contract delivers.
func (o listedOption) adjusted() bool {
	return strings.ContainsAny(o.root[len(o.root)-1:], "0123456789")
}
