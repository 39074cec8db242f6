package cover

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// drawn returns low-priority faults of 1 to 4 APIs, drawn with the given
// weights, which are also the ranks.
func drawn(seed, faults int, weights []float64) Problem {
	rng := rand.New(rand.NewPCG(uint64(seed), 3))
	rng.Shuffle(len(weights), func(i, j int) { weights[i], weights[j] = weights[j], weights[i] })
	cumulative := slices.Clone(weights)
	for a := 1; a < len(weights); a++ {
		cumulative[a] += cumulative[a-1]
	}
	p := Problem{Rank: weights, Faults: make([]Fault, faults)}
	for i := range p.Faults {
		f := &p.Faults[i]
		for size := 1 + rng.IntN(4); len(f.APIs) < size; {
			a, _ := slices.BinarySearch(cumulative, rng.Float64()*cumulative[len(weights)-1])
			if !slices.Contains(f.APIs, a) {
				f.APIs = append(f.APIs, a)
			}
		}
	}
	return p
}

// skewed draws the nth most popular API with weight 1/n.
func skewed(seed, faults, apis int) Problem {
	weights := make([]float64, apis)
	for a := range weights {
		weights[a] = 1 / float64(a+1)
	}
	return drawn(seed, faults, weights)
}

func uniform(seed, faults, apis int) Problem {
	return drawn(seed, faults, slices.Repeat([]float64{1}, apis))
}

// withPriorities makes every nth fault high-priority and every mth one new.
func withPriorities(p Problem, n, m int) Problem {
	for i := range p.Faults {
		p.Faults[i].High, p.Faults[i].New = i%n == 0, i%m == 1
	}
	return p
}

// product has a fault for each way to pick one API from each group.
func product(groups, size int) Problem {
	faults := []Fault{{}}
	for group := range groups {
		var longer []Fault
		for _, f := range faults {
			for a := range size {
				longer = append(longer, Fault{APIs: append(slices.Clone(f.APIs), a*groups+group)})
			}
		}
		faults = longer
	}
	return Problem{Faults: faults}
}

// cliques has a fault for each pair of APIs in the same group.
func cliques(groups, size int) Problem {
	var p Problem
	for a := range groups * size {
		for b := a + groups; b < groups*size; b += groups {
			p.Faults = append(p.Faults, Fault{APIs: []int{a, b}})
		}
	}
	return p
}

func mustSolve(b *testing.B, p Problem, budget int) {
	p.Budget = budget
	if !Solve(b.Context(), p).Optimal {
		b.Fatal("the plan is not optimal")
	}
}

// BenchmarkSolve takes 5,000 faults over 1,000 APIs at budget 20, with a new
// seed in each round.
func BenchmarkSolve(b *testing.B) {
	for seed := 0; b.Loop(); seed++ {
		b.StopTimer()
		p := skewed(seed, 5000, 1000)
		b.StartTimer()
		mustSolve(b, p, 20)
	}
}

// BenchmarkCurve solves for every budget from 1 to 20.
func BenchmarkCurve(b *testing.B) {
	for _, bb := range []struct {
		name    string
		problem Problem
	}{
		{"skewed", skewed(1, 5000, 1000)},
		{"skewed-with-priorities", withPriorities(skewed(1, 5000, 1000), 100, 10)},
		{"uniform", uniform(1, 10_000, 1000)},
		{"singles", product(1, 10_000)},
		{"product-2x100", product(2, 100)},
		{"product-4x10", product(4, 10)},
		{"clique", cliques(1, 141)},
		{"triangles", cliques(3333, 3)},
	} {
		b.Run(bb.name, func(b *testing.B) {
			for b.Loop() {
				for budget := range 20 {
					mustSolve(b, bb.problem, budget+1)
				}
			}
		})
	}
}

func BenchmarkLeastBudget(b *testing.B) {
	p := withPriorities(skewed(1, 5000, 1000), 1, 10)
	for b.Loop() {
		if _, exact := LeastBudget(b.Context(), p.Faults); !exact {
			b.Fatal("the budget is not exact")
		}
	}
}
