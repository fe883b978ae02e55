package margin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
)

type outputs struct {
	Today       float64  `krigo:"im" unit:"money" doc:"Received today."`
	Posted      float64  `krigo:"posted" unit:"money" doc:"Today."`
	MVA         *float64 `krigo:"mva,headline" unit:"money"`
	MVAStdError *float64 `krigo:"mva_std_error" unit:"money" doc:"From the number of outer paths."`
	scores
	Floored      *int    `krigo:"floored" doc:"Fitted variances that were negative."`
	Revaluations float64 `krigo:"revaluations"`
	Seconds      float64 `krigo:"seconds" unit:"seconds" doc:"Neither this nor revaluations counts the benchmark."`

	Profile []point    `krigo:"profile,table"`
	Sets    []setPoint `krigo:"netting_set_profiles,table,optional,detail"`
}

// scores are taken on the held-out paths, over all netting sets.
type scores struct {
	Exceeded       *float64 `krigo:"exceeded" unit:"share" doc:"Of simulated moves, those that rose by more than the margin received."`
	PostedExceeded *float64 `krigo:"posted_exceeded" unit:"share"`
	MSE            *float64 `krigo:"mse,headline" doc:"Of the margin received, against the benchmark."`
	PostedMSE      *float64 `krigo:"posted_mse"`
	UnderMargined  *float64 `krigo:"under_margined" unit:"share"`
	WorstShortfall *float64 `krigo:"worst_shortfall" unit:"money"`
}

type expected struct {
	Time        float64  `krigo:"time"`
	Received    float64  `krigo:"expected_im,headline" unit:"money"`
	Posted      float64  `krigo:"expected_posted" unit:"money"`
	ChangeError *float64 `krigo:"change_error" unit:"money" doc:"Under a proxy, the root mean square error of a change in value."`
}

type point struct {
	expected
	scores
}

type setPoint struct {
	Name string `krigo:"netting_set"`
	point
}

// sums are what scores are made of.
type sums struct {
	moves, exceeded, postedExceeded                         float64
	compared, squares, postedSquares, short, worstShortfall float64
}

func (s *sums) add(f finding, heldOut int) {
	if f.changes == nil {
		return
	}
	rounding := 1e-9 * stats.RMS(f.changes)
	count := func(excess float64) float64 {
		if excess > rounding {
			return 1
		}
		return 0
	}
	for i, change := range f.changes[heldOut:] {
		received, posted := f.received[heldOut+i], f.posted[heldOut+i]
		s.moves, s.exceeded, s.postedExceeded = s.moves+1, s.exceeded+count(change-received), s.postedExceeded+count(-change-posted)
		if f.benchmark.received != nil {
			shortfall, postedShortfall := f.benchmark.received[i]-received, f.benchmark.posted[i]-posted
			s.compared, s.squares, s.postedSquares = s.compared+1, s.squares+shortfall*shortfall, s.postedSquares+postedShortfall*postedShortfall
			s.short, s.worstShortfall = s.short+count(shortfall), max(s.worstShortfall, shortfall)
		}
	}
}

func (s *sums) scores() (out scores) {
	if s.moves > 0 {
		out.Exceeded, out.PostedExceeded = new(s.exceeded/s.moves), new(s.postedExceeded/s.moves)
	}
	if n := s.compared; n > 0 {
		out.MSE, out.PostedMSE, out.UnderMargined, out.WorstShortfall = new(s.squares/n), new(s.postedSquares/n), new(s.short/n), new(s.worstShortfall)
	}
	return out
}

// tally gathers the findings, date by date.
type tally struct {
	*run
	all     sums
	profile []point
	bySet   [][]setPoint

	// On each path: the discounted margin posted at the latest time, and its integral up to then.
	posted, funded []float64
}

func newTally(r *run) *tally {
	return &tally{run: r, bySet: make([][]setPoint, len(r.sets)), funded: make([]float64, r.info.Count)}
}

func (t *tally) add(time float64, discount []float64, findings []finding) {
	var date sums
	total, posted := expected{Time: time}, make([]float64, len(discount))
	for i, f := range findings {
		var own sums
		for _, s := range []*sums{&own, &date, &t.all} {
			s.add(f, t.training)
		}
		e := expected{time, stats.Mean(f.received), stats.Mean(f.posted), f.changeError}
		t.bySet[i] = append(t.bySet[i], setPoint{t.sets[i].Name, point{e, own.scores()}})
		total.Received, total.Posted = total.Received+e.Received, total.Posted+e.Posted
		if total.ChangeError == nil {
			total.ChangeError = e.ChangeError
		} else if e.ChangeError != nil {
			total.ChangeError = new(*total.ChangeError + *e.ChangeError)
		}
		floats.Add(posted, f.posted)
	}
	if floats.Mul(posted, discount); t.profile == nil {
		posted = slices.Repeat(posted, len(t.funded))
	} else {
		half := (time - t.profile[len(t.profile)-1].Time) / 2
		floats.AddScaled(t.funded, half, t.posted)
		floats.AddScaled(t.funded, half, posted)
	}
	t.posted, t.profile = posted, append(t.profile, point{total, date.scores()})
}

func (t *tally) outputs() outputs {
	out := outputs{Today: t.profile[0].Received, Posted: t.profile[0].Posted, scores: t.all.scores(), Profile: t.profile}
	if len(t.sets) > 1 || t.sets[0].Name != "" {
		out.Sets = slices.Concat(t.bySet...)
	}
	if t.Method == "moments" {
		out.Floored = &t.floored
	}
	if spread := t.FundingSpread; spread != nil {
		out.MVA, out.MVAStdError = new(*spread*stats.Mean(t.funded)), new(math.Abs(*spread)*stats.StdDev(t.funded)/math.Sqrt(float64(len(t.funded))))
	}
	return out
}
