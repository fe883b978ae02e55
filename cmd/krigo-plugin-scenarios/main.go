// Command krigo-plugin-scenarios serves the bundled generators of scenarios.
package main

import (
	"github.com/krigo-risk/krigo/plugins/scenarios/simulated"
	"github.com/krigo-risk/krigo/sdk"
)

func main() { sdk.Serve(simulated.New()) }
