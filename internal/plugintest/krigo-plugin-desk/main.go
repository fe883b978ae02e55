// Command krigo-plugin-desk is a third party's plugin for the end-to-end tests. It adds
// data sources, products, a surrogate and measures, and misbehaves on request.
package main

import "github.com/krigo-risk/krigo/sdk"

func main() {
	sdk.Serve(
		sdk.NewData(sdk.Info{Name: "snapshot", Version: "7", Cacheable: true}, jsonTable{}),
		sdk.NewData(sdk.Info{Name: "feed", Version: "7"}, feed{}),
		sdk.NewData(sdk.Info{Name: "relay", Version: "7", Cacheable: true}, relay{}),
		sdk.NewPricer(sdk.Info{Name: "desk", Version: "7"}, sdk.NewProduct("power", power{}), sdk.NewProduct("european", picky{})),
		sdk.NewPricer(sdk.Info{Name: "hermit", Version: "7", SingleThreaded: true}, sdk.NewProduct("hermit", hermit{})),
		sdk.NewSurrogate(sdk.Info{Name: "average", Version: "7"}, average{}),
		sdk.NewMeasure(sdk.Info{Name: "probe", Version: "7"}, probe{}),
		sdk.NewMeasure(sdk.Info{Name: "surroundings", Version: "7"}, surroundings{}),
	)
}
