package tailrisk

import (
	"fmt"
	"math"

	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/sdk"
)

type bin struct {
	Loss      float64 `krigo:"loss" unit:"money" doc:"The middle of the bin."`
	Scenarios int     `krigo:"scenarios"`
}

// histogram counts n losses in √n bins of equal width, and 60 at most.
func histogram(losses tail.Losses) []bin {
	low, high := losses[0], losses[len(losses)-1]
	if low == high {
		return []bin{{low, len(losses)}}
	}
	const maxBins = 60
	bins := make([]bin, min(int(math.Ceil(math.Sqrt(float64(len(losses))))), maxBins))
	width := (high - low) / float64(len(bins))
	for i := range bins {
		bins[i].Loss = low + (float64(i)+0.5)*width
	}
	for _, loss := range losses {
		i := int((loss - low) / (high - low) * float64(len(bins)))
		bins[min(i, len(bins)-1)].Scenarios++
	}
	return bins
}

func chart(risks []risk) sdk.Chart {
	c := sdk.Chart{
		Title: "Distribution of losses", Kind: sdk.Bar, Table: "distribution",
		X: "loss", Y: []string{"scenarios"}, XLabel: "Loss", YLabel: "Scenarios",
	}
	for _, r := range risks {
		c.Marks = append(c.Marks,
			sdk.Mark{Label: fmt.Sprintf("VaR %.6g%%", 100*r.Confidence), X: r.VaR},
			sdk.Mark{Label: fmt.Sprintf("ES %.6g%%", 100*r.Confidence), X: r.ES})
	}
	return c
}
