package hitset

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/fastfi/fastfi/internal/setfile"
)

// collect returns the answers in a canonical order, keeping any duplicates.
func collect(clauses [][]int, maxSize int) [][]int {
	var sets [][]int
	Enumerate(clauses, maxSize, func(set []int) bool {
		sets = append(sets, slices.Sorted(slices.Values(set)))
		return true
	})
	slices.SortFunc(sets, slices.Compare)
	return sets
}

func equal(a, b [][]int) bool { return slices.EqualFunc(a, b, slices.Equal) }

func isHitting(set []int, clauses [][]int) bool {
	for _, clause := range clauses {
		if !slices.ContainsFunc(clause, func(e int) bool { return slices.Contains(set, e) }) {
			return false
		}
	}
	return true
}

// bruteForce tries every subset of the elements, up to maxSize.
func bruteForce(clauses [][]int, maxSize int) [][]int {
	var sets [][]int
	var grow func(set, rest []int)
	grow = func(set, rest []int) {
		if isHitting(set, clauses) {
			for i := range set {
				if isHitting(slices.Concat(set[:i], set[i+1:]), clauses) {
					return
				}
			}
			sets = append(sets, slices.Clone(set))
			return
		}
		if maxSize > 0 && len(set) == maxSize {
			return
		}
		for i, e := range rest {
			grow(append(set, e), rest[i+1:])
		}
	}
	grow(nil, slices.Compact(slices.Sorted(slices.Values(slices.Concat(clauses...)))))
	return sets
}

func TestEnumerate(t *testing.T) {
	const a, b, c, d, e = 0, 1, 2, 3, 4
	tests := []struct {
		name    string
		clauses [][]int
		maxSize int
		want    [][]int
	}{
		{"the paper's example", [][]int{{a, b}, {b, c}, {a, d}}, 2, [][]int{{a, b}, {a, c}, {b, d}}},
		{"answers lost by the paper's pruning", [][]int{{a, b}, {a, c}, {d, e}}, 3, [][]int{{a, d}, {a, e}, {b, c, d}, {b, c, e}}},
		{"no clauses", nil, 0, [][]int{{}}},
		{"an empty clause", [][]int{{a}, {}}, 0, nil},
		{"repeats", [][]int{{a, a, b}, {b, a}, {c, c}}, -1, [][]int{{a, c}, {b, c}}},
		{"sparse elements", [][]int{{math.MaxInt, 7}}, 0, [][]int{{7}, {math.MaxInt}}},
		{"more forced elements than fit", [][]int{{a}, {b}}, 1, nil},
		{"no room after the forced elements", [][]int{{a}, {b, c}, {c, d}}, 1, nil},
		{"a huge bound", [][]int{{a, b}, {b, c}}, math.MaxInt, [][]int{{a, c}, {b}}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			if got := collect(tt.clauses, tt.maxSize); !equal(got, tt.want) {
				t.Errorf("got %v, want %v", got, tt.want)
			}
		})
	}
}

func TestEnumerateMatchesBruteForce(t *testing.T) {
	shapes := []struct {
		name                                string
		rounds, elements, shortest, longest int
		fewest, most                        int // clauses
		maxSizes                            []int
	}{
		{"small", 2000, 8, 1, 5, 0, 8, []int{0, 1, 2, 3, 4}},
		{"many twins", 300, 12, 3, 12, 1, 4, []int{0, 2}},
		{"many clauses", 30, 12, 4, 9, 100, 300, []int{0, 6, 8}},
		{"many elements", 6, 80, 20, 60, 8, 12, []int{2, 3}},
		{"many of both", 4, 70, 70, 110, 65, 140, []int{3}},
	}
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			answers := 0
			for seed := range shape.rounds {
				rng := rand.New(rand.NewPCG(uint64(seed), 1))
				between := func(low, high int) int { return low + rng.IntN(high-low+1) }
				stride := 1 + 1000*(seed%2)
				clauses := make([][]int, between(shape.fewest, shape.most))
				for i := range clauses {
					for range between(shape.shortest, shape.longest) {
						clauses[i] = append(clauses[i], stride*rng.IntN(shape.elements))
					}
				}
				before := fmt.Sprint(clauses)
				maxSize := shape.maxSizes[seed%len(shape.maxSizes)]
				got, want := collect(clauses, maxSize), bruteForce(clauses, maxSize)
				if !equal(got, want) {
					t.Fatalf("seed %d: %v up to %d: got %v, want %v", seed, clauses, maxSize, got, want)
				}
				if fmt.Sprint(clauses) != before {
					t.Fatalf("seed %d: the clauses were modified", seed)
				}
				answers += len(want)
			}
			if answers == 0 {
				t.Error("no formula had an answer")
			}
		})
	}
}

func TestEnumerateStopsAfterTheSamePrefix(t *testing.T) {
	clauses := [][]int{{0, 1, 20}, {20, 3, 4}, {4, 5, 6}, {7, 800}}
	first := func(n int) (sets [][]int) {
		Enumerate(clauses, 0, func(set []int) bool {
			sets = append(sets, slices.Clone(set))
			return len(sets) < n
		})
		return sets
	}
	all := first(math.MaxInt)
	for n := 1; n <= len(all); n++ {
		if got := first(n); !reflect.DeepEqual(got, all[:n]) {
			t.Fatalf("stopping after %d: got %v, want %v", n, got, all[:n])
		}
	}
}

func TestEnumerateWithin(t *testing.T) {
	for steps, want := range map[int]bool{0: false, 5: false, 10_000: true} {
		if got := EnumerateWithin(triples(10), 0, steps, func([]int) bool { return true }); got != want {
			t.Errorf("%d steps: finished = %t, want %t", steps, got, want)
		}
	}
}

func TestPublishedHypergraphs(t *testing.T) {
	for file, want := range map[string]int{"TH-2-30.dat": 435, "TH-3-30.dat": 4060} {
		t.Run(file, func(t *testing.T) {
			text, err := os.ReadFile("../../../../shared/outside/hypergraphs/" + file)
			if errors.Is(err, fs.ErrNotExist) {
				t.Skip("the public test data is absent")
			}
			if err != nil {
				t.Fatal(err)
			}
			clauses, _, err := setfile.Parse(text)
			if err != nil {
				t.Fatal(err)
			}
			sets := collect(clauses, 0)
			if len(sets) != want || len(slices.CompactFunc(sets, slices.Equal)) != want {
				t.Errorf("got %d answers, want %d distinct ones", len(sets), want)
			}
		})
	}
}

// triples returns every set of three out of n elements.
func triples(n int) (clauses [][]int) {
	for a := range n {
		for b := a + 1; b < n; b++ {
			for c := b + 1; c < n; c++ {
				clauses = append(clauses, []int{a, b, c})
			}
		}
	}
	return clauses
}
