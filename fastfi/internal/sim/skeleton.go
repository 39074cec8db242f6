package sim

import (
	"context"
	"fmt"
	"slices"

	"github.com/fastfi/fastfi/fastfi"
)

// Skeleton is a request that is served by the first of its paths that no injection touches.
// As in the paper's model, a trial shows that path and what blocked the earlier ones.
type Skeleton struct {
	Paths [][]fastfi.API

	// on holds the paths that each API is on.
	on map[fastfi.API][]int
}

// GroupedSkeleton returns groups of two paths. A group's calls are split 3:7 between its
// paths, and shared of them are on both. APIs are drawn from a million services.
func GroupedSkeleton(seed uint64, calls, groups, shared int) *Skeleton {
	r, s := Seeded(seed), &Skeleton{on: map[fastfi.API][]int{}}
	drawn := map[int]bool{}
	draw := func(n int) (apis []fastfi.API) {
		for len(apis) < n {
			if service := r.IntN(1_000_000); !drawn[service] {
				drawn[service] = true
				apis = append(apis, Leaf(fmt.Sprint("s", service)).API)
			}
		}
		return apis
	}
	for range groups {
		both := draw(shared)
		for _, length := range []int{calls * 3 / 10, calls - calls*3/10} {
			path := slices.Concat(both, draw(length-shared))
			r.Shuffle(len(path), func(i, j int) { path[i], path[j] = path[j], path[i] })
			for _, api := range path {
				s.on[api] = append(s.on[api], len(s.Paths))
			}
			s.Paths = append(s.Paths, path)
		}
	}
	return s
}

// Run implements fastfi.System.
func (s *Skeleton) Run(_ context.Context, experiments []fastfi.Experiment) []fastfi.Trial {
	trials := make([]fastfi.Trial, len(experiments))
	for i, e := range experiments {
		blocked := make([]bool, len(s.Paths)+1)
		for _, p := range e {
			for _, path := range s.on[p.API] {
				blocked[path] = true
			}
		}
		taken := slices.Index(blocked, false)
		trial := fastfi.Trial{Verdict: fastfi.Fail, Calls: []fastfi.Call{{API: Leaf("entry").API, Parent: -1}}}
		for _, p := range e {
			if on := s.on[p.API]; len(on) > 0 && on[0] < taken {
				trial.Calls = append(trial.Calls, fastfi.Call{API: p.API, Injected: true, Failed: true})
			}
		}
		if taken < len(s.Paths) {
			trial.Verdict, trial.Calls = fastfi.Pass, slices.Grow(trial.Calls, len(s.Paths[taken]))
			for _, api := range s.Paths[taken] {
				trial.Calls = append(trial.Calls, fastfi.Call{API: api})
			}
		}
		trials[i] = trial
	}
	return trials
}

// Overlap is the paper's ACO: the pairs of paths that share an API, summed over the APIs,
// for each pair of paths and each API of a mean path.
func (s *Skeleton) Overlap() float64 {
	var shared, length float64
	for _, paths := range s.on {
		shared += float64(len(paths) * (len(paths) - 1) / 2)
		length += float64(len(paths))
	}
	m := float64(len(s.Paths))
	return shared / (m * (m - 1) / 2 * length / m)
}
