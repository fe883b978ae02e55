package cva

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/rates"
)

// counterparty is the settings that cva and cva_var share.
type counterparty struct {
	Valuation sdk.Valuation `krigo:"valuation"`
	Scenarios sdk.Scenarios `krigo:"scenarios" oneof:"paths"`
	credit
	WrongWay *wrongWay `krigo:"wrong_way"`
}

// wrongWay makes the intensity γ₀·(S₀/S)^γ₁, where γ₀ is the hazard rate.
type wrongWay struct {
	Factor     string   `krigo:"factor" doc:"S: an equity, or an FX rate such as fx:USD."`
	Elasticity float64  `krigo:"elasticity" check:"min=-20,max=20" doc:"γ₁. If it is positive, default is likelier when S falls."`
	Survival   *float64 `krigo:"survival" check:"above=0,below=1" doc:"Scales γ₀ to make this the probability of surviving to the last date."`
	Prior      *prior   `krigo:"prior"`
}

// prior is a scaled chi-squared distribution for γ₁, whose mean is the elasticity.
type prior struct {
	StdDev  float64 `krigo:"std_dev" check:"positive,max=10"`
	Samples int     `krigo:"samples" default:"32" check:"min=2,max=1000" doc:"Taken at evenly spaced quantiles."`
}

func (c counterparty) Validate() error {
	if c.WrongWay != nil && c.WrongWay.Prior != nil && c.WrongWay.Elasticity == 0 {
		return sdk.Invalid("wrong_way", "a prior needs an elasticity other than 0")
	}
	_, err := c.hazard(flat(0))
	return err
}

// maxPriorPaths bounds a prior's samples × paths. Each pair keeps three numbers, so this is 24 GB.
const maxPriorPaths = 1_000_000_000

// ValidateSizes implements sdk.SizeValidator.
func (c counterparty) ValidateSizes(sizes sdk.Sizes) error {
	if c.WrongWay == nil || c.WrongWay.Prior == nil {
		return nil
	}
	samples, paths := c.WrongWay.Prior.Samples, sizes.Of(c.Scenarios).Count
	if samples*paths > maxPriorPaths {
		return sdk.Invalid("wrong_way", "the prior has %d samples, and with %d paths the limit is %d",
			samples, paths, maxPriorPaths/paths)
	}
	return nil
}

func (c counterparty) hazard(discount rates.Curve) (rates.Curve, error) {
	if !c.given() && c.WrongWay != nil && c.WrongWay.Survival != nil {
		return flat(1), nil // to be scaled
	}
	return c.credit.hazard(discount)
}

// intensity is scale × the curve's hazard rate × (S₀/S)^elasticity.
type intensity struct {
	curve             rates.Curve
	scale, elasticity float64
}

func (in intensity) today() float64 { return in.scale * in.curve.Forward(0) }

// intensities returns the stated one, and then one for each sample of the prior.
func (c counterparty) intensities(ctx context.Context, grid *nettingset.Grid) ([]intensity, error) {
	curve, err := c.hazard(discountCurve(grid.Info))
	all := []intensity{{curve, 1, 0}}
	if err != nil || c.WrongWay == nil {
		return all, err
	}
	if f := sdk.Factor(c.WrongWay.Factor); !slices.Contains(grid.Info.Factors, f) {
		if _, _, err := c.Scenarios.Only([]int{0}).Levels(ctx, f); err != nil {
			return nil, err
		}
		return nil, sdk.Invalid("wrong_way", "%s does not move along the paths", f)
	}
	mean := c.WrongWay.Elasticity
	all[0].elasticity = mean
	if p := c.WrongWay.Prior; p != nil {
		shape := math.Pow(mean/p.StdDev, 2)
		unitMean := distuv.Gamma{Alpha: shape, Beta: shape}
		for i := range p.Samples {
			level := (float64(i) + 0.5) / float64(p.Samples)
			all = append(all, intensity{curve, 1, mean * unitMean.Quantile(level)})
		}
	}
	if c.WrongWay.Survival == nil {
		return all, nil
	}
	return all, c.calibrate(ctx, grid, all)
}

func discountCurve(info sdk.ScenarioInfo) rates.Curve {
	return rates.Curve{Times: info.CurveTimes, Rates: info.CurveRates}
}

