// Command krigo-plugin-desk is a third party's plugin for the end-to-end tests. It adds a
// product, a surrogate and a measure, and misbehaves on request.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"time"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

func main() {
	sdk.Serve(
		sdk.NewPricer(sdk.Info{Name: "desk", Version: "7"}, sdk.NewProduct("power", power{}), sdk.NewProduct("european", picky{})),
		sdk.NewSurrogate(sdk.Info{Name: "average", Version: "7"}, average{}),
		sdk.NewMeasure(sdk.Info{Name: "probe", Version: "7"}, probe{}),
	)
}

// power prices a claim on a power of the spot.
type power struct {
	Fault string  `krigo:"fault,optional" oneof:"nan|exit|panic|crash|error|invalid|undeclared|hang"`
	Below float64 `krigo:"below" default:"1e300" doc:"The fault shows only below this spot."`
}

type terms struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Exponent   float64    `krigo:"exponent" default:"2" check:"positive"`
}

func (power) Factors(t terms) []sdk.Factor { return []sdk.Factor{t.Underlying.Spot()} }

func (p power) Price(dst []float64, t terms, states sdk.States) error {
	for i, spot := range states.Levels(t.Underlying.Spot()) {
		if dst[i] = math.Pow(spot, t.Exponent); spot >= p.Below {
			continue
		}
		switch p.Fault {
		case "nan":
			dst[i] = math.NaN()
		case "exit":
			fmt.Println("said on stdout")
			fmt.Fprintln(os.Stderr, `{"@message": 5, "@level": "info"}`+"\nout of licences")
			os.Exit(3)
		case "panic":
			_ = dst[len(dst)+i]
		case "crash":
			go panic("beyond recovery")
			time.Sleep(time.Minute)
		case "error":
			return errors.New("no calibration")
		case "invalid":
			return sdk.Invalid("", "the exponent is unheard of")
		case "undeclared":
			states.Levels(sdk.Rate)
		case "hang":
			return hang(states.Context())
		}
	}
	return nil
}

// hang starts a child, writes both process ids to a file, and ignores cancellation.
func hang(ctx context.Context) error {
	child := exec.CommandContext(context.WithoutCancel(ctx), "sleep", "60")
	child.Stderr = os.Stderr
	if err := child.Start(); err != nil {
		return err
	}
	return errors.Join(os.WriteFile("pids", fmt.Appendln(nil, os.Getpid(), child.Process.Pid), 0o600), child.Wait())
}

// picky takes only calls, and says that they are worth 1.
type picky struct{}

type optionTerms struct {
	Option string `krigo:"option"`
}

func (picky) Decline(t optionTerms, _ *sdk.Market) string {
	if t.Option != "call" {
		return "it is no call"
	}
	return ""
}

func (picky) Price(dst []float64, _ optionTerms, _ sdk.States) error {
	for i := range dst {
		dst[i] = 1
	}
	return nil
}

// average predicts the mean of what it was shown.
type average struct {
	NaN bool `krigo:"nan,optional"`
}

type constant struct {
	Value float64
	NaN   bool
}

func (a average) Fit(_ context.Context, t sdk.Training) (constant, error) {
	return constant{stats.Mean(t.Values), a.NaN}, nil
}

func (average) Load(data []byte) (c constant, err error) {
	err = json.Unmarshal(data, &c)
	return c, err
}

func (c constant) MarshalBinary() ([]byte, error) { return json.Marshal(c) }

func (c constant) Predict(dst []float64, _ sdk.Points) error {
	for i := range dst {
		if dst[i] = c.Value; c.NaN {
			dst[i] = math.NaN()
		}
	}
	return nil
}

// probe regresses a book's value on one spot, and evaluates that at the spots in a file.
type probe struct {
	Valuation sdk.Valuation `krigo:"valuation"`
	Scenarios sdk.Scenarios `krigo:"scenarios"`
	Surrogate sdk.Regressor `krigo:"surrogate"`
	Equity    sdk.Equity    `krigo:"equity"`
	Spots     []point       `krigo:"spots,table"`
	Train     int           `krigo:"train" default:"20"`
	Scale     *struct {
		Over float64 `krigo:"over"`
	} `krigo:"scale"`
}

type point struct {
	Spot   float64  `krigo:"spot" check:"positive"`
	Value  float64  `krigo:"value,optional"`
	StdDev *float64 `krigo:"std_dev"`
}

type findings struct {
	Mean   float64 `krigo:"mean"`
	Points []point `krigo:"points,table"`
}

func (p probe) Compute(ctx context.Context, report *sdk.Report) (findings, error) {
	rows, at := make([]int, p.Train), make([]float64, len(p.Spots))
	for i := range rows {
		rows[i] = i
	}
	for i, row := range p.Spots {
		at[i] = row.Spot
	}
	levels, _, levelsErr := p.Scenarios.Levels(ctx, p.Equity.Spot())
	values, valuesErr := p.Valuation.Reprice(ctx, p.Scenarios.At(0).Only(rows))
	if err := errors.Join(levelsErr, valuesErr); err != nil {
		return findings{}, err
	}
	fitted, err := p.Surrogate.Fit(ctx, sdk.Training{Inputs: sdk.Points{levels[:p.Train]}, Values: values})
	if err != nil {
		return findings{}, err
	}
	mean, stdDev, err := fitted.PredictWithStdDev(ctx, sdk.Points{at})
	for i := range mean {
		if p.Spots[i].Value = mean[i]; stdDev != nil {
			p.Spots[i].StdDev = &stdDev[i]
		}
	}
	report.Warn("probed %s", p.Valuation.Name())
	if p.Scale != nil {
		return findings{stats.Mean(levels) / p.Scale.Over, p.Spots}, err
	}
	return findings{stats.Mean(levels), p.Spots}, err
}
