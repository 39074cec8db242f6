package cover

import "slices"

// parts groups the faults of n so that no API spans two groups. The group with
// the most faults comes last.
func (n *node) parts() [][]int32 {
	var parts [][]int32
	faultSeen, apiSeen := make([]bool, len(n.faults)), make([]bool, len(n.apis))
	for first := range n.faults {
		if faultSeen[first] {
			continue
		}
		faultSeen[first] = true
		part := []int32{int32(first)}
		for next := 0; next < len(part); next++ {
			for _, a := range n.faults[part[next]].apis {
				if apiSeen[a] {
					continue
				}
				apiSeen[a] = true
				for _, f := range n.apis[a].faults {
					if !faultSeen[f] {
						faultSeen[f] = true
						part = append(part, f)
					}
				}
			}
		}
		parts = append(parts, part)
	}
	slices.SortStableFunc(parts, func(a, b []int32) int { return len(a) - len(b) })
	return parts
}

// solveParts decides each part that must be covered in full, since its best
// cover does not depend on the rest. The largest part stays with this search,
// which has a bound to prune it by.
func (s *search) solveParts(n *node, decisions []decision) bool {
	last := tierName
	if s.aim != keepTies {
		last = max(s.last(), tierSize)
	}
	slack := s.slack(n)
	parts := n.parts()
	scratch := make([]int32, len(n.apis))
	for _, faults := range parts[:len(parts)-1] {
		if slices.ContainsFunc(faults, func(f int32) bool { return !slack.requires(&n.faults[f]) }) {
			continue
		}
		part := &node{}
		part.inherit(n, faults, decisions, scratch)
		inner := newSearch(part, len(part.apis), s.effort)
		inner.solve(last)
		for _, a := range part.apis {
			at, _ := n.position(a.number)
			decisions[at] = drop
			if _, taken := slices.BinarySearch(inner.best.apis, a.number); taken {
				decisions[at] = take
			}
		}
	}
	return true
}
