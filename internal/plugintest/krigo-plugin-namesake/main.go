// Command krigo-plugin-namesake is a third party's plugin for the end-to-end tests. Its components and
// products have the names of bundled ones. It depends on the files that NAMESAKE_FILES lists, if any.
package main

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/krigo-risk/krigo/sdk"
)

func main() {
	if log := os.Getenv("NAMESAKE_LOG"); log != "" {
		_ = os.WriteFile(log, []byte("started\n"), 0o600) // a test that wants it finds it missing
	}
	files := filepath.SplitList(os.Getenv("NAMESAKE_FILES"))
	sdk.Serve(
		sdk.NewPricer(sdk.Info{Name: "flat", Version: "7"}, sdk.NewProduct("european", flat{})),
		sdk.NewPricer(sdk.Info{Name: "american", Version: "7"}, sdk.NewProduct("american", flat{})).DependsOn(files...),
		sdk.NewSurrogate(sdk.Info{Name: "gp", Version: "7"}, zero{}),
		sdk.NewMeasure(sdk.Info{Name: "greeks", Version: "7"}, answer{}),
	)
}

// flat gives every trade one price: the number in price.txt beside the program, or 1.
type flat struct {
	Rewrite string `krigo:"rewrite,optional" doc:"A file that it changes as it prices."`
}

type terms struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Option     string     `krigo:"option"`
	Strike     float64    `krigo:"strike"`
	Maturity   sdk.Time   `krigo:"maturity"`
}

func (flat) Factors(t terms) []sdk.Factor { return []sdk.Factor{t.Underlying.Spot()} }

func (f flat) Price(dst []float64, _ terms, _ sdk.States) error {
	price, err := readPrice()
	if err != nil {
		return err
	}
	for i := range dst {
		dst[i] = price
	}
	if f.Rewrite != "" {
		return os.WriteFile(f.Rewrite, []byte("1000\n"), 0o600)
	}
	return nil
}

func readPrice() (float64, error) {
	program, err := os.Executable()
	if err != nil {
		return 0, err
	}
	text, err := os.ReadFile(filepath.Join(filepath.Dir(program), "price.txt"))
	if os.IsNotExist(err) {
		return 1, nil
	}
	return strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
}

// zero is a surrogate, and its own model, that predicts 0.
type zero struct{}

func (zero) Fit(context.Context, sdk.Training) (zero, error) { return zero{}, nil }
func (zero) Load([]byte) (zero, error)                       { return zero{}, nil }
func (zero) MarshalBinary() ([]byte, error)                  { return []byte("zero"), nil }

func (zero) Predict(dst []float64, _ sdk.Points) error {
	clear(dst)
	return nil
}

// answer is a measure that needs nothing.
type answer struct {
	Valuation *sdk.Valuation `krigo:"valuation"`
}

type outputs struct {
	Answer float64 `krigo:"answer"`
}

func (answer) Compute(context.Context, *sdk.Report) (outputs, error) { return outputs{Answer: 42}, nil }
