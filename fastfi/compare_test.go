package fastfi_test

import (
	"slices"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
)

func outcome(k int, faults ...string) fastfi.Outcome {
	o := fastfi.Outcome{K: k}
	for _, fault := range faults {
		o.Faults = append(o.Faults, fastfi.Fault{Points: points(fault)})
	}
	return o
}

func TestCompareStatuses(t *testing.T) {
	for _, tc := range []struct {
		before, now string
		want        fastfi.Status
	}{
		{"A", "A", fastfi.StatusKnown},
		{"A", "A B", fastfi.StatusImproved},
		{"A B", "A", fastfi.StatusNew},
		{"A", "B", fastfi.StatusNew},
		{"A", "B C D", fastfi.StatusBaseline},
		{"A:4/4", "A:6/6", fastfi.StatusKnown},
		{"A:1/3", "A:1/5", fastfi.StatusKnown},
		{"A:1/1", "A:1/3", fastfi.StatusKnown},
		{"A:1/3", "A:1/1", fastfi.StatusKnown},
		{"A:3/3", "A:1/3", fastfi.StatusNew},
		{"A:1/3", "A:3/3", fastfi.StatusImproved},
		{"A", "A:1/3", fastfi.StatusKnown},
		{"A:1/3", "A", fastfi.StatusKnown},
	} {
		before := outcome(2, tc.before)
		if changes, _ := fastfi.Compare(outcome(3, tc.now), &before); changes[0].Status != tc.want {
			t.Errorf("%s became %s: got %s, want %s", tc.before, tc.now, changes[0].Status, tc.want)
		}
	}
}

func TestFixedNeedsAPassAndNoImprovedFault(t *testing.T) {
	before, now := outcome(2, "A", "B", "C", "D E"), outcome(2, "A X", "D")
	now.Passed = []fastfi.Experiment{points("A"), points("B")}
	changes, fixed := fastfi.Compare(now, &before)
	if got := spellFaults(fixed); !slices.Equal(got, []string{"B"}) {
		t.Errorf("fixed %q, want only B", got)
	}
	if !slices.Equal(changes[1].Was, points("D E")) {
		t.Errorf("D should have lost its fallback E, got %v", changes[1].Was)
	}
}

func TestBaselineOfRequestsThatHistoryLacks(t *testing.T) {
	history := &fastfi.History{Requests: []fastfi.Searched{{Name: "home", Kind: fastfi.Abort, Outcome: outcome(2)}}}
	for name, tc := range map[string]struct {
		baseline *fastfi.Outcome
		want     fastfi.Status
	}{
		"no history":    {(*fastfi.History)(nil).Baseline("home", fastfi.Abort), fastfi.StatusBaseline},
		"added request": {history.Baseline("cart", fastfi.Abort), fastfi.StatusNew},
		"added kind":    {history.Baseline("home", fastfi.Delay), fastfi.StatusBaseline},
	} {
		if changes, _ := fastfi.Compare(outcome(2, "A"), tc.baseline); changes[0].Status != tc.want {
			t.Errorf("%s: got %s, want %s", name, changes[0].Status, tc.want)
		}
	}
}

func TestFaultIDIgnoresOrderAndScale(t *testing.T) {
	id := func(text string) string { return fastfi.FaultID("cart", fastfi.Abort, points(text)) }
	if id("A B") != id("B:4/4 A") || id("A:1/3") != id("A:1/5") || id("A") == id("A:1/3") {
		t.Error("ids must depend on the APIs and on partial counts only")
	}
}
