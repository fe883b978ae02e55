package engine

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
)

// Plan says what a run would do, without pricing anything.
func (e *Engine) Plan() *report.Plan {
	plan, wanted, planned := &report.Plan{Valuations: map[string]*report.Valuation{}}, e.wanted(), map[[2]string]bool{}
	for _, n := range e.workflow.Nodes {
		for _, address := range e.instances[n] {
			if n.Kind != workflow.Market && !e.wants(wanted, n, address) {
				continue
			}
			plan.Steps = append(plan.Steps, report.Step{
				Address: address,
				Type:    n.Type,
				Needs:   blocksNeeded(n),
				Late:    n.Late && n.Kind != workflow.Check,
			})
			if v := e.Valuations[address]; v != nil {
				plan.Valuations[withoutKind(address)] = e.describeValuation(v)
			}
			for _, pair := range e.pairs(address) {
				if v, set := e.Valuations[pair[0]], e.Scenarios[pair[1]]; v != nil && set != nil && !planned[pair] {
					work := report.Work{
						Valuation: pair[0],
						Scenarios: pair[1],
						Trades:    len(v.Trades),
						States:    set.Count,
						Dates:     len(set.Times),
					}
					if v.Proxy != nil {
						work.Groups = v.Plan(set)
					}
					plan.Work, planned[pair] = append(plan.Work, work), true
				}
			}
		}
	}
	plan.Files = e.columns.Readings
	plan.Plugins = e.planPlugins()
	return plan
}

// blocksNeeded looks through variables and locals.
func blocksNeeded(n *workflow.Node) (addresses []string) {
	seen, pending := map[*workflow.Node]bool{}, slices.Clone(n.Needs())
	for i := 0; i < len(pending); i++ {
		switch need := pending[i]; {
		case seen[need]:
		case need.BeforePlugins():
			pending = append(pending, need.Needs()...)
		default:
			addresses = append(addresses, need.Address())
		}
		seen[pending[i]] = true
	}
	return addresses
}

// pairs returns each valuation among a measure's settings with each set of scenarios among them.
func (e *Engine) pairs(measure string) (pairs [][2]string) {
	var settings map[string]any
	if m := e.measures[measure]; m == nil || json.Unmarshal(m.Settings, &settings) != nil {
		return nil
	}
	handles := map[string][]string{}
	for _, f := range e.measures[measure].GetSettings() {
		values := []any{settings[f.GetName()]}
		switch v := values[0].(type) {
		case []any:
			values = v
		case map[string]any:
			for _, key := range slices.Sorted(maps.Keys(v)) {
				values = append(values, v[key])
			}
		}
		for _, value := range values {
			if handle, ok := value.(string); ok {
				handles[f.GetType()] = append(handles[f.GetType()], handle)
			}
		}
	}
	for _, v := range handles[schema.Valuation] {
		for _, set := range handles[schema.Scenarios] {
			pairs = append(pairs, [2]string{v, set})
		}
	}
	return pairs
}
