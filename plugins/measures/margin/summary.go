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

// scoreSums are what scores are made of.
type scoreSums struct {
	// Counts of simulated changes: all, and those beyond each margin.
	moves, exceeded, postedExceeded float64

	// Over the paths that have a benchmark.
	compared, underMargined float64 // counts
	squares, postedSquares  float64 // of the errors
	worstShortfall          float64
}

// add scores an estimate on the paths from firstHeldOut on.
func (s *scoreSums) add(e estimate, firstHeldOut int) {
	if e.changes == nil {
		return
	}
	rounding := 1e-9 * stats.RMS(e.changes)
	for i, change := range e.changes[firstHeldOut:] {
		received := e.margins.received[firstHeldOut+i]
		posted := e.margins.posted[firstHeldOut+i]
		s.moves++
		if change-received > rounding {
			s.exceeded++
		}
		if -change-posted > rounding {
			s.postedExceeded++
		}
		if e.benchmark.received == nil {
			continue
		}

		shortfall := e.benchmark.received[i] - received
		postedShortfall := e.benchmark.posted[i] - posted
		s.compared++
		s.squares += shortfall * shortfall
		s.postedSquares += postedShortfall * postedShortfall
		s.worstShortfall = max(s.worstShortfall, shortfall)
		if shortfall > rounding {
			s.underMargined++
		}
	}
}

func (s *scoreSums) scores() (out scores) {
	if s.moves > 0 {
		out.Exceeded = new(s.exceeded / s.moves)
		out.PostedExceeded = new(s.postedExceeded / s.moves)
	}
	if s.compared > 0 {
		out.MSE = new(s.squares / s.compared)
		out.PostedMSE = new(s.postedSquares / s.compared)
		out.UnderMargined = new(s.underMargined / s.compared)
		out.WorstShortfall = new(s.worstShortfall)
	}
	return out
}

// summary gathers the estimates, date by date.
type summary struct {
	run     *run
	overall scoreSums
	profile []point
	bySet   [][]setPoint

	// On each path: the discounted margin posted at the latest time, and its integral up to then.
	posted, funded []float64
}

func newSummary(r *run) *summary {
	return &summary{run: r, bySet: make([][]setPoint, len(r.sets)), funded: make([]float64, r.paths.Count)}
}

// add takes each netting set's estimate at a time, and the discount factor on each path.
func (s *summary) add(time float64, discounts []float64, estimates []estimate) {
	var ofDate scoreSums
	total := expected{Time: time}
	posted := make([]float64, len(discounts))
	for i, e := range estimates {
		var ofSet scoreSums
		for _, sums := range []*scoreSums{&ofSet, &ofDate, &s.overall} {
			sums.add(e, s.run.training)
		}
		own := expected{
			Time:        time,
			Received:    stats.Mean(e.margins.received),
			Posted:      stats.Mean(e.margins.posted),
			ChangeError: e.changeError,
		}
		s.bySet[i] = append(s.bySet[i], setPoint{s.run.sets[i].Name, point{own, ofSet.scores()}})
		total.add(own)
		floats.Add(posted, e.margins.posted)
	}
	floats.Mul(posted, discounts)
	s.integrate(time, posted)
	s.profile = append(s.profile, point{total, ofDate.scores()})
}

// add adds another netting set's figures. The errors add too, which is the worst case.
func (e *expected) add(other expected) {
	e.Received += other.Received
	e.Posted += other.Posted
	if e.ChangeError == nil {
		e.ChangeError = other.ChangeError
	} else if other.ChangeError != nil {
		e.ChangeError = new(*e.ChangeError + *other.ChangeError)
	}
}

// integrate extends the integral of the discounted margin posted up to a time, by the trapezoidal rule.
func (s *summary) integrate(time float64, posted []float64) {
	if s.profile == nil { // today, all paths share one state
		s.posted = slices.Repeat(posted, len(s.funded))
		return
	}
	halfStep := (time - s.profile[len(s.profile)-1].Time) / 2
	floats.AddScaled(s.funded, halfStep, s.posted)
	floats.AddScaled(s.funded, halfStep, posted)
	s.posted = posted
}

// outputs has, for the funding spread f and the discount factor D:
//
//	MVA = f·E[∫ D(t)·posted(t) dt]
func (s *summary) outputs() outputs {
	out := outputs{
		Today:   s.profile[0].Received,
		Posted:  s.profile[0].Posted,
		scores:  s.overall.scores(),
		Profile: s.profile,
	}
	if len(s.run.sets) > 1 || s.run.sets[0].Name != "" {
		out.Sets = slices.Concat(s.bySet...)
	}
	if s.run.settings.Method == "moments" {
		out.Floored = &s.run.floored
	}
	if spread := s.run.settings.FundingSpread; spread != nil {
		paths := float64(len(s.funded))
		out.MVA = new(*spread * stats.Mean(s.funded))
		out.MVAStdError = new(math.Abs(*spread) * stats.StdDev(s.funded) / math.Sqrt(paths))
	}
	return out
}
