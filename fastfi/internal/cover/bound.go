package cover

import (
	"container/heap"
	"slices"
)

// A slack is how much open weight of each tier may stay uncovered.
type slack [tierSize]int64

func (s *search) slack(n *node) slack {
	spare := n.score.plus(n.open).minus(s.need())
	result := slack(n.open[:tierSize])
	copy(result[:], spare[:s.last()+1])
	return result
}

// requires reports whether f weighs too much to stay uncovered.
func (s slack) requires(f *fault) bool {
	return int64(f.weight[tierHigh]) > s[tierHigh] ||
		int64(f.weight[tierLow]) > s[tierLow] ||
		int64(f.weight[tierNew]) > s[tierNew]
}

// takeUnavoidable takes each API that is the last one left to a required fault.
// Like every rule, it reports whether n may hold a solution worth finding.
func (s *search) takeUnavoidable(n *node, decisions []decision) bool {
	slack := s.slack(n)
	if slices.Min(slack[:]) < 0 {
		return false
	}
	for i := range n.faults {
		if f := &n.faults[i]; len(f.apis) == 1 && slack.requires(f) {
			decisions[f.apis[0]] = take
		}
	}
	return true
}

// boundByGains bounds n by the sum of its largest gains, as if no two APIs
// shared a fault. The bound is loose where they do, but it is exact in integers
// and sees all tiers at once. An API is decided when the opposite decision
// would take the bound below the need.
func (s *search) boundByGains(n *node, decisions []decision) bool {
	outside := newGainQueue(n)
	room := min(s.room(n), len(outside))
	inside := make([]gain, room)
	for i := range inside {
		inside[i] = heap.Pop(&outside).(gain)
	}

	excess := n.score.minus(s.need())
	for _, g := range inside {
		excess = excess.plus(g.score)
	}
	exceeds := func(loss score) bool { return loss.compare(excess, s.last()) > 0 }
	if exceeds(score{}) {
		return false
	}
	var runnerUp score
	if len(outside) > 0 {
		runnerUp = outside[0].score
	}
	for _, g := range inside {
		if exceeds(g.score.minus(runnerUp)) {
			decisions[g.api] = take
		}
	}
	for _, g := range outside {
		if exceeds(inside[room-1].score.minus(g.score)) {
			decisions[g.api] = drop
		}
	}
	return true
}

// boundByPrices bounds n by a relaxation of each tier that has any freedom.
func (s *search) boundByPrices(n *node, decisions []decision) bool {
	slack := s.slack(n)
	var tiers []tier
	for t := range min(s.goal, tierNew) + 1 {
		if slack[t] > 0 {
			tiers = append(tiers, t)
		}
	}
	if len(tiers) == 0 {
		tiers = append(tiers, tierSize)
	}
	if s.goal >= tierRank {
		// The size is settled, so a solution fills the room exactly.
		room := s.room(n)
		if len(n.apis) < room || n.score[tierRank]+n.largestGains(tierRank, room) < s.need()[tierRank] {
			return false
		}
		if n.ranksDiffer() {
			tiers = append(tiers, tierRank)
		}
	}
	for _, t := range tiers {
		if s.matched || s.room(n) <= 0 {
			break
		}
		r := s.relax(n, t)
		r.descend()
		if !r.decide(decisions) {
			return false
		}
		if anyDecided(decisions) {
			break
		}
	}
	return true
}
