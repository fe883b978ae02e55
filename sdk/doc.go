// Package sdk is for writing Krigo plugins: programs that serve data sources, pricers, surrogates
// and measures to the host. The bundled plugins use nothing else to reach it.
//
// A plugin's main function passes its components to [Serve]. Each is made from an ordinary
// struct by [NewData], [NewPricer], [NewSurrogate] or [NewMeasure]. For every use, the SDK copies that
// struct and fills its tagged fields with the settings in the workflow. Methods are called
// concurrently, and must give the same answer whenever they are given the same input. Only a
// data source that is not cacheable may answer differently.
//
// # Schemas
//
// Settings, a product's terms and a measure's outputs are described by struct tags. From
// these the host decodes, checks and explains the user's input before a plugin sees it.
//
//	krigo:"strike"           the name; a value is required
//	krigo:"rebate,optional"  it may be left out, as may any pointer
//	default:"100"            its value when left out: text as it stands, all else in JSON
//	check:"positive"         bounds, joined by commas: positive, min=, max=, above=, below=
//	oneof:"call|put"         the choices, which users may write in any letter case
//	example:"2"              a value for package sdktest, where its own guess would not do
//	doc:"…"                  what it means
//	aka:"mtm|npv"            other names for the column of a term, or of a table
//	unit:"rate"              what it measures
//
// By its unit the host questions a number that looks like a percentage without its sign: rate,
// dividend_yield, spread (over a floating rate), credit_spread, hazard_rate, drift, vol or normal_vol.
// An expiry is a [Time] that is seldom over ten years away, so that 30 is more likely days. A
// frequency is a count a year, which a table may also give as 6M or Quarterly. In money, a percentage
// is questioned. A field without a unit is judged by its name, as fixed_rate is; unit:"none" stops that.
//
// A field may be a float64, an int, a bool, a string, a time.Time (a date), a [Time], an
// [Equity], a [Currency] or a [Factor], or a slice or string-keyed map of those. In a trade table a slice is joined by |.
//
// Settings may also hold blocks: a struct, or a slice of structs for a block that repeats.
// A field tagged `krigo:"name,label"` takes the block's label. A slice of structs tagged
// `krigo:"name,table"` is a file, which the host reads into it, and so is a [History].
// A measure's settings may
// hold a [Valuation], a [Scenarios] and a [Regressor]. A Scenarios may be limited by `oneof:"paths"` or "shocks",
// and a Regressor by `oneof:"uncertainty"` or "legs".
//
// Among a measure's outputs, a slice of structs tagged `krigo:"name,table"` is a table and all
// else is a value. The option detail keeps a table out of the terminal's summary, headline puts a
// value or a column at the top of the report, and `unit:"money"`, "share" or "seconds" says how to show a number.
//
// A data source's outputs are described as a measure's are. It alone may also have a [File] among its
// settings, and a [Table], whose columns are not declared, among its settings or its outputs.
package sdk
