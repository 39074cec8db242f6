package cover

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// planOf counts what apis cover.
func planOf(p Problem, apis []int) Plan {
	plan := Plan{APIs: apis}
	for _, f := range p.Faults {
		if !slices.ContainsFunc(f.APIs, func(a int) bool { return slices.Contains(apis, a) }) {
			continue
		}
		if f.High {
			plan.High++
		} else {
			plan.Low++
		}
		if f.New {
			plan.New++
		}
	}
	return plan
}

// comparePlans is positive when a is better. Ranks must be whole thousandths.
func comparePlans(p Problem, a, b Plan) int {
	rank := func(plan Plan) (sum float64) {
		for _, api := range plan.APIs {
			sum += math.Round(p.Rank[api] * 1000)
		}
		return sum
	}
	return cmp.Or(a.High-b.High, a.Low-b.Low, a.New-b.New, len(b.APIs)-len(a.APIs),
		cmp.Compare(rank(a), rank(b)), slices.Compare(b.APIs, a.APIs))
}

// bruteForce returns the optimal plan for every budget up to the number of APIs.
func bruteForce(p Problem) []Plan {
	best := make([]Plan, len(p.Rank)+1)
	for set := range uint(1) << len(p.Rank) {
		var apis []int
		for rest := set; rest != 0; rest &= rest - 1 {
			apis = append(apis, bits.TrailingZeros(rest))
		}
		if plan := planOf(p, apis); comparePlans(p, plan, best[len(apis)]) > 0 {
			best[len(apis)] = plan
		}
	}
	for budget := range best {
		if budget > 0 && comparePlans(p, best[budget-1], best[budget]) > 0 {
			best[budget] = best[budget-1]
		}
		plan := &best[budget]
		plan.Optimal, plan.HighBound, plan.LowBound = true, plan.High, plan.Low
	}
	return best
}

// smallProblem draws a problem that is rich in ties, symmetry or separate parts.
func smallProblem(seed int) Problem {
	rng := rand.New(rand.NewPCG(uint64(seed), 2))
	oneOf := func(values ...int) int { return values[rng.IntN(len(values))] }
	apis := 2 + rng.IntN(11)
	p := Problem{Rank: make([]float64, apis)}
	ranks := oneOf(1, 2, 4, 1000)
	for a := range p.Rank {
		p.Rank[a] = float64(rng.IntN(ranks)+seed%2) / 1000
	}
	high, fresh := oneOf(0, 0, 20, 50, 100), oneOf(0, 20, 50)
	span, shortest, mirrored := oneOf(apis, apis, 3, 4), oneOf(1, 2, 2, 3), oneOf(0, 0, 1) == 1
	names := rng.Perm(apis)
	for range rng.IntN(oneOf(8, 20, 60)) {
		f := Fault{High: rng.IntN(100) < high, New: rng.IntN(100) < fresh}
		mirror := f
		first := rng.IntN(apis) / span * span
		for range shortest + rng.IntN(oneOf(1, 3)) {
			a := (first + rng.IntN(span)) % apis
			f.APIs = append(f.APIs, names[a])
			if a < 2 {
				a = 1 - a
			}
			mirror.APIs = append(mirror.APIs, names[a])
		}
		p.Faults = append(p.Faults, f)
		if mirrored {
			p.Faults = append(p.Faults, mirror)
		}
	}
	return p
}

func expired() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// twoStageTrap is the smallest problem on which the paper's method goes wrong.
func twoStageTrap() Problem {
	const a, b, c, d = 0, 1, 2, 3
	return Problem{Budget: 2, Faults: []Fault{
		{APIs: []int{a, b}, High: true}, {APIs: []int{a, c}, High: true},
		{APIs: []int{b}}, {APIs: []int{d}}, {APIs: []int{d}},
	}}
}

func TestSolve(t *testing.T) {
	low := func(sets ...[]int) (faults []Fault) {
		for _, apis := range sets {
			faults = append(faults, Fault{APIs: apis})
		}
		return faults
	}
	tests := []struct {
		name    string
		problem Problem
		want    []int
	}{
		{"fixing the best minimal cover first is not optimal", twoStageTrap(), []int{0, 3}},
		{"no faults", Problem{Budget: 3}, nil},
		{"negative budget", Problem{Faults: low([]int{1}), Budget: -1}, nil},
		{"huge budget", Problem{Faults: low([]int{1, 2}, []int{2, 3}), Budget: math.MaxInt}, []int{2}},
		{"a fault without APIs", Problem{Faults: low(nil, []int{1 << 30}), Budget: 2}, []int{1 << 30}},
		{"unusable ranks", Problem{Faults: low([]int{0, 1, 2, 3, 4}), Rank: []float64{math.NaN(), math.Inf(1), -1, 1e-20}, Budget: 1}, []int{3}},
		{"rounding breaks no tie", Problem{
			Faults: low([]int{0, 2}, []int{0, 3}, []int{1, 2}, []int{1, 3}),
			Rank:   []float64{0.3, 0, 0.1, 0.2}, Budget: 2,
		}, []int{0, 1}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			want := planOf(tt.problem, tt.want)
			want.Optimal, want.HighBound, want.LowBound = true, want.High, want.Low
			if got := Solve(t.Context(), tt.problem); !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		})
	}
}

const seeds = 1500

