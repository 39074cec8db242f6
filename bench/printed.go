package main

import (
	"math/big"
	"slices"
	"time"
)

// printedSolver is the paper's pseudocode, defect included: a depth-first search over masks
// of uncovered clauses that drops a mask which it has reached at a lower depth.
func printedSolver(l *lab, k, limit int, keep func([]int) bool) (sets [][]int) {
	covers := map[int]*big.Int{}
	all := new(big.Int)
	for i, path := range l.paths {
		all.SetBit(all, i, 1)
		for _, p := range path {
			if covers[p] == nil {
				covers[p] = new(big.Int)
			}
			covers[p].SetBit(covers[p], i, 1)
		}
	}
	minimal := func(set []int) bool {
		return !slices.ContainsFunc(set, func(spared int) bool {
			rest := new(big.Int)
			for _, p := range set {
				if p != spared {
					rest.Or(rest, covers[p])
				}
			}
			return rest.Cmp(all) == 0
		})
	}
	depths, found := map[string]int{}, map[string]bool{}
	var search func(uncovered *big.Int, chosen []int)
	search = func(uncovered *big.Int, chosen []int) {
		if uncovered.Sign() == 0 {
			if set := slices.Sorted(slices.Values(chosen)); !found[key(set)] && keep(set) && minimal(set) {
				found[key(set)], sets = true, append(sets, set)
			}
			return
		}
		mask := string(uncovered.Bytes())
		if depth, seen := depths[mask]; len(chosen) == k || seen && depth < len(chosen) {
			return
		}
		depths[mask] = len(chosen)
		l.stopped = l.stopped || time.Now().After(l.deadline)
		for _, p := range l.paths[uncovered.TrailingZeroBits()] {
			if len(sets) < limit && !l.stopped {
				search(new(big.Int).AndNot(uncovered, covers[p]), append(chosen, p))
			}
		}
	}
	search(all, nil)
	return sets
}
