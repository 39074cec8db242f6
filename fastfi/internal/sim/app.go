// Package sim holds simulated systems for tests and benchmarks.
package sim

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/outage"
)

// Node is an API and what it does when called.
type Node struct {
	API   fastfi.API
	Steps []Step
	// Replicas is at least one. A caller tries up to Attempts different ones; zero means all.
	Replicas, Attempts int
}

// Step calls its choices in turn until one answers. When none does the node fails,
// unless the step is optional.
type Step struct {
	Choices  []*Node
	Optional bool
}

// App is a request served by a tree of nodes. Failing more never helps it.
type App struct {
	Root *Node
	// Noise is the chance that a trial fails unprovoked.
	Noise float64
	// Hardened APIs have callers that survive their failure.
	Hardened map[fastfi.API]bool
	Rand     *rand.Rand
	// Calls counts the calls made so far.
	Calls int
}

// Call is one attempt at an API.
type Call = outage.Call[fastfi.API]

// Run implements fastfi.System.
func (a *App) Run(_ context.Context, experiments []fastfi.Experiment) []fastfi.Trial {
	trials := make([]fastfi.Trial, len(experiments))
	for i, e := range experiments {
		down := outage.New[fastfi.API]()
		for _, p := range e {
			down.Add(p.API, outage.Point{Failed: p.Failed, Replicas: p.Replicas, From: p.From})
		}
		trials[i], _ = a.Send(down.Fails)
	}
	return trials
}

// Send runs one trial in which fails decides each call. It also returns the replica
// that took each call.
func (a *App) Send(fails func(Call) bool) (fastfi.Trial, []int) {
	w := walk{app: a, fails: fails, calls: []fastfi.Call{{API: a.Root.API, Parent: -1}}, replicas: []int{0}}
	trial := fastfi.Trial{Verdict: fastfi.Pass}
	if !w.serve(a.Root, 0) || a.Noise > 0 && a.Rand.Float64() < a.Noise {
		trial = fastfi.Trial{Verdict: fastfi.Fail, Detail: "HTTP 500"}
	}
	trial.Calls = w.calls
	a.Calls += len(w.calls)
	return trial, w.replicas
}

type walk struct {
	app      *App
	fails    func(Call) bool
	calls    []fastfi.Call
	replicas []int
}

func (w *walk) serve(n *Node, self int) bool {
	for _, step := range n.Steps {
		answered := slices.ContainsFunc(step.Choices, func(choice *Node) bool {
			return w.call(choice, self) || w.app.Hardened[choice.API]
		})
		if !answered && !step.Optional {
			return false
		}
	}
	return true
}

func (w *walk) call(n *Node, parent int) bool {
	order := w.app.Rand.Perm(n.Replicas)
	if n.Attempts > 0 {
		order = order[:min(n.Attempts, n.Replicas)]
	}
	for _, replica := range order {
		self := len(w.calls)
		injected := w.fails(Call{API: n.API, Parent: parent, Replica: strconv.Itoa(replica), Replicas: n.Replicas})
		w.calls = append(w.calls, fastfi.Call{API: n.API, Parent: parent, Replicas: n.Replicas, Injected: injected, Failed: injected})
		w.replicas = append(w.replicas, replica)
		if !injected {
			ok := w.serve(n, self)
			w.calls[self].Failed = !ok
			return ok
		}
	}
	return false
}
