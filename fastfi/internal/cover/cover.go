// Package cover chooses the APIs to harden within a budget, exactly.
//
// This is maximum coverage with a lexicographic objective. The search settles
// one tier of the objective at a time, by branch and bound. Bounds come from
// marginal gains and from a Lagrangian relaxation; dominance, symmetry and
// independent parts keep ties from multiplying the work.
package cover

import (
	"context"
	"slices"
)

// A Fault is covered when any one of its APIs is chosen. API numbers are
// non-negative and may repeat. A fault with no APIs is ignored.
type Fault struct {
	APIs      []int
	High, New bool
}

// A Problem asks for the best plan of at most Budget APIs.
type Problem struct {
	Faults []Fault
	// Rank is the APIRank by API number; numbers follow name order. Missing,
	// negative and non-finite entries count as zero. Ranks are rounded to about
	// twelve digits of the largest, so that floating-point noise breaks no tie.
	Rank   []float64
	Budget int
}

// A Plan is a set of APIs to harden.
type Plan struct {
	APIs           []int // ascending
	High, Low, New int   // faults covered; New counts both priorities
	Optimal        bool
	// HighBound and LowBound are upper bounds on the High and Low of the
	// optimal plan. They equal High and Low when Optimal.
	HighBound, LowBound int
}

// Solve returns the plan that covers the most high-priority faults, then the
// most low-priority ones, then the most new ones, and then has the fewest APIs,
// the greatest sum of Rank and the smallest API numbers. It does not modify p.
//
// If ctx ends first, Solve spends a small fixed effort on finishing and returns
// its best plan with Optimal false. That plan is at least as good as the greedy
// one, and as the paper's two-stage one unless that too needs a long search.
func Solve(ctx context.Context, p Problem) Plan {
	origin := newNode(p.Faults, quantize(p.Rank))
	s := newSearch(origin, max(p.Budget, 0), untilDone(ctx))
	optimal := s.solve(tierName)
	if !optimal {
		s.finishEarly()
	}
	plan := Plan{
		APIs:    s.best.apis,
		High:    int(s.best.score[tierHigh]),
		Low:     int(s.best.score[tierLow]),
		New:     int(s.best.score[tierNew]),
		Optimal: optimal,
	}
	plan.HighBound, plan.LowBound = s.upperBound(tierHigh), s.upperBound(tierLow)
	return plan
}

// LeastBudget returns the fewest APIs that cover every high-priority fault. If
// ctx ends first, exact is false and the budget suffices but may not be least.
func LeastBudget(ctx context.Context, faults []Fault) (budget int, exact bool) {
	high := slices.DeleteFunc(slices.Clone(faults), func(f Fault) bool { return !f.High })
	origin := newNode(high, nil)
	s := newSearch(origin, len(origin.apis), untilDone(ctx))
	exact = s.solve(tierSize)
	return len(s.best.apis), exact
}
