package route

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// word returns the nth of many words, none of which looks like an id.
func word(n int) string { return string([]rune{'w', rune('a' + n/26%26), rune('a' + n%26)}) }

func words(prefix string, from, to int) (paths []string) {
	for n := from; n < to; n++ {
		paths = append(paths, prefix+word(n))
	}
	return paths
}

func TestLearner(t *testing.T) {
	type app func(r *rand.Rand, trial int) (conditions string, paths []string)
	for title, c := range map[string]struct {
		app  app
		want []string // the names of the last 50 trials
	}{
		"slugs": {func(r *rand.Rand, _ int) (string, []string) { return "", []string{"/p/" + word(r.IntN(36))} }, []string{"/p/{id}"}},
		"many slugs a page": {func(r *rand.Rand, _ int) (_ string, paths []string) {
			for range 10 {
				paths = append(paths, "/p/"+word(r.IntN(36)))
			}
			return "", paths
		}, []string{"/p/{id}"}},
		"names with a dot": {func(r *rand.Rand, _ int) (string, []string) {
			return "", []string{"/u/Ann.X" + word(r.IntN(99)) + "/profile"}
		}, []string{"/u/{id}/profile"}},
		"a few slugs":           {func(r *rand.Rand, _ int) (string, []string) { return "", []string{"/p/red-" + word(r.IntN(4))} }, []string{"/p/{id}"}},
		"branches with hyphens": {func(_ *rand.Rand, trial int) (string, []string) { return "", words("/p/get-", trial%5*2, trial%5*2+2) }, words("/p/get-", 0, 10)},
		"fallbacks with hyphens": {func(_ *rand.Rand, trial int) (string, []string) {
			return fmt.Sprint(trial % 6), []string{"/p/get-" + word(trial%6)}
		}, words("/p/get-", 0, 6)},
		"two variables": {func(r *rand.Rand, _ int) (string, []string) {
			return "", []string{"/s/" + word(r.IntN(99)) + "/p/" + word(r.IntN(99))}
		}, []string{"/s/{id}/p/{id}"}},
		"a fixed route beside slugs": {func(r *rand.Rand, _ int) (string, []string) {
			return "", []string{"/p/featured", "/p/" + word(r.IntN(36))}
		}, []string{"/p/featured", "/p/{id}"}},
		"a fixed fallback beside slugs": {func(r *rand.Rand, trial int) (string, []string) {
			if slug := "/p/" + word(r.IntN(36)); trial < 100 || trial%2 == 0 {
				return "", []string{slug}
			}
			return "down", []string{"/p/" + word(r.IntN(36)), "/p/default"}
		}, []string{"/p/default", "/p/{id}"}},
		"a handful by turns": {func(_ *rand.Rand, trial int) (string, []string) { return "", []string{"/p/" + word(trial%handful)} }, words("/p/", 0, handful)},
		"thirty endpoints, some cancelled": {func(r *rand.Rand, trial int) (string, []string) {
			if trial%2 == 0 {
				return "", words("/p/", 0, 30)
			}
			return "down", words("/p/", r.IntN(15), 15+r.IntN(15))
		}, words("/p/", 0, 30)},
		"branches of many endpoints": {func(_ *rand.Rand, trial int) (string, []string) { return "", words("/p/", trial%5*6, trial%5*6+6) }, words("/p/", 0, 30)},
		"a chain of fallbacks": {func(_ *rand.Rand, trial int) (string, []string) {
			return fmt.Sprint(trial % 30), words("/p/", 0, trial%30+1)
		}, words("/p/", 0, 30)},
	} {
		for seed := range uint64(20) {
			random, known := rand.New(rand.NewPCG(seed, 0)), Variables{}
			learner := NewLearner(known)
			var got []string
			for trial := range 300 {
				conditions, paths := c.app(random, trial)
				var calls []Name
				for _, path := range paths {
					if calls = append(calls, Templates{}.Name("s", "GET", path)); trial >= 250 {
						got = append(got, known.Apply(calls[len(calls)-1]).Path)
					}
				}
				if learner.Observe(conditions, calls) {
					known = learner.Learned()
					learner = NewLearner(known)
				}
			}
			if slices.Sort(got); !slices.Equal(slices.Compact(got), c.want) {
				t.Errorf("%s, seed %d: got %s", title, seed, strings.Join(got, " "))
			}
		}
	}
}

func TestAVariableWithOneValueKeepsItsName(t *testing.T) {
	learner := NewLearner(Variables{{"s", "GET /p/{id}"}: nil})
	for range 2 * steadyTrials {
		if learner.Observe("", []Name{Templates{}.Name("s", "GET", "/p/mug")}) || len(learner.Doubts()) > 0 {
			t.Fatalf("learned %v", learner.Learned())
		}
	}
}
