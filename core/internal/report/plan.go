package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/valuation"
)

// Plan is what a run would do.
type Plan struct {
	Steps      []Step
	Valuations map[string]*Valuation
	Work       []Work
	Files      []*table.Reading
	Plugins    []Plugin
}

// Step is a block, in the order of running.
type Step struct {
	Address, Type string
	Needs         []string
	Late          bool // it waits for what a measure finds
}

// Work is a valuation under some scenarios.
type Work struct {
	Valuation, Scenarios  string
	Trades, States, Dates int
	Groups                []valuation.Planned // none without a proxy
}

// WriteText writes the plan for a terminal.
func (p *Plan) WriteText(w io.Writer) error {
	var steps [2]column
	for _, s := range p.Steps {
		name, needs := s.Address, strings.Join(s.Needs, ", ")
		if s.Type != "" {
			name += " (" + s.Type + ")"
		}
		if needs != "" {
			needs = "← " + needs
		}
		if s.Late {
			needs += "; not counted below, as it waits for a measure"
		}
		steps[0].cells = append(steps[0].cells, name)
		steps[1].cells = append(steps[1].cells, needs)
	}
	lines := append([]string{"Blocks, in the order of running"}, align(steps[:])...)
	lines = append(lines, describeFiles(p.Files)...)
	lines = append(lines, planPlugins(p.Plugins)...)
	for _, name := range slices.Sorted(maps.Keys(p.Valuations)) {
		lines = append(lines, "", fmt.Sprintf("valuation.%s: %s", name, count(p.Valuations[name].Trades, "trade")))
		for _, pricer := range p.Valuations[name].Pricers {
			lines = append(lines, fmt.Sprintf("  %s takes %s", pricer.Name, pricer.products()))
		}
		for _, work := range p.Work {
			if work.Valuation == "valuation."+name {
				lines = append(lines, work.lines()...)
			}
		}
	}
	lines = append(lines, "",
		"A pricing is one trade in one state. Not counted: today's prices, what a measure adds for refinement,",
		"nested paths or netting sets, and the states that a loaded proxy does not cover.")
	_, err := io.WriteString(w, printable(lines))
	return err
}

func (r Routing) products() string {
	var parts []string
	for _, product := range slices.Sorted(maps.Keys(r.Products)) {
		parts = append(parts, whole(r.Products[product])+" "+product)
	}
	return strings.Join(parts, ", ")
}

func (w Work) lines() []string {
	full := w.Trades * w.States * w.Dates
	under := fmt.Sprintf("  under %s (%s", w.Scenarios, count(w.States, "scenario"))
	if w.Dates > 1 {
		under += " × " + count(w.Dates, "date")
	}
	if w.Groups == nil {
		return []string{fmt.Sprintf("%s): %s, in full", under, count(full, "pricing"))}
	}
	var least, most int
	var lines []string
	for i, g := range w.Groups {
		least += g.Least * g.Trades * w.Dates
		most += g.Most * g.Trades * w.Dates
		if i < maxRows {
			lines = append(lines, fmt.Sprintf("    %s: %s, %s, %s", g,
				count(g.Trades, "trade"), count(len(g.Factors), "moving factor"), atLeast(g.Least, g.Most, "state")))
		}
	}
	if len(w.Groups) > maxRows {
		lines = append(lines, "    … and "+count(len(w.Groups)-maxRows, "more group"))
	}
	return slices.Insert(lines, 0, fmt.Sprintf("%s): %s in %s, against %s in full (%.3g%%)",
		under, atLeast(least, most, "pricing"), count(len(w.Groups), "group"),
		whole(full), 100*float64(least)/float64(full)))
}

func atLeast(least, most int, noun string) string {
	if most > least {
		return "at least " + count(least, noun)
	}
	return count(least, noun)
}
