package fastfi

import "slices"

// sighting is a trial's call tree reduced to what the search needs. The request
// itself is in none of its lists.
type sighting struct {
	fired  set   // the injected targets that were called
	called []int // sorted API numbers
	served []int // the path: those of called that answered, and not beneath a failure
	// masking holds the APIs that answered although an injection fired beneath them.
	masking []int
	// retried is set when one caller met failed replicas of the same API more than once,
	// although it had a healthy one.
	retried bool
	// clean is set when no call failed.
	clean bool
	// worlds counts the combinations of Deployments that could have answered.
	worlds float64
}

// lineage gathers what all trials of a search showed about who calls whom.
type lineage struct {
	*catalog
	// callees is indexed by API number.
	callees []callee
	// reachable holds, by the key of the targets that fired, every API called in such a trial.
	reachable map[string][]int
}

// callee is what is known of the calls to one API.
type callee struct {
	callers []int // sorted
	// above holds the APIs that every call so far lay beneath. It is nil before the first.
	above []int
	// revealer is the smallest set that fired in a passing trial that called it, if revealed.
	revealer set
	revealed bool
	// calls is the most that it answered well in a trial in which the revealer fired.
	calls int
}

func newLineage(level Level) *lineage {
	return &lineage{catalog: &catalog{level: level, numbers: map[API]int{}, later: map[start]int{}, starts: map[int]start{}}, reachable: map[string][]int{}}
}

func (l *lineage) observe(injected set, trial Trial) sighting {
	seen := sighting{clean: true, worlds: 1, called: make([]int, 0, len(trial.Calls)), served: make([]int, 0, len(trial.Calls))}
	numbers := make([]int, len(trial.Calls))
	broken := make([]bool, len(trial.Calls))
	injectedAt := map[[2]int]bool{}
	var varied []string
	for i, call := range trial.Calls {
		numbers[i] = l.number(call.API)
	}
	l.callees = append(l.callees, make([]callee, len(l.apis)-len(l.callees))...)
	for i, call := range trial.Calls {
		api := numbers[i]
		l.replicas[api] = max(l.replicas[api], call.Replicas, 1)
		if call.Variants > 1 && !call.Injected && !slices.Contains(varied, call.Service) {
			varied = append(varied, call.Service)
			seen.worlds *= float64(call.Variants)
		}
		if call.Parent < 0 || call.Parent >= i {
			continue
		}
		if at, known := slices.BinarySearch(l.callees[api].callers, numbers[call.Parent]); !known {
			l.callees[api].callers = slices.Insert(l.callees[api].callers, at, numbers[call.Parent])
		}
		seen.called = append(seen.called, api)
		broken[i] = call.Injected || call.Failed || broken[call.Parent]
		if !broken[i] {
			seen.served = append(seen.served, api)
			continue
		}
		seen.clean = false
		if call.Injected {
			site, member := [2]int{call.Parent, api}, l.striking(injected, api)
			seen.retried = seen.retried || injectedAt[site] && injected.count(member) != whole
			injectedAt[site] = true
			seen.fired = seen.fired.with(member, injected.count(member))
		}
	}
	seen.masking = l.traceAncestors(trial.Calls, numbers)
	seen.called = sorted(seen.called)
	if slices.Sort(seen.served); trial.Verdict == Pass {
		l.reveal(seen)
	}
	// An API that answers although it is injected, as after a blip, cannot be failed any more.
	seen.served = slices.DeleteFunc(slices.Compact(seen.served), func(api int) bool { return seen.fired.count(api) == whole })
	return seen
}

// reveal takes in a passing trial, whose served still has an entry for each call.
func (l *lineage) reveal(seen sighting) {
	key := seen.fired.key()
	l.reachable[key] = merged(l.reachable[key], seen.called)
	if seen.fired.partial() {
		return
	}
	for _, api := range seen.called {
		if c := &l.callees[api]; seen.fired.count(l.striking(seen.fired, api)) == 0 && (!c.revealed || l.smaller(seen.fired, c.revealer)) {
			c.revealer, c.revealed, c.calls = seen.fired, true, 0
		}
	}
	for i, calls := 1, 1; i < len(seen.served); i++ {
		if calls++; seen.served[i] != seen.served[i-1] {
			calls = 1
		} else if c := &l.callees[seen.served[i]]; slices.Equal(c.revealer, seen.fired) {
			c.calls = max(c.calls, calls)
		}
	}
}

// smaller orders sets by names rather than numbers, so that every run picks the same revealer.
func (l *lineage) smaller(a, b set) bool {
	if len(a) != len(b) || slices.Equal(a, b) {
		return len(a) < len(b)
	}
	return compareExperiments(l.experiment(a), l.experiment(b)) < 0
}

// missed returns an API of injected that did not fire although it can be reached once fired has.
func (l *lineage) missed(injected, fired set) (API, bool) {
	if len(fired) == len(injected) {
		return API{}, false
	}
	reachable := l.reachable[fired.key()]
	for _, t := range injected {
		if _, ok := slices.BinarySearch(reachable, t.api); ok && fired.count(t.api) == 0 {
			return l.apis[t.api], true
		}
	}
	return API{}, false
}

// solos lists each API on top of whatever revealed it.
func (l *lineage) solos() []set {
	var solos []set
	for api, c := range l.callees {
		if c.revealed {
			solos = append(solos, c.revealer.with(api, whole))
		}
	}
	return solos
}

func (l *lineage) callSites() []CallSite {
	sites := make([]CallSite, 0, len(l.callees))
	for api, c := range l.callees {
		for _, caller := range c.callers {
			sites = append(sites, CallSite{Caller: l.apis[caller], Callee: l.apis[api]})
		}
	}
	slices.SortFunc(sites, func(a, b CallSite) int {
		if a.Caller != b.Caller {
			return a.Caller.Compare(b.Caller)
		}
		return a.Callee.Compare(b.Callee)
	})
	return sites
}

func sorted(numbers []int) []int {
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// merged is the union of two sorted lists. It may be one of them.
func merged(a, b []int) []int {
	if len(a) == 0 || slices.Equal(a, b) {
		return b
	}
	return sorted(slices.Concat(a, b))
}
