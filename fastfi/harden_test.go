package fastfi_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
)

func TestHardenLooksPastTheBestMinimalCover(t *testing.T) {
	var faults []fastfi.Weakness
	for i, fault := range []string{"A B", "A C", "B", "D", "D"} {
		faults = append(faults, fastfi.Weakness{APIs: points(fault).APIs(), High: i < 2})
	}
	plan := fastfi.Harden(t.Context(), faults, nil, 2)
	if !slices.Equal(plan.APIs, points("A D").APIs()) || plan.High != 2 || plan.Low != 2 || !plan.Optimal {
		t.Errorf("got %+v, want A and D", plan)
	}
	if least, exact := fastfi.LeastBudget(t.Context(), faults); least != 1 || !exact {
		t.Errorf("least budget %d, exact %t", least, exact)
	}
}

func TestAPIRankBreaksTiesTowardsBusyRequests(t *testing.T) {
	rank := fastfi.APIRank([]fastfi.Usage{
		{Frequency: 1, Paths: [][]fastfi.API{points("A S").APIs()}},
		{Frequency: 9, Paths: [][]fastfi.API{points("B S").APIs()}},
	})
	a, b, shared := rank[api("A")], rank[api("B")], rank[api("S")]
	if a >= b || b >= shared || math.Abs(a+b+shared-1) > 1e-6 {
		t.Fatalf("got %v", rank)
	}
	plan := fastfi.Harden(t.Context(), []fastfi.Weakness{{APIs: points("A B").APIs()}}, rank, 1)
	if !slices.Equal(plan.APIs, points("B").APIs()) {
		t.Errorf("got %v, want B", plan.APIs)
	}
}
