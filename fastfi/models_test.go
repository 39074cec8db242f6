package fastfi_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/fastfi/internal/sim"
)

func TestGroupedSkeletonWastesAtMostTwoExperiments(t *testing.T) {
	if overlap := sim.GroupedSkeleton(1, 50, 2, 2).Overlap(); math.Abs(overlap-0.0267) > 1e-4 {
		t.Errorf("the overlap is %f, and the paper's 0.0267", overlap)
	}
	for seed := range uint64(150) {
		calls, groups, shared := []int{50, 100, 300}[seed%3], 2+int(seed/3%2), 2+int(seed/6%5)
		d := fastfi.Discover(t.Context(), sim.GroupedSkeleton(seed, calls, groups, shared), fastfi.Options{MaxK: groups})
		if faults := int(math.Pow(float64(shared), float64(groups))); !d.Complete() || len(d.Faults) != faults || d.Experiments > faults+2*groups+2 {
			t.Errorf("(%d, %d, %d): %d faults of %d in %d experiments", calls, groups, shared, len(d.Faults), faults, d.Experiments)
		}
	}
}

func TestReplicaModelFailsOnlyOnWholeAPIs(t *testing.T) {
	for _, thorough := range []bool{false, true} {
		d := fastfi.Discover(t.Context(), sim.ReplicaModel(1, 6, 12, 1, 19), fastfi.Options{Level: fastfi.LevelReplica, MaxK: 6, Thorough: thorough})
		var want []string
		for api := 1; api < 12; api++ {
			want = append(want, fmt.Sprintf("s%04d:6/6", api))
		}
		if wantFaults(t, "12 APIs", d, want...); d.Experiments > 30 {
			t.Errorf("took %d experiments", d.Experiments)
		}
	}
}
