// Package outage decides which calls an experiment fails. The probe server and the
// simulated systems share it.
package outage

import "slices"

// Outage is one experiment during one trial.
//
// Replicas are interchangeable, so the failed ones are not chosen beforehand: they are
// the first that each caller reaches. That is the worst luck a user can have, a failed
// replica is always hit, and pod names never matter.
type Outage[API comparable] struct {
	// Transient fails only the first call from each caller, or the one that a point begins with.
	Transient bool

	points map[API]Point
	calls  map[API]int
	struck map[edge[API]]bool
	views  map[caller[API]]*view
	latest map[API]*view
}

// Call is one attempt at an API.
type Call[API comparable] struct {
	API API
	// Caller names the calling service, if it is known.
	Caller string
	// Parent identifies the call that the caller is serving.
	Parent int
	// Replica names the one that takes the call, out of Replicas.
	Replica  string
	Replicas int
	// MeshRetry is set when the mesh repeats a call that failed.
	MeshRetry bool
}

// Point is any Failed of an API's Replicas, or all if both are zero, From some call on.
type Point struct{ Failed, Replicas, From int }

type edge[API comparable] struct {
	caller string
	api    API
}

type caller[API comparable] struct {
	api    API
	parent int
}

// view is the replicas of one API as one caller has found them.
type view struct {
	failed, healthy []string
	failedOver      bool
}

// New starts a trial in which nothing fails yet.
func New[API comparable]() *Outage[API] {
	return &Outage[API]{points: map[API]Point{}, calls: map[API]int{}, struck: map[edge[API]]bool{}, views: map[caller[API]]*view{}, latest: map[API]*view{}}
}

// Add fails an API.
func (o *Outage[API]) Add(api API, p Point) { o.points[api] = p }

// Fails reports whether the call is injected.
//
// A retry by the mesh that reaches a fresh replica finds it healthy, and no more
// replicas fail for that caller. Otherwise a mesh with fewer retries than replicas would
// run out of attempts by bad luck, and that is not a fault of the app.
func (o *Outage[API]) Fails(c Call[API]) bool {
	p, injected := o.points[c.API]
	if !injected {
		return false
	}
	o.calls[c.API]++
	switch from := (edge[API]{c.Caller, c.API}); {
	case o.Transient && p.From > 1:
		return o.calls[c.API] == p.From
	case o.Transient:
		// Whoever retries, the mesh, the caller or one above it, finds the API well.
		first := !o.struck[from]
		o.struck[from] = true
		return first
	case p.Failed >= p.Replicas || p.Failed >= c.Replicas:
		return o.calls[c.API] >= p.From
	}
	key := caller[API]{c.API, c.Parent}
	v := o.views[key]
	if v == nil && c.MeshRetry {
		v = o.latest[c.API] // its parent was a guess
	}
	if v == nil {
		v = &view{}
	}
	o.views[key], o.latest[c.API] = v, v
	switch {
	case slices.Contains(v.failed, c.Replica):
		return true
	case slices.Contains(v.healthy, c.Replica):
		return false
	}
	v.failedOver = v.failedOver || c.MeshRetry && len(v.failed) > 0
	if v.failedOver || len(v.failed) >= p.Failed {
		v.healthy = append(v.healthy, c.Replica)
		return false
	}
	v.failed = append(v.failed, c.Replica)
	return true
}
