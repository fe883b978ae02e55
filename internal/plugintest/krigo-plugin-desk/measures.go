package main

import (
	"context"
	"errors"
	"os"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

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
		p.Spots[i].Value = mean[i]
		if stdDev != nil {
			p.Spots[i].StdDev = &stdDev[i]
		}
	}
	report.Warn("probed %s", p.Valuation.Name())
	if p.Scale != nil {
		return findings{stats.Mean(levels) / p.Scale.Over, p.Spots}, err
	}
	return findings{stats.Mean(levels), p.Spots}, err
}

// surroundings tells what the plugin's process was given.
type surroundings struct{}

type given struct {
	Env        []string `krigo:"env"`
	SocketMode string   `krigo:"socket_mode"`
}

func (surroundings) Compute(context.Context, *sdk.Report) (given, error) {
	info, err := os.Stat(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))
	if err != nil {
		return given{}, err
	}
	return given{os.Environ(), info.Mode().String()}, nil
}