func TestSolveAndLeastBudgetMatchBruteForce(t *testing.T) {
	for seed := range seeds {
		p := smallProblem(seed)
		before := fmt.Sprint(p.Faults, p.Rank)
		plans := bruteForce(p)
		for budget, want := range plans {
			p.Budget = budget
			if got := Solve(t.Context(), p); !reflect.DeepEqual(got, want) {
				t.Fatalf("seed %d: %+v: got %+v, want %+v", seed, p, got, want)
			}
		}
		want := slices.IndexFunc(plans, func(plan Plan) bool { return plan.High == plans[len(plans)-1].High })
		if got, exact := LeastBudget(t.Context(), p.Faults); got != want || !exact {
			t.Fatalf("seed %d: least budget is %d (exact: %t), want %d", seed, got, exact, want)
		}
		if fmt.Sprint(p.Faults, p.Rank) != before {
			t.Fatalf("seed %d: the problem was modified", seed)
		}
	}
}

// Small problems are solved before sharing the budget gets its turn.
func TestSharingTheBudgetMatchesBruteForce(t *testing.T) {
	for seed := range 500 {
		p := smallProblem(seed)
		origin := newNode(p.Faults, quantize(p.Rank))
		for budget, want := range bruteForce(p) {
			s := newSearch(origin, budget, untilDone(t.Context()))
			s.shareBudget(origin, origin.parts(), tierName)
			if !slices.Equal(s.best.apis, want.APIs) {
				t.Fatalf("seed %d, budget %d: got %v, want %v", seed, budget, s.best.apis, want.APIs)
			}
		}
	}
}

// Each of these has an astronomical number of optimal plans or near misses. The
// limit is on work, so the test does not depend on the speed of the machine.
func TestTiesDoNotMultiplyWork(t *testing.T) {
	for _, tt := range []struct {
		name            string
		problem         Problem
		budget, covered int
	}{
		{"singles", product(1, 10_000), 5000, 5000},
		{"product", product(4, 10), 9, 9000},
		{"clique", cliques(1, 141), 10, 10*140 - 45},
		{"triangles", cliques(40, 3), 60, 40*2 + 20},
		{"cliques", cliques(12, 10), 30, 12*9 + 12*8 + 6*7},
	} {
		t.Run(tt.name, func(t *testing.T) {
			s := newSearch(newNode(tt.problem.Faults, nil), tt.budget, &effort{allowance: 100_000_000})
			if done := s.solve(tierName); !done || s.best.score[tierLow] != int64(tt.covered) {
				t.Errorf("covered %d (finished: %t), want %d", s.best.score[tierLow], done, tt.covered)
			}
		})
	}
}

// A search stopped at any point must claim no more than it has proved.
func TestBoundsHoldWheneverTheSearchStops(t *testing.T) {
	for seed := range 300 {
		p := smallProblem(seed)
		for budget, want := range bruteForce(p) {
			s := newSearch(newNode(p.Faults, quantize(p.Rank)), budget, &effort{allowance: int64(seed%10*2000 - 1)})
			if s.solve(tierName) && !slices.Equal(s.best.apis, want.APIs) {
				t.Fatalf("seed %d, budget %d: %v is called optimal, want %v", seed, budget, s.best.apis, want.APIs)
			}
			if high, low := s.upperBound(tierHigh), s.upperBound(tierLow); high < want.High || low < want.Low {
				t.Fatalf("seed %d, budget %d: bounds %d and %d are below %+v", seed, budget, high, low, want)
			}
		}
	}
}

func TestExpiredContext(t *testing.T) {
	t.Run("a small problem still gets its best plan", func(t *testing.T) {
		if got := Solve(expired(), twoStageTrap()); got.Optimal || !slices.Equal(got.APIs, []int{0, 3}) {
			t.Errorf("got %+v, want APIs [0 3], not called optimal", got)
		}
	})
	t.Run("a large one lies between greedy and its bounds", func(t *testing.T) {
		p := withPriorities(skewed(1, 5000, 1000), 200, 10)
		p.Budget = 20
		got, best := Solve(expired(), p), Solve(t.Context(), p)
		greedy := planOf(p, newNode(p.Faults, nil).complete(nil, p.Budget).apis)
		counted := planOf(p, got.APIs)
		if got.Optimal || len(got.APIs) > p.Budget || got.High != counted.High || got.Low != counted.Low {
			t.Errorf("got %+v, which covers %+v", got, counted)
		}
		if cmp.Or(got.High-greedy.High, got.Low-greedy.Low) < 0 {
			t.Errorf("got %+v, below the greedy %+v", got, greedy)
		}
		if got.HighBound < best.High || got.LowBound < max(best.Low, got.Low) {
			t.Errorf("got %+v, with bounds below the optimal %+v", got, best)
		}
	})
	t.Run("the two-stage method finds a cover that greedy misses", func(t *testing.T) {
		p := Problem{Budget: 2}
		for _, apis := range [][]int{{0, 1}, {0, 1}, {1}, {0, 2}, {0, 2}, {2}} {
			p.Faults = append(p.Faults, Fault{APIs: apis, High: true})
		}
		cover, _ := newSearch(newNode(p.Faults, nil), p.Budget, grace()).bestMinimalCover()
		if !slices.Equal(cover, []int{1, 2}) {
			t.Errorf("got %v, want [1 2]", cover)
		}
	})
	t.Run("the least budget suffices", func(t *testing.T) {
		if got, exact := LeastBudget(expired(), twoStageTrap().Faults); got != 1 || exact {
			t.Errorf("got %d (exact: %t), want 1, not called exact", got, exact)
		}
	})
}
