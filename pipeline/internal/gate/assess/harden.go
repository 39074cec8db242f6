package assess

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/report"
)

const (
	// planTime is how long the plan may take to be proven optimal, and extrasTime the least
	// budget and the curve.
	planTime   = 10 * time.Second
	extrasTime = 3 * time.Second
	// maxCurve bounds the budgets on the curve.
	maxCurve = 20
)

// Harden plans for the result's faults that are not accepted. When ctx has ended, the
// plan is the best that a moment allows.
func Harden(ctx context.Context, result *report.Result, budget int) report.Hardening {
	needed := map[fastfi.API]bool{}
	for _, fault := range result.Faults() {
		if apis := fault.Experiment().APIs(); fault.Accepted != "" && len(apis) == 1 {
			needed[apis[0]] = true
		}
	}
	// Side by side, the two choices share one time limit.
	var own report.Hardening
	var wg sync.WaitGroup
	wg.Go(func() {
		own = choose(ctx, result, budget, func(f *report.Fault) []fastfi.API { return f.Experiment().APIs() })
	})
	plan := choose(ctx, result, budget, func(f *report.Fault) []fastfi.API {
		return slices.DeleteFunc(append(f.Experiment().APIs(), f.Beneath...), func(api fastfi.API) bool { return needed[api] })
	})
	for i := range plan.APIs {
		addBeneath(&plan.APIs[i], result)
		newSitesFirst(plan.APIs[i].CallSites, result)
	}
	sortByGain(plan.APIs)
	wg.Wait()
	own.Plan = &plan
	return own
}

// choose makes the best choice, given the APIs that remove each fault.
func choose(ctx context.Context, result *report.Result, budget int, removers func(*report.Fault) []fastfi.API) report.Hardening {
	h := report.Hardening{Budget: budget, APIs: []report.Hardened{}, Curve: []report.Coverage{}}
	var faults []fastfi.Weakness
	var plannable report.Coverage
	for request, fault := range result.Faults() {
		if fault.Accepted != "" {
			continue
		}
		count(&h.Total, request)
		if apis := removers(fault); len(apis) > 0 {
			count(&plannable, request)
			faults = append(faults, fastfi.Weakness{APIs: apis, High: request.HighPriority, New: fault.Status == fastfi.StatusNew})
		} else {
			count(&h.Unplannable, request)
		}
	}
	graph, rank := byAPI(result.APIs), map[fastfi.API]float64{}
	for api, node := range graph {
		rank[api] = node.Rank
	}

	timed, cancel := limit(ctx, planTime)
	defer cancel()
	plan := fastfi.Harden(timed, faults, rank, budget)
	h.Optimal, h.Feasible = plan.Optimal, plan.High == h.Total.High
	h.Covered, h.Bound = report.Coverage{High: plan.High, Low: plan.Low}, report.Coverage{High: plan.HighBound, Low: plan.LowBound}
	for _, api := range plan.APIs {
		h.APIs = append(h.APIs, describe(result, api, graph[api].CallSites))
	}
	sortByGain(h.APIs)

	timed, cancel = limit(ctx, extrasTime)
	defer cancel()
	h.LeastBudget, _ = fastfi.LeastBudget(timed, faults)
	for covered := (report.Coverage{}); covered != plannable && len(h.Curve) < maxCurve; {
		plan := fastfi.Harden(timed, faults, nil, len(h.Curve)+1)
		if covered = (report.Coverage{High: plan.High, Low: plan.Low}); !plan.Optimal {
			break
		}
		h.Curve = append(h.Curve, covered)
	}
	return h
}

func count(c *report.Coverage, request *report.Request) {
	if request.HighPriority {
		c.High++
	} else {
		c.Low++
	}
}

func sortByGain(apis []report.Hardened) {
	slices.SortStableFunc(apis, func(a, b report.Hardened) int {
		return cmp.Or(b.New+b.NewBeneath-a.New-a.NewBeneath, b.Faults+b.Beneath-a.Faults-a.Beneath)
	})
}

// limit ends after d, or half a second after ctx does.
func limit(ctx context.Context, d time.Duration) (context.Context, context.CancelFunc) {
	timed, cancel := context.WithTimeout(context.WithoutCancel(ctx), d)
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(500*time.Millisecond, cancel) })
	return timed, func() {
		stop()
		cancel()
	}
}

func describe(result *report.Result, api fastfi.API, sites []report.CallSite) report.Hardened {
	h := report.Hardened{API: api, CallSites: append([]report.CallSite{}, sites...)}
	for request, fault := range result.Faults() {
		for _, p := range fault.Experiment() {
			if p.API != api || fault.Accepted != "" {
				continue
			}
			if h.Faults++; fault.Status == fastfi.StatusNew {
				h.New++
			}
			h.Requests, h.Remedies = append(h.Requests, request.Name), append(h.Remedies, fault.Remedy(p))
		}
	}
	slices.Sort(h.Remedies)
	h.Requests, h.Remedies = slices.Compact(h.Requests), slices.Compact(h.Remedies)
	return h
}

// newSitesFirst moves the call sites that a new fault goes through before the others.
func newSitesFirst(sites []report.CallSite, result *report.Result) {
	order := map[fastfi.CallSite]int{}
	for _, fault := range result.Faults() {
		for _, site := range fault.CallSites {
			order[site.CallSite] = -1
		}
	}
	slices.SortStableFunc(sites, func(a, b report.CallSite) int { return order[a.CallSite] - order[b.CallSite] })
}
