package core

import (
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/store"
	"github.com/krigo-risk/krigo/core/internal/workflow"
)

// Format returns those .hcl files, among some files and folders, that are not laid out in the usual
// way. If write is set, it lays them out so. It changes none if any has an error of syntax.
func Format(paths []string, write bool) (changed []string, err error) {
	var diags diag.List
	contents := workflow.Format(paths, &diags)
	if diags.Err() != nil {
		return nil, newInvalidError(diags.Errors()...)
	}
	if write {
		err = store.WriteFiles(contents)
	}
	return slices.Sorted(maps.Keys(contents)), err
}
