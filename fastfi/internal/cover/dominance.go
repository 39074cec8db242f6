package cover

import "slices"

// mayReplace reports whether the tie-breaks that matter now allow a solution to
// hold a in place of b.
func (s *search) mayReplace(a, b *api) bool {
	switch {
	case s.aim == keepTies:
		return a.outranks(b)
	case s.goal >= tierRank:
		return a.gain[tierRank] >= b.gain[tierRank]
	default:
		return true
	}
}

// dropDominated drops each API whose faults all hold some one other API that
// may replace it.
func (s *search) dropDominated(n *node, decisions []decision) bool {
	for i := range n.apis {
		b := &n.apis[i]
		// Any fault of b lists the rivals, and the shortest lists fewest.
		shortest := slices.MinFunc(b.faults, func(f, g int32) int {
			return len(n.faults[f].apis) - len(n.faults[g].apis)
		})
		for _, rival := range n.faults[shortest].apis {
			a := &n.apis[rival]
			if a != b && decisions[rival] != drop && s.mayReplace(a, b) && containsAll(a.faults, b.faults) {
				decisions[i] = drop
				break
			}
		}
	}
	return true
}

// containsAll reports whether one ascending list contains another.
func containsAll(outer, inner []int32) bool {
	if len(outer) < len(inner) {
		return false
	}
	for _, x := range inner {
		at, found := slices.BinarySearch(outer, x)
		if !found {
			return false
		}
		outer = outer[at+1:]
	}
	return true
}

// dropping returns the decisions that drop API a once the solutions with it
// have been searched. They also drop every API that a can stand in for, since a
// solution with such an API was matched by one of those.
func (s *search) dropping(n *node, a int32) []decision {
	decisions := n.undecided()
	for b := range decisions {
		if int32(b) == a || s.mayReplace(&n.apis[a], &n.apis[b]) && n.standsIn(a, int32(b)) {
			decisions[b] = drop
		}
	}
	return decisions
}

// standsIn reports whether putting a in place of b never covers less: each
// fault with b and without a has a mirror image, with a for b, that weighs as
// much.
func (n *node) standsIn(a, b int32) bool {
	shift := n.apis[a].key() - n.apis[b].key()
	var buffer [8]int32
	for _, i := range n.apis[b].faults {
		f := &n.faults[i]
		if slices.Contains(f.apis, a) {
			continue
		}
		apis := append(buffer[:0], f.apis...)
		apis[slices.Index(apis, b)] = a
		slices.Sort(apis)
		mirror := *n.slot(f.key+shift, apis)
		if mirror == 0 || slices.Compare(n.faults[mirror-1].weight[:], f.weight[:]) < 0 {
			return false
		}
	}
	return true
}
