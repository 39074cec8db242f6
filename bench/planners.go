package main

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/fastfi/internal/hitset"
)

// coverage counts the faults that a choice of APIs removes.
type coverage struct{ high, low int }

func (c coverage) compare(other coverage) int { return cmp.Or(c.high-other.high, c.low-other.low) }

func (c coverage) plus(fault fastfi.Weakness) coverage {
	if fault.High {
		return coverage{c.high + 1, c.low}
	}
	return coverage{c.high, c.low + 1}
}

func covered(faults []fastfi.Weakness, apis []fastfi.API) (c coverage) {
	for _, fault := range faults {
		if intersects(fault.APIs, apis) {
			c = c.plus(fault)
		}
	}
	return c
}

func uncovered(faults []fastfi.Weakness, apis []fastfi.API) []fastfi.Weakness {
	return slices.DeleteFunc(slices.Clone(faults), func(fault fastfi.Weakness) bool { return intersects(fault.APIs, apis) })
}

// greedy takes the largest gain first.
func greedy(faults []fastfi.Weakness, budget int) (apis []fastfi.API) {
	for ; len(apis) < budget && len(faults) > 0; faults = uncovered(faults, apis) {
		gains := map[fastfi.API]coverage{}
		for _, fault := range faults {
			for _, api := range fault.APIs {
				gains[api] = gains[api].plus(fault)
			}
		}
		apis = append(apis, slices.MaxFunc(slices.SortedFunc(maps.Keys(gains), fastfi.API.Compare), func(a, b fastfi.API) int { return gains[a].compare(gains[b]) }))
	}
	return apis
}

// twoStage is the paper's method: it fixes the minimal cover of the high-priority faults
// that removes most others, and then spends the rest exactly. With too small a budget for
// any cover it is greedy.
func twoStage(ctx context.Context, faults []fastfi.Weakness, budget int) []fastfi.API {
	var names []fastfi.API
	var hard [][]int
	for _, fault := range faults {
		if !fault.High {
			continue
		}
		hard = append(hard, nil)
		for _, api := range fault.APIs {
			if !slices.Contains(names, api) {
				names = append(names, api)
			}
			hard[len(hard)-1] = append(hard[len(hard)-1], slices.Index(names, api))
		}
	}
	var best []fastfi.API
	hitset.Enumerate(hard, budget, func(set []int) bool {
		apis := make([]fastfi.API, len(set))
		for i, n := range set {
			apis[i] = names[n]
		}
		if best == nil || covered(faults, apis).compare(covered(faults, best)) > 0 {
			best = apis
		}
		return true
	})
	if best == nil {
		return greedy(faults, budget)
	}
	return append(best, fastfi.Harden(ctx, uncovered(faults, best), nil, budget-len(best)).APIs...)
}
