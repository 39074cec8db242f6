package sim

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/fastfi/fastfi/fastfi"
)

// Seeded returns a reproducible source of randomness.
func Seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0xfa57f1)) }

// Leaf returns an API of its own service that calls nothing.
func Leaf(name string) *Node {
	return &Node{API: fastfi.API{Service: name, Name: "GET /"}, Replicas: 1}
}

// Random returns an app of up to apis APIs with nested fallbacks, optional calls and
// shared dependencies. Each API has up to maxReplicas replicas, and full, limited or no failover.
func Random(seed uint64, apis, maxReplicas int) *App {
	r := Seeded(seed)
	nodes := []*Node{Leaf("entry")}
	for i := range apis {
		n := Leaf(fmt.Sprintf("s%02d", i))
		n.Replicas = 1 + r.IntN(maxReplicas)
		n.Attempts = r.IntN(n.Replicas)
		nodes = append(nodes, n)
	}
	for i, n := range nodes[:apis] {
		steps := max(r.IntN(5)-2, 0)
		if i == 0 {
			steps = 2 + r.IntN(3)
		}
		var called []*Node
		for range steps {
			step := Step{Optional: r.IntN(5) == 0}
			for range 1 + r.IntN(3) {
				// A second call from the same place would be a retry, and so a kind of failover.
				if callee := nodes[i+1+r.IntN(apis-i)]; callee.Attempts == 0 || !slices.Contains(called, callee) {
					step.Choices, called = append(step.Choices, callee), append(called, callee)
				}
			}
			if len(step.Choices) > 0 {
				n.Steps = append(n.Steps, step)
			}
		}
	}
	return &App{Root: nodes[0], Rand: r}
}

// Nodes lists the nodes beneath the root, by name.
func (a *App) Nodes() []*Node {
	var nodes []*Node
	for queue := []*Node{a.Root}; len(queue) > 0; queue = queue[1:] {
		for _, step := range queue[0].Steps {
			for _, n := range step.Choices {
				if !slices.Contains(nodes, n) {
					nodes, queue = append(nodes, n), append(queue, n)
				}
			}
		}
	}
	slices.SortFunc(nodes, func(a, b *Node) int { return a.API.Compare(b.API) })
	return nodes
}

// Survives evaluates the app without running it, for the worst choice of replicas.
func (a *App) Survives(e fastfi.Experiment) bool {
	var serves func(n *Node) bool
	answers := func(n *Node) bool {
		down := slices.ContainsFunc(e, func(p fastfi.Point) bool {
			return p.API == n.API && (p.Whole() || p.Failed >= cmp.Or(n.Attempts, n.Replicas))
		})
		return a.Hardened[n.API] || !down && serves(n)
	}
	serves = func(n *Node) bool {
		return !slices.ContainsFunc(n.Steps, func(s Step) bool {
			return !s.Optional && !slices.ContainsFunc(s.Choices, answers)
		})
	}
	return serves(a.Root)
}

// BruteForce returns the minimal faults of up to maxK APIs by evaluating every set.
func (a *App) BruteForce(level fastfi.Level, maxK int) []fastfi.Experiment {
	var faults []fastfi.Experiment
	var extend func(e fastfi.Experiment, rest []*Node)
	extend = func(e fastfi.Experiment, rest []*Node) {
		if !a.Survives(e) {
			if a.minimal(e) {
				faults = append(faults, e)
			}
			return
		}
		for i := 0; i < len(rest) && len(e) < maxK; i++ {
			p := fastfi.Point{API: rest[i].API}
			if level == fastfi.LevelReplica {
				p.Failed, p.Replicas = 1, rest[i].Replicas
			}
			for ; p.Failed <= p.Replicas; p.Failed++ {
				extend(append(slices.Clone(e), p), rest[i+1:])
			}
		}
	}
	extend(nil, a.Nodes())
	return faults
}

func (a *App) minimal(e fastfi.Experiment) bool {
	for i := range e {
		less := slices.Clone(e)
		if less[i].Failed--; less[i].Failed <= 0 {
			less = slices.Delete(less, i, i+1)
		}
		if !a.Survives(less) {
			return false
		}
	}
	return true
}
