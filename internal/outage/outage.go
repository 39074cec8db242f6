// Package outage decides which calls an experiment fails. The probe server and the
// simulated systems share it.
package outage

import (
	"slices"

	"github.com/fastfi/fastfi/fastfi"
)

// Outage is one experiment during one trial.
//
// Replicas are interchangeable, so the failed ones are not chosen beforehand: they are
// the first that each caller reaches. That is the worst luck a user can have, a failed
// replica is always hit, and pod names never matter.
type Outage struct {
	points map[fastfi.API]fastfi.Point
	views  map[caller]*view
	latest map[fastfi.API]*view
}

// Call is one attempt at an API.
type Call struct {
	API fastfi.API
	// Parent identifies the call that the caller is serving.
	Parent int
	// Replica names the one that takes the call, out of Replicas.
	Replica  string
	Replicas int
	// MeshRetry is set when the mesh repeats a call that failed.
	MeshRetry bool
}

type caller struct {
	api    fastfi.API
	parent int
}

// view is the replicas of one API as one caller has found them.
type view struct {
	failed, healthy []string
	failedOver      bool
}

// New starts a trial of the experiment.
func New(e fastfi.Experiment) *Outage {
	o := &Outage{points: make(map[fastfi.API]fastfi.Point, len(e)), views: map[caller]*view{}, latest: map[fastfi.API]*view{}}
	for _, p := range e {
		o.points[p.API] = p
	}
	return o
}

// Fails reports whether the call is injected.
//
// A retry by the mesh that reaches a fresh replica finds it healthy, and no more
// replicas fail for that caller. Otherwise a mesh with fewer retries than replicas would
// run out of attempts by bad luck, and that is not a fault of the app.
func (o *Outage) Fails(c Call) bool {
	p, injected := o.points[c.API]
	if !injected || p.Whole() || p.Failed >= c.Replicas {
		return injected
	}
	key := caller{c.API, c.Parent}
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
