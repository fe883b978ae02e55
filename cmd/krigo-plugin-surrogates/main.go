// Command krigo-plugin-surrogates serves the bundled surrogates.
package main

import (
	"github.com/krigo-risk/krigo/plugins/surrogates/chebyshev"
	"github.com/krigo-risk/krigo/plugins/surrogates/dcke"
	"github.com/krigo-risk/krigo/plugins/surrogates/gp"
	"github.com/krigo-risk/krigo/plugins/surrogates/kernel"
	"github.com/krigo-risk/krigo/plugins/surrogates/localgp"
	"github.com/krigo-risk/krigo/plugins/surrogates/mgpr"
	"github.com/krigo-risk/krigo/plugins/surrogates/neural"
	"github.com/krigo-risk/krigo/plugins/surrogates/polynomial"
	"github.com/krigo-risk/krigo/plugins/surrogates/rlnn"
	"github.com/krigo-risk/krigo/plugins/surrogates/taylor"
	"github.com/krigo-risk/krigo/sdk"
)

func main() {
	sdk.Serve(gp.New(), mgpr.New(), neural.New(), taylor.New(), chebyshev.New(), polynomial.New(), kernel.New(), dcke.New(), rlnn.New(), localgp.New())
}
