package cover

import "slices"

// An aim says which solutions a search must not lose.
type aim uint8

const (
	keepTies aim = iota // the optimum, which may tie with the best so far
	improve             // any one that beats the best so far at the goal
	match               // any one that ties with it; the first ends the search
)

// A search settles the tiers in order. While it works on one, its goal, the
// best solution so far is optimal in all earlier tiers, so any rival must equal
// it there.
type search struct {
	origin *node
	budget int
	effort *effort

	best     solution
	goal     tier // every earlier tier is settled
	aim      aim
	matched  bool
	deadline int64 // if set, the work spent at which branching gives up
}

func newSearch(origin *node, budget int, e *effort) *search {
	return &search{origin: origin, budget: budget, effort: e, best: origin.complete(nil, budget)}
}

// solve makes s.best optimal in the tiers up to last. It returns false if the
// effort ran out first.
func (s *search) solve(last tier) bool {
	root := s.origin
	for s.goal = tierHigh; s.goal <= last; s.goal++ {
		if root != nil && !s.plainlySettled(root) {
			root = s.settle(root, last)
		}
		if s.effort.over() {
			return false
		}
	}
	return true
}

// settle makes s.best optimal in the goal. Root holds the optimum. It returns a
// smaller node that still does, or nil if s.best is now optimal up to last.
func (s *search) settle(root *node, last tier) *node {
	s.aim = keepTies
	if root = s.tighten(root); root == nil {
		return nil
	}
	parts := root.parts()
	if len(parts) > 1 {
		s.deadline = s.effort.spent + s.sharingCost(root, parts)
	}
	if s.goal == tierName {
		s.settleNames(root)
	} else {
		s.aim = improve
		s.explore(root.child(root.undecided(), s.goal))
	}
	late := s.late()
	s.deadline = 0
	if late {
		s.shareBudget(root, parts, last)
		return nil
	}
	return root
}

func (s *search) late() bool { return s.deadline > 0 && s.effort.spent >= s.deadline }

func (s *search) coversAll() bool {
	return s.best.score.compare(s.origin.score.plus(s.origin.open), tierNew) == 0
}

// plainlySettled reports whether the goal needs no search.
func (s *search) plainlySettled(root *node) bool {
	switch s.goal {
	case tierSize:
		// While a fault is uncovered, a spare unit of budget would cover more.
		return !s.coversAll()
	case tierRank:
		return !s.origin.ranksDiffer()
	case tierName:
		return false
	default:
		return s.best.score[s.goal] >= root.score[s.goal]+root.open[s.goal]
	}
}

// last returns the last tier with a number that the search cares about now.
func (s *search) last() tier { return min(s.goal, tierRank) }

// need returns the least score worth finding.
func (s *search) need() score {
	need := s.best.score
	if s.aim == improve {
		need[s.goal]++
	}
	return need
}

// room returns how many more APIs a solution worth finding may add to n.
func (s *search) room(n *node) int {
	if s.goal >= tierSize {
		return int(n.score[tierSize] - s.need()[tierSize])
	}
	return s.budget - len(n.chosen)
}

// offer considers a draft, which must be within the budget, as the best so far.
func (s *search) offer(d *draft) {
	if d.score.compare(s.need(), s.last()) < 0 {
		return
	}
	s.matched = s.aim == match
	// Nodes forget the faults that the goal ignores; the origin has them all.
	found := s.origin.complete(d.solution().apis, s.budget)
	s.effort.spend(s.origin.links)
	if found.beats(s.best) {
		s.best = found
	}
}

// explore searches n, branching on whether to take its most promising API.
func (s *search) explore(n *node) {
	for n = s.tighten(n); n != nil; n = s.tighten(n) {
		a := n.mostGainful()
		s.explore(n.child(n.taking(n.apis[a].number), s.goal))
		n = n.child(s.dropping(n, a), s.goal)
	}
}

// mostGainful returns the API with the largest gain. Among interchangeable APIs
// that is the one that wins the tie-breaks, and so may replace the others.
func (n *node) mostGainful() int32 {
	var best int32
	for a := range n.apis {
		if n.apis[a].gain.compare(n.apis[best].gain, tierRank) > 0 {
			best = int32(a)
		}
	}
	return best
}

// tighten makes every decision that needs no branching. It returns nil when
// nothing is left to search.
func (s *search) tighten(n *node) *node {
	// The root is shared by all goals, so it keeps every fault.
	keep := s.goal
	if s.aim == keepTies {
		keep = tierNew
	}
	for !s.matched && !s.late() && !s.effort.over() && s.room(n) >= 0 {
		s.effort.spend(20 * (n.links + 50))
		if s.room(n) == 0 || len(n.faults) == 0 {
			s.offer(newDraft(n))
			return nil
		}
		decisions, viable := s.deduce(n)
		if !viable {
			return nil
		}
		if !anyDecided(decisions) {
			return n
		}
		n = n.child(decisions, keep)
	}
	return nil
}

// deduce applies the rules, cheapest first, until one decides something. It
// reports whether n may still hold a solution worth finding.
func (s *search) deduce(n *node) (decisions []decision, viable bool) {
	rules := [...]func(*search, *node, []decision) bool{
		(*search).takeUnavoidable,
		(*search).boundByGains,
		(*search).dropDominated,
		(*search).boundByPrices,
		(*search).solveParts,
	}
	decisions = n.undecided()
	for _, rule := range rules {
		if !rule(s, n, decisions) {
			return nil, false
		}
		if anyDecided(decisions) {
			break
		}
	}
	return decisions, true
}

func anyDecided(decisions []decision) bool {
	return slices.ContainsFunc(decisions, func(d decision) bool { return d != undecided })
}
