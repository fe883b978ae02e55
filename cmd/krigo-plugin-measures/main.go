// Command krigo-plugin-measures serves the bundled measures.
package main

import (
	"github.com/krigo-risk/krigo/plugins/measures/backtest"
	"github.com/krigo-risk/krigo/plugins/measures/compare"
	"github.com/krigo-risk/krigo/plugins/measures/compression"
	"github.com/krigo-risk/krigo/plugins/measures/cva"
	"github.com/krigo-risk/krigo/plugins/measures/exposure"
	"github.com/krigo-risk/krigo/plugins/measures/frtb"
	"github.com/krigo-risk/krigo/plugins/measures/greeks"
	"github.com/krigo-risk/krigo/plugins/measures/margin"
	"github.com/krigo-risk/krigo/plugins/measures/saccr"
	"github.com/krigo-risk/krigo/plugins/measures/stress"
	"github.com/krigo-risk/krigo/plugins/measures/tailrisk"
	"github.com/krigo-risk/krigo/plugins/measures/value"
	"github.com/krigo-risk/krigo/sdk"
)

func main() {
	sdk.Serve(
		value.New(), stress.New(), tailrisk.New(), compare.New(), greeks.New(),
		backtest.New(), frtb.New(),
		exposure.New(), cva.New(), cva.NewVaR(), margin.New(), compression.New(), saccr.New(),
	)
}
