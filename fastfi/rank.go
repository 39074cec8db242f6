package fastfi

import (
	"fmt"
	"math"
	"slices"
)

const damping = 0.85

// Usage is how one request uses the app.
type Usage struct {
	// Frequency is relative to the other requests'. Zero counts as one.
	Frequency float64
	// Paths are the request's kinds of call path, as in Discovery.Paths.
	Paths [][]API
}

// APIRank scores APIs as MicroFI does: PageRank with damping 0.85 on the graph that joins
// each API to each kind of path through it, restarting at paths in proportion to their
// request's frequency. The scores sum to one.
func APIRank(requests []Usage) map[API]float64 {
	var paths [][]API
	var restart []float64
	degree := map[API]float64{}
	for _, request := range requests {
		kinds := distinctPaths(request.Paths)
		for _, path := range kinds {
			weight := request.Frequency
			if weight <= 0 {
				weight = 1
			}
			paths, restart = append(paths, path), append(restart, weight/float64(len(kinds)))
			for _, api := range path {
				degree[api]++
			}
		}
	}
	total := 0.0
	for _, weight := range restart {
		total += weight
	}
	// Each step goes from paths to APIs and back, so the error shrinks by damping² and
	// 64 steps leave less than the rounding below.
	rank, pathRank := map[API]float64{}, make([]float64, len(paths))
	for range 64 {
		for i, path := range paths {
			pathRank[i] = (1 - damping) * restart[i] / total
			for _, api := range path {
				pathRank[i] += damping * rank[api] / degree[api]
			}
		}
		clear(rank)
		for i, path := range paths {
			for _, api := range path {
				rank[api] += damping * pathRank[i] / float64(len(path))
			}
		}
	}
	// Rounding makes the scores of symmetric APIs equal, whatever the order of additions.
	const apiShare = damping / (1 + damping)
	for api, score := range rank {
		rank[api] = math.Round(score/apiShare*1e7) / 1e7
	}
	return rank
}

func distinctPaths(paths [][]API) [][]API {
	var distinct [][]API
	listed := map[string]bool{}
	for _, path := range paths {
		path = slices.SortedFunc(slices.Values(path), API.Compare)
		if key := fmt.Sprintf("%q", path); len(path) > 0 && !listed[key] {
			listed[key] = true
			distinct = append(distinct, path)
		}
	}
	return distinct
}
