package cover

import "github.com/fastfi/fastfi/fastfi/internal/hitset"

// The limits on work after the context has ended, each worth tens of
// milliseconds at most.
const (
	graceWork  = 5_000_000
	graceSteps = 50_000
)

func grace() *effort { return &effort{allowance: graceWork} }

// finishEarly improves the best solution of a search that was cut short: by the
// two-stage method, and by a short exact search, which is enough for a small
// problem.
func (s *search) finishEarly() {
	if cover, found := s.bestMinimalCover(); found {
		rest := newSearch(s.origin.child(s.origin.taking(cover...), tierNew), s.budget, grace())
		rest.solve(tierName)
		if found := s.origin.complete(rest.best.apis, s.budget); found.beats(s.best) {
			s.best = found
		}
	}
	short := &search{origin: s.origin, budget: s.budget, effort: grace(), best: s.best}
	short.solve(tierName)
	s.best, s.goal = short.best, max(s.goal, short.goal)
}

// bestMinimalCover returns the best-scoring minimal cover of the high-priority
// faults that fits the budget, of those it reaches.
func (s *search) bestMinimalCover() (numbers []int, found bool) {
	var clauses [][]int
	for _, f := range s.origin.faults {
		if f.weight[tierHigh] > 0 {
			clause := make([]int, len(f.apis))
			for i, a := range f.apis {
				clause[i] = int(a)
			}
			clauses = append(clauses, clause)
		}
	}
	if len(clauses) == 0 || s.budget == 0 {
		return nil, false
	}
	var best solution
	d, e := newDraft(s.origin), grace()
	hitset.EnumerateWithin(clauses, s.budget, graceSteps, func(set []int) bool {
		d.reset()
		e.spend(len(d.hits) / 32)
		for _, a := range set {
			d.add(int32(a))
			e.spend(len(s.origin.apis[a].faults))
		}
		if next := d.solution(); next.beats(best) {
			best = next
		}
		return !e.over()
	})
	return best.apis, best.apis != nil
}

// upperBound returns a number that the optimum does not exceed in a coverage tier.
func (s *search) upperBound(t tier) int {
	if t < s.goal || s.budget == 0 || s.origin.open[t] == 0 {
		return int(s.best.score[t])
	}
	// Relax the problem of covering this tier alone, as if it were the first.
	only := &node{apis: s.origin.apis}
	for _, f := range s.origin.faults {
		only.faults = append(only.faults, fault{apis: f.apis, weight: weight{tierHigh: f.weight[t]}})
	}
	only = only.child(only.undecided(), tierHigh)
	alone := newSearch(only, s.budget, grace())
	r := alone.relax(only, tierHigh)
	r.descend()
	// A relaxation speaks only of solutions that meet the need.
	bound := max(int64(r.bound+r.noise), alone.best.score[tierHigh])
	return int(min(bound, only.open[tierHigh]))
}
