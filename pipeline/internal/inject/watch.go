package inject

import (
	"context"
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

// strayRechecks is how often an unmarked call must recur, in a trial that runs alone,
// before it is blamed on that trial rather than on a timer or a neighbour.
const strayRechecks = 2

// watch gathers the signs that a request's search did not see everything.
type watch struct {
	warmUp, searched map[fastfi.API]bool
	// variants says for each service which of its Deployments answered.
	variants map[string]map[string]bool

	droppers map[fastfi.API]string // who called each API without headers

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
		droppers: map[fastfi.API]string{}, reshaped: map[string]reshape{},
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

func (w *watch) note(kind fastfi.Kind, e fastfi.Experiment, result Result, expect config.Expect) {
	for _, call := range result.Seen.Calls {
		w.searched[call.API] = true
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

// recheckStrays reruns an experiment during which unmarked calls were made.
func (r *Request) recheckStrays(ctx context.Context, kind fastfi.Kind, e fastfi.Experiment, strays []probe.Stray) {
	w := r.watch
	strays = slices.DeleteFunc(slices.Clone(strays), func(s probe.Stray) bool { return w.droppers[s.To] != "" })
	if len(strays) == 0 {
		return
	}
	// A request that varies may drop headers only sometimes, so each sighting gets its recheck.
	for range strayRechecks {
		again := r.alone(ctx, kind, e).Seen.Strays
		strays = slices.DeleteFunc(slices.Clone(again), func(s probe.Stray) bool {
			return !slices.ContainsFunc(strays, func(before probe.Stray) bool { return before.To == s.To })
		})
		if len(strays) == 0 {
			return
		}
	}
	for _, stray := range strays {
		w.droppers[stray.To] = stray.From
	}
}

// Services lists the services that the request reached.
func (r *Request) Services() []string { return slices.Sorted(maps.Keys(r.watch.variants)) }

// Gaps returns what the request's trials could not see.
func (r *Request) Gaps() []report.Gap {
	w := r.watch
	var gaps []report.Gap
	add := func(kind report.GapKind, service, format string, args ...any) {
		gaps = append(gaps, report.Gap{Kind: kind, Service: service, Requests: []string{r.config.Name}, Detail: fmt.Sprintf(format, args...)})
	}
	for _, api := range slices.SortedFunc(maps.Keys(w.droppers), fastfi.API.Compare) {
		add(report.GapNoHeaders, w.droppers[api], "forwards no trace headers to %s, so faults from there on cannot be found", api)
	}
	for _, api := range slices.SortedFunc(maps.Keys(w.warmUp), fastfi.API.Compare) {
		if !w.searched[api] && len(w.searched) > 0 {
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
