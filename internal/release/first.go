package release

import "slices"

// firstProducts is what each bundled pricer of the first release priced. It is a record, and never
// grows: a third party's pricer of one of these products was written beside the bundled ones, while a
// third party's pricer of any other product may be older than ours.
var firstProducts = map[string][]string{
	"blackscholes":  {"stock", "european", "american", "barrier", "geometric"},
	"american":      {"american"},
	"baw":           {"american"},
	"binomial":      {"american"},
	"montecarlo":    {"basket", "best_of", "worst_of", "geometric"},
	"heston":        {"european"},
	"hullwhite":     {"swap", "swaption"},
	"regress_later": {"bermudan"},
}

// AlwaysPriced reports whether a bundled pricer has priced a product since the first release.
func AlwaysPriced(pricer, product string) bool {
	return slices.Contains(firstProducts[pricer], product)
}
