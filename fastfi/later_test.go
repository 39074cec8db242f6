package fastfi_test

import (
	"testing"

	"github.com/fastfi/fastfi/fastfi"
)

// needsCall makes so many calls to A. It can do without A unless the outage begins with one of the needed.
func needsCall(calls, first, last int) script {
	return func(c *caller) bool {
		for n := 1; n <= calls; n++ {
			if !c.get("A") {
				return n < first || n > last
			}
		}
		return true
	}
}

func TestAnOutageCanBeginWithALaterCall(t *testing.T) {
	opts := fastfi.Options{MaxK: 3, Thorough: true}
	for name, tc := range map[string]struct {
		app  script
		want []string
	}{
		"the second":            {needsCall(2, 2, 2), []string{"A@2"}},
		"only the earliest":     {needsCall(4, 3, 4), []string{"A@3"}},
		"the last of many":      {needsCall(9, 9, 9), []string{"A@9"}},
		"none beside a whole":   {needsCall(3, 1, 3), []string{"A"}},
		"with its own fallback": {func(c *caller) bool { return !c.get("A") || c.get("A") || c.get("F") }, []string{"A@2 F"}},
	} {
		wantFaults(t, name, fastfi.Discover(t.Context(), tc.app, opts), tc.want...)
		hinted := opts
		hinted.Hint = fastfi.Discover(t.Context(), needsCall(4, 4, 4), opts).Outcome
		wantFaults(t, name+", with a hint", fastfi.Discover(t.Context(), tc.app, hinted), tc.want...)
	}
}

func TestLaterCallsAreCompared(t *testing.T) {
	search := func(app script, thorough bool) *fastfi.Outcome {
		d := fastfi.Discover(t.Context(), app, fastfi.Options{MaxK: 2, Thorough: thorough})
		return &d.Outcome
	}
	second := search(needsCall(3, 2, 3), true)
	for name, tc := range map[string]struct {
		before, now *fastfi.Outcome
		want        fastfi.Status
	}{
		"not looked for before": {search(needsCall(3, 2, 3), false), second, fastfi.StatusBaseline},
		"survived before":       {search(needsCall(3, 4, 4), true), second, fastfi.StatusNew},
		"a call was added":      {second, search(needsCall(4, 3, 4), true), fastfi.StatusKnown},
		"now from the start":    {second, search(needsCall(3, 1, 3), true), fastfi.StatusNew},
	} {
		if changes, fixed := fastfi.Compare(*tc.now, tc.before); len(changes) != 1 || changes[0].Status != tc.want || len(fixed) > 0 {
			t.Errorf("%s: got %+v and fixed %+v", name, changes, fixed)
		}
	}
}
