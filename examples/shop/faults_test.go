package shop_test

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"testing"

	"github.com/fastfi/fastfi/examples/shop"
	"github.com/fastfi/fastfi/internal/testkit/shoptest"
)

func TestFaultTablesMatchBruteForce(t *testing.T) {
	for release := 1; release <= 2; release++ {
		h := start(t, shop.Options{Release: release})
		for _, r := range requests(t) {
			t.Run(fmt.Sprintf("release %d %s", release, r.Name), func(t *testing.T) {
				got, apis := bruteForce(t, h, r)
				if want := faultsOf(release, r.Name); !reflect.DeepEqual(got, want) {
					t.Fatalf("faults:\n got %q\nwant %q", got, want)
				}
				// A larger fault would lie within one of these sets.
				for _, set := range largestSetsWithout(got, apis) {
					if !h.send(t, r, failing(set...)).passed {
						t.Errorf("%q holds no listed fault, yet fails", set)
					}
				}
			})
		}
	}
}

func TestStatusesFollowFromTheTables(t *testing.T) {
	for _, f := range shoptest.Faults(1) {
		if f.Status != "baseline" {
			t.Errorf("%v: want baseline", f)
		}
	}
	for _, f := range shoptest.Faults(2) {
		before := faultsOf(1, f.Request)
		want := "new"
		if slices.ContainsFunc(before, func(old []string) bool { return slices.Equal(old, f.APIs) }) {
			want = "known"
		} else if containsAny(f.APIs, before) {
			want = "improved"
		}
		if f.Status != want {
			t.Errorf("%v: want %s", f, want)
		}
	}
}

func TestFixedFaultsPassInRelease2(t *testing.T) {
	h := start(t, shop.Options{Release: 2})
	var fixed []shoptest.Fault
	for _, f := range shoptest.Faults(1) {
		remains := slices.ContainsFunc(faultsOf(2, f.Request), func(now []string) bool { return contains(now, f.APIs) })
		if !remains && h.send(t, requestNamed(t, f.Request), failing(f.APIs...)).passed {
			f.Status = "fixed"
			fixed = append(fixed, f)
		}
	}
	if want := shoptest.Fixed(); !reflect.DeepEqual(fixed, want) {
		t.Errorf("fixed:\n got %v\nwant %v", fixed, want)
	}
}

// bruteForce fails every set of up to three APIs that holds no smaller fault,
// and goes round again while failures reveal more APIs. Both results are sorted.
func bruteForce(t *testing.T, h *harness, r request) (faults [][]string, apis []string) {
	tried := map[string]bool{}
	for known := -1; known < len(apis); {
		known = len(apis)
		universe := slices.Sorted(slices.Values(apis))
		for size := range 4 {
			for _, set := range combinations(universe, size) {
				key := fmt.Sprint(set)
				if tried[key] || containsAny(set, faults) {
					continue
				}
				tried[key] = true
				o := h.send(t, r, failing(set...))
				if !o.passed {
					faults = append(faults, set)
					if o.status != http.StatusInternalServerError {
						t.Errorf("failing %q: status %d, want 500", set, o.status)
					}
				}
				for _, c := range o.calls {
					if !slices.Contains(apis, c.api) {
						apis = append(apis, c.api)
					}
				}
			}
		}
	}
	slices.SortFunc(faults, slices.Compare)
	slices.Sort(apis)
	return faults, apis
}

// largestSetsWithout returns the maximal subsets of apis that contain none of faults.
func largestSetsWithout(faults [][]string, apis []string) [][]string {
	var sets [][]string
	for spared := range len(faults) + 1 {
		for _, healthy := range combinations(apis, spared) {
			set := slices.DeleteFunc(slices.Clone(apis), func(api string) bool { return slices.Contains(healthy, api) })
			if !containsAny(set, faults) && !slices.ContainsFunc(sets, func(larger []string) bool { return contains(larger, set) }) {
				sets = append(sets, set)
			}
		}
	}
	return sets
}

func faultsOf(release int, request string) [][]string {
	var sets [][]string
	for _, f := range shoptest.Faults(release) {
		if f.Request == request {
			sets = append(sets, f.APIs)
		}
	}
	return sets
}

// combinations returns the subsets of one size, each in the order of items.
func combinations(items []string, size int) [][]string {
	if size == 0 {
		return [][]string{nil}
	}
	var sets [][]string
	for i, first := range items {
		for _, rest := range combinations(items[i+1:], size-1) {
			sets = append(sets, append([]string{first}, rest...))
		}
	}
	return sets
}

func contains(set, subset []string) bool {
	return !slices.ContainsFunc(subset, func(api string) bool { return !slices.Contains(set, api) })
}

func containsAny(set []string, subsets [][]string) bool {
	return slices.ContainsFunc(subsets, func(subset []string) bool { return contains(set, subset) })
}
