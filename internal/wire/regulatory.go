package wire

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// CheckLegs returns an error if a regulatory leg breaks the protocol. Whether it makes sense under
// the rules is for a measure to say.
func CheckLegs(legs []*RegulatoryLeg) error {
	for i, leg := range legs {
		if err := checkLeg(leg); err != nil {
			return fmt.Errorf("regulatory leg %d %w", i+1, err)
		}
	}
	return nil
}

func checkLeg(leg *RegulatoryLeg) error {
	if !slices.Contains([]string{"rates", "fx", "credit", "equity", "commodity"}, leg.GetAssetClass()) {
		return fmt.Errorf("has the asset class %.60q, and not rates, fx, credit, equity or commodity",
			leg.GetAssetClass())
	}
	if !slices.Contains([]string{"", "plain", "basis", "volatility"}, leg.GetKind()) {
		return fmt.Errorf("has the kind %.60q, and not plain, basis or volatility", leg.GetKind())
	}

	option, tranche := leg.GetOption(), leg.GetTranche()
	numbers := []float64{
		leg.GetNotional(), option.GetStrike(), option.GetForward(), option.GetSpot(),
		tranche.GetAttachment(), tranche.GetDetachment(),
	}
	for _, t := range []*RegulatoryTime{leg.GetStart(), leg.GetEnd(), leg.GetMaturity(), option.GetExpiry()} {
		numbers = append(numbers, t.GetYears())
		if t.GetDate() == "" {
			continue
		}
		if _, err := time.Parse(time.DateOnly, t.GetDate()); err != nil {
			return fmt.Errorf("has %.60q for a date", t.GetDate())
		}
	}
	for _, x := range numbers {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("has %v for a number", x)
		}
	}

	switch {
	case leg.GetNotional() < 0:
		return errors.New("has a negative notional, where it should be marked as short")
	case option.GetExpiry().GetYears() < 0:
		return errors.New("has an option that expired before today")
	case tranche.GetAttachment() < 0 || tranche.GetDetachment() > 1:
		return errors.New("has a tranche that is not between 0 and 1")
	}
	return nil
}
