package cover

import "slices"

// When a problem falls into parts, branching tries every combination of their
// near-ties, which is exponential in the number of like parts. The cure is to
// solve each part for each budget and share the budget out. That is slower
// whenever the bounds are good, so branching gets as much work first.

// sharingCost estimates the work of shareBudget.
func (s *search) sharingCost(n *node, parts [][]int32) int64 {
	const perFault = 400 // to solve an easy problem
	room := int64(min(s.room(n), len(n.apis)))
	var cost int64
	for _, part := range parts {
		faults := int64(len(part))
		cost += min(room, faults) * (perFault*(faults+10) + room*room)
	}
	return cost
}

// shareBudget settles every tier up to last, by dynamic programming over the
// parts of n.
func (s *search) shareBudget(n *node, parts [][]int32, last tier) {
	// best[b] adds at most b APIs from the parts seen so far.
	best := slices.Repeat([]solution{newDraft(n).solution()}, min(s.budget-len(n.chosen), len(n.apis))+1)
	undecided, scratch := n.undecided(), make([]int32, len(n.apis))
	for _, faults := range parts {
		part := &node{}
		part.inherit(n, faults, undecided, scratch)
		options := s.curve(part, len(best)-1, last)
		for b := len(best) - 1; b > 0 && !s.effort.over(); b-- {
			for _, option := range options[:min(b, len(options))] {
				rest := best[b-len(option.apis)]
				joined := solution{score: rest.score.plus(option.score)}
				if joined.score.compare(best[b].score, tierRank) < 0 {
					continue
				}
				joined.apis = merge(rest.apis, option.apis)
				s.effort.spend(len(joined.apis))
				if joined.beats(best[b]) {
					best[b] = joined
				}
			}
		}
	}
	if found := s.origin.complete(best[len(best)-1].apis, s.budget); found.beats(s.best) {
		s.best = found
	}
}

// curve returns the best solutions of n with one API, two, and so on, until one
// has the whole budget or covers every fault.
func (s *search) curve(n *node, budget int, last tier) (curve []solution) {
	for size := 1; size <= budget && !s.effort.over(); size++ {
		inner := newSearch(n, size, s.effort)
		inner.solve(last)
		curve = append(curve, inner.best)
		if inner.coversAll() {
			break
		}
	}
	return curve
}

// merge joins two ascending lists into a new one.
func merge(a, b []int) []int {
	merged := make([]int, 0, len(a)+len(b))
	for _, x := range b {
		at, _ := slices.BinarySearch(a, x)
		merged, a = append(append(merged, a[:at]...), x), a[at:]
	}
	return append(merged, a...)
}
