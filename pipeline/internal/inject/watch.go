package inject

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/probe"
	"github.com/fastfi/fastfi/pipeline/internal/inject/send"
	"github.com/fastfi/fastfi/report"
)

// watch gathers the signs that a request's search did not see everything.
type watch struct {
	warmUp, searched map[fastfi.API]bool
	// variants says for each service which of its Deployments answered.
	variants map[string]map[string]bool

	// instances gives the service of each that took a call, and calling holds those that made one.
	instances map[string]string
	calling   map[string]bool
	// tried holds the faults that fired in a trial which counted.
	tried map[string]bool

	habits map[probe.Edge]report.Advice
	// stale is set once a call with an old mark was claimed.
	stale bool
	gaps  []report.Gap

	usual    *send.Shape
	reshaped map[string]reshape
}

// reshape is a passing experiment whose body looked different.
type reshape struct {
	points fastfi.Experiment
	shape  send.Shape
}

func newWatch() *watch {
	return &watch{
		warmUp: map[fastfi.API]bool{}, searched: map[fastfi.API]bool{}, variants: map[string]map[string]bool{},
		instances: map[string]string{}, calling: map[string]bool{}, tried: map[string]bool{}, habits: map[probe.Edge]report.Advice{},
		reshaped: map[string]reshape{},
	}
}

func (w *watch) noteWarmUp(result Result) {
	// A failed call can lead to others that a healthy app never makes.
	if result.Verdict != fastfi.Pass || slices.ContainsFunc(result.Calls, func(c fastfi.Call) bool { return c.Failed }) {
		return
	}
	for _, call := range result.Calls {
		w.warmUp[call.API] = true
	}
}

// noteReach takes in where any trial went.
func (w *watch) noteReach(result Result) {
	for _, call := range result.Seen.Calls {
		w.instances[call.Instance] = call.Service
		if call.Parent >= 0 {
			w.calling[result.Seen.Calls[call.Parent].Service] = true
		}
	}
}

// note takes in a trial of the search.
func (w *watch) note(result Result, expect config.Expect) {
	kind, e := result.fault.kind, result.fault.points
	w.tried[result.fired.key()] = true
	for _, call := range result.Seen.Calls {
		w.searched[call.API] = true
		if stray := call.Claimed; stray != nil && w.habits[stray.Edge] == (report.Advice{}) {
			w.habits[stray.Edge] = report.Advice{Service: culprit(*stray), Detail: habit(*stray)}
			w.stale = w.stale || stray.Stale
		}
		if w.variants[call.Service] == nil {
			w.variants[call.Service] = map[string]bool{}
		}
		answered := w.variants[call.Service]
		for _, variant := range call.AllVariants {
			answered[variant] = answered[variant] || variant == call.Variant
		}
	}
	if result.Verdict != fastfi.Pass || expect.ChecksBody() {
		return
	}
	switch shape := result.reply.Shape(); {
	case len(e) == 0 && w.usual == nil:
		w.usual = &shape
	case len(e) == 0:
		*w.usual = w.usual.Common(shape)
	case w.usual != nil && shape.Lost(*w.usual) != "":
		w.reshaped[fastfi.FaultID("", kind, e)] = reshape{e, shape}
	}
}

// addGap notes a blind spot of the request.
func (w *watch) addGap(kind report.GapKind, service, format string, args ...any) {
	w.gaps = append(w.gaps, report.Gap{Kind: kind, Service: service, Detail: fmt.Sprintf(format, args...)})
}

// advice names the services whose calls had to be claimed.
func (w *watch) advice() []report.Advice {
	return slices.SortedFunc(maps.Values(w.habits), func(a, b report.Advice) int {
		return cmp.Or(cmp.Compare(a.Service, b.Service), cmp.Compare(a.Detail, b.Detail))
	})
}

// callers lists the services that have made a call for the request.
func (w *watch) callers() []string { return slices.Sorted(maps.Keys(w.calling)) }

// Services lists the services that the request reached.
func (r *Request) Services() []string {
	return slices.Compact(slices.Sorted(maps.Values(r.watch.instances)))
}

// Gaps returns what the request's trials could not see.
func (r *Request) Gaps() []report.Gap {
	w := r.watch
	var gaps []report.Gap
	add := func(kind report.GapKind, service, format string, args ...any) {
		gaps = append(gaps, report.Gap{Kind: kind, Service: service, Requests: []string{r.request.Name}, Detail: fmt.Sprintf(format, args...)})
	}
	for _, gap := range w.gaps {
		add(gap.Kind, gap.Service, "%s", gap.Detail)
	}
	for _, service := range slices.Sorted(maps.Keys(r.aftermath.unexplained)) {
		add(report.GapUnchecked, service, "crashed during the search, and no fault made it crash again")
	}
	for _, api := range slices.SortedFunc(maps.Keys(w.warmUp), fastfi.API.Compare) {
		if !w.searched[api] && len(w.searched) > 0 && !r.borrowed(api) {
			add(report.GapCached, api.Service, "%s was called by the first request and never again: a cache hides it", api.Name)
		}
	}
	for _, service := range r.Services() {
		for _, variant := range slices.Sorted(maps.Keys(w.variants[service])) {
			if !w.variants[service][variant] {
				add(report.GapUnreached, service, "no trial was routed to its Deployment %s", variant)
			}
		}
	}
	for _, change := range w.smallestReshapes() {
		names := make([]string, len(change.points))
		for i, p := range change.points {
			names[i] = p.String()
		}
		add(report.GapBodyShape, change.points[0].Service, "with %s failed the request passed, but its body %s: if that is a failure, add a body check to expect",
			strings.Join(names, " and "), change.shape.Lost(*w.usual))
	}
	return gaps
}

// borrowed reports whether a call that bore the request's mark may have been another
// request's, made by a service that keeps old marks.
func (r *Request) borrowed(api fastfi.API) bool {
	return slices.ContainsFunc(r.requests, func(other *Request) bool { return other.watch.stale && other.watch.searched[api] })
}

// smallestReshapes leaves out the experiments that share an API with a smaller one.
func (w *watch) smallestReshapes() []reshape {
	all := slices.SortedFunc(maps.Values(w.reshaped), func(a, b reshape) int {
		if len(a.points) != len(b.points) {
			return len(a.points) - len(b.points)
		}
		return slices.CompareFunc(a.points.APIs(), b.points.APIs(), fastfi.API.Compare)
	})
	blamed := map[fastfi.API]bool{}
	return slices.DeleteFunc(all, func(change reshape) bool {
		apis := change.points.APIs()
		if change.shape.Lost(*w.usual) == "" || slices.ContainsFunc(apis, func(api fastfi.API) bool { return blamed[api] }) {
			return true
		}
		for _, api := range apis {
			blamed[api] = true
		}
		return false
	})
}