// calibrate scales each intensity so that its mean survival over the paths is as given.
func (c counterparty) calibrate(ctx context.Context, grid *nettingset.Grid, all []intensity) error {
	survivals := newSurvivals(all)
	err := grid.Dates(func(d nettingset.Date) error {
		falls, err := c.falls(ctx, d)
		if err != nil {
			return err
		}
		for i := range survivals {
			survivals[i].advance(d.Time, falls)
		}
		return nil
	})
	if err != nil {
		return err
	}
	target := *c.WrongWay.Survival
	for i := range all {
		scale, found := scaleFor(target, survivals[i].cumulative[:grid.Paths])
		if !found {
			return sdk.Invalid("wrong_way", "no γ₀ gives a survival of %g with an elasticity of %.4g", target, all[i].elasticity)
		}
		all[i].scale = scale
	}
	return nil
}

// scaleFor solves mean(exp(−scale·H)) = survival, over each path's cumulative hazard H. Newton's
// method rises to the root from 0, since the mean is convex in the scale.
func scaleFor(survival float64, hazards []float64) (scale float64, found bool) {
	const maxRounds = 200
	survivals := make([]float64, len(hazards))
	for range maxRounds {
		floats.ScaleTo(survivals, -scale, hazards)
		simd.Exp(survivals, survivals)
		residual := stats.Mean(survivals) - survival
		scale += residual * float64(len(hazards)) / floats.Dot(survivals, hazards)
		if math.IsInf(scale, 0) || math.IsNaN(scale) {
			return 0, false
		}
		if residual <= 1e-12 {
			return scale, true
		}
	}
	return 0, false
}

// market is a date of a grid, or of some scenarios.
type market interface {
	Levels(context.Context, sdk.Factor) (levels []float64, today float64, err error)
}

// falls returns ln(S₀/S) on each path, or nil without wrong-way risk.
func (c counterparty) falls(ctx context.Context, d market) ([]float64, error) {
	if c.WrongWay == nil {
		return nil, nil
	}
	levels, today, err := d.Levels(ctx, sdk.Factor(c.WrongWay.Factor))
	if err != nil {
		return nil, err
	}
	if today <= 0 || slices.Min(levels) < 0 {
		return nil, sdk.Invalid("wrong_way", "the intensity needs a factor that stays positive, and %s does not", c.WrongWay.Factor)
	}
	for i, level := range levels {
		levels[i] = today / (level + 1e-12*today)
	}
	simd.Log(levels, levels)
	return levels, nil
}

// survivalPaths follows Q(t) = exp(−∫λ) for an intensity λ along paths, by the trapezoid rule. Without wrong-way risk all
// paths are alike, and its columns have one element.
type survivalPaths struct {
	intensity
	time                           float64
	multiple, cumulative, survival []float64
	defaults                       []float64 // the probability of default in the last interval
}

func newSurvivals(all []intensity) []survivalPaths {
	survivals := make([]survivalPaths, len(all))
	for i := range survivals {
		survivals[i].intensity = all[i]
	}
	return survivals
}

func (l *survivalPaths) advance(time float64, falls []float64) {
	if falls == nil {
		falls = []float64{0}
	}
	multiple := floats.ScaleTo(make([]float64, len(falls)), l.elasticity, falls)
	simd.Exp(multiple, multiple)
	if l.multiple == nil {
		l.time, l.multiple = time, multiple
		l.cumulative = make([]float64, len(falls))
		l.survival = slices.Repeat([]float64{1}, len(falls))
		l.defaults = make([]float64, len(falls))
	}
	hazard := l.curve.LogDiscount(l.time) - l.curve.LogDiscount(time)
	floats.AddScaled(l.cumulative, hazard/2, l.multiple)
	floats.AddScaled(l.cumulative, hazard/2, multiple)
	copy(l.defaults, l.survival)
	simd.Exp(l.survival, floats.ScaleTo(l.survival, -l.scale, l.cumulative))
	floats.Sub(l.defaults, l.survival)
	l.time, l.multiple = time, multiple
}

// adjustment is the expected loss on each path, before recovery, under each of some intensities.
type adjustment struct {
	survivals []survivalPaths
	losses    [][]float64
	last      []float64
}

func newAdjustment(all ...intensity) *adjustment {
	return &adjustment{survivals: newSurvivals(all), losses: make([][]float64, len(all))}
}

// add takes the discounted exposures at the next time. A default between two times loses the
// mean of the exposures at both.
func (a *adjustment) add(time float64, exposure, falls []float64) {
	for j := range a.survivals {
		l := &a.survivals[j]
		l.advance(time, falls)
		if a.last == nil {
			a.losses[j] = make([]float64, len(exposure))
			continue
		}
		for i, e := range exposure {
			a.losses[j][i] += l.defaults[min(i, len(l.defaults)-1)] * (a.last[i] + e) / 2
		}
	}
	a.last = exposure
}
