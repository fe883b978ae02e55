package margin

import (
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// maxRegressors bounds the inputs of a regression, each of which is a number on every path.
const maxRegressors = 10_000

// trainingPaths returns how many of some paths a regression learns from. The rest are held out.
func trainingPaths(paths int) int { return paths * 4 / 5 }

// ValidateSizes implements sdk.SizeValidator.
func (m measure) ValidateSizes(sizes sdk.Sizes) error {
	paths := sizes.Of(m.Scenarios)
	training := trainingPaths(paths.Count)
	heldOut := paths.Count - training
	if m.LabelPaths > 0 {
		training = min(training, m.LabelPaths)
	}

	outer := 0
	if m.Method == "nested" {
		outer = paths.Count
	} else if m.Method == "fitted" && m.Labels == "nested" {
		outer = training
	}
	if err := checkNesting("inner_paths", outer, m.InnerPaths, paths.Dates); err != nil {
		return err
	}
	if m.Benchmark == "nested" {
		if err := checkNesting("benchmark_paths", heldOut, m.BenchmarkPaths, paths.Dates); err != nil {
			return err
		}
	}

	if m.Surrogate == nil {
		return nil
	}
	limit := sizes.MaxPoints(*m.Surrogate)
	if limit == 0 || training <= limit {
		return nil
	}
	advice := "Lower the scenarios' count"
	if m.Method == "fitted" {
		advice = "Set label_paths to no more"
	}
	return sdk.Invalid("surrogate", "its surrogate would learn from %d points, one for each training path, "+
		"and the limit is %d. %s, or choose another surrogate.", training, limit, advice)
}

func checkNesting(setting string, outer, inner, dates int) error {
	if outer*dates <= nettingset.MaxNestedPaths/inner {
		return nil
	}
	return sdk.Invalid(setting, "%s is %d, and from %d outer paths at %d dates the limit is %d",
		setting, inner, outer, dates, nettingset.MaxNestedPaths/(outer*dates))
}
