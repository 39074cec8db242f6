package fastfi

import (
	"context"
	"slices"

	"github.com/fastfi/fastfi/fastfi/internal/cover"
)

// Weakness is a fault as hardening sees it: hardening any one of its APIs removes it.
type Weakness struct {
	APIs []API
	// High is set for a fault of a high-priority request, and New for one that is new.
	High, New bool
}

// Plan is a choice of APIs to harden.
type Plan struct {
	APIs []API
	// High and Low count the covered faults of each priority.
	High, Low int
	// Optimal is false when ctx ended first. No plan then covers more than HighBound
	// high-priority faults or LowBound others.
	Optimal             bool
	HighBound, LowBound int
}

// Harden chooses at most budget APIs that cover as many high-priority faults as
// possible, and then as many others. Ties go to the most new faults, the fewest APIs,
// the highest rank (see [APIRank]; it may be nil) and then the name.
func Harden(ctx context.Context, faults []Weakness, rank map[API]float64, budget int) Plan {
	apis, numbered := number(faults)
	problem := cover.Problem{Faults: numbered, Rank: make([]float64, len(apis)), Budget: budget}
	for i, api := range apis {
		problem.Rank[i] = rank[api]
	}
	best := cover.Solve(ctx, problem)
	plan := Plan{High: best.High, Low: best.Low, Optimal: best.Optimal, HighBound: best.HighBound, LowBound: best.LowBound}
	for _, n := range best.APIs {
		plan.APIs = append(plan.APIs, apis[n])
	}
	return plan
}

// LeastBudget returns the fewest APIs that cover every high-priority fault. When ctx
// ends first, the budget is enough but not exact.
func LeastBudget(ctx context.Context, faults []Weakness) (budget int, exact bool) {
	_, numbered := number(faults)
	return cover.LeastBudget(ctx, numbered)
}

// number gives the APIs their numbers, in the order of their names.
func number(faults []Weakness) ([]API, []cover.Fault) {
	var apis []API
	for _, fault := range faults {
		apis = append(apis, fault.APIs...)
	}
	slices.SortFunc(apis, API.Compare)
	apis = slices.Compact(apis)
	numbered := make([]cover.Fault, len(faults))
	for i, fault := range faults {
		numbered[i] = cover.Fault{High: fault.High, New: fault.New}
		for _, api := range fault.APIs {
			n, _ := slices.BinarySearchFunc(apis, api, API.Compare)
			numbered[i].APIs = append(numbered[i].APIs, n)
		}
	}
	return apis, numbered
}
