package fastfi

import "slices"

// traceAncestors narrows, for each API called, the APIs that all of its calls lie beneath.
// It returns those that answered although an injection fired beneath them. It reads call
// trees rather than the call graph, in which cycles and shared APIs would blur both.
func (l *lineage) traceAncestors(calls []Call, numbers []int) (masking []int) {
	inner := func(i int) bool { return calls[i].Parent >= 0 && calls[i].Parent < i }
	over := make([]int, len(l.apis)) // for each API, the last call found beneath it
	var ancestors []int
	for i, call := range calls {
		c := &l.callees[numbers[i]]
		if !inner(i) || c.above != nil && len(c.above) == 0 && !call.Injected {
			continue
		}
		ancestors = ancestors[:0]
		for at := call.Parent; inner(at); at = calls[at].Parent {
			if api := numbers[at]; over[api] != i {
				over[api], ancestors = i, append(ancestors, api)
			}
			if call.Injected && !calls[at].Failed {
				masking = append(masking, numbers[at])
			}
		}
		if c.above == nil {
			c.above = append([]int{}, ancestors...)
		}
		c.above = slices.DeleteFunc(c.above, func(api int) bool { return over[api] != i })
	}
	return sorted(masking)
}

// above returns a fault's Beneath. An API that masked the failure is left out, because a
// fallback at its call sites would never be taken.
func (l *lineage) above(fault *record) (apis []API) {
	own := l.experiment(fault.set).APIs()
	for _, point := range own {
		for _, api := range l.callees[l.numbers[point]].above {
			if !slices.Contains(own, l.apis[api]) && !slices.Contains(fault.masking, api) {
				apis = append(apis, l.apis[api])
			}
		}
	}
	slices.SortFunc(apis, API.Compare)
	return slices.Compact(apis)
}
