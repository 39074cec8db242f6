package fastfi_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/fastfi/internal/sim"
)

var levels = map[fastfi.Level]int{fastfi.LevelAPI: 1, fastfi.LevelReplica: 4}

func TestDiscoverMatchesBruteForce(t *testing.T) {
	for level, replicas := range levels {
		for seed := range uint64(400) {
			app := sim.Random(seed, 4+int(seed%7), replicas)
			opts := fastfi.Options{Level: level, MaxK: 1 + int(seed%4), Thorough: seed%3 == 0}
			d := fastfi.Discover(t.Context(), app, opts)
			wantFaults(t, fmt.Sprint(level, " seed ", seed), d, spell(app.BruteForce(level, opts.MaxK))...)
			if d.K != opts.MaxK {
				t.Fatalf("seed %d: complete to %d, want %d", seed, d.K, opts.MaxK)
			}
		}
	}
}

func TestIncrementalMatchesColdWhateverTheHistory(t *testing.T) {
	for level, replicas := range levels {
		for seed := range uint64(300) {
			// The history is another app's, at either level, and is sometimes turned into lies.
			other := fastfi.Options{Level: []fastfi.Level{fastfi.LevelAPI, fastfi.LevelReplica}[seed%2], MaxK: 4}
			hint := fastfi.Discover(t.Context(), sim.Random(seed+1000, 10, 5), other).Outcome
			if seed%3 == 0 {
				passed := hint.Passed
				hint.Passed = []fastfi.Experiment{nil, points("ghost s01 s01:0/2")}
				for _, fault := range hint.Faults {
					hint.Passed = append(hint.Passed, fault.Points)
				}
				for _, e := range passed {
					hint.Faults = append(hint.Faults, fastfi.Fault{Points: e})
				}
			}
			app := sim.Random(seed, 8, replicas)
			d := fastfi.Discover(t.Context(), app, fastfi.Options{Level: level, MaxK: 3, Thorough: seed%5 < 3, Hint: hint})
			wantFaults(t, fmt.Sprint(level, " seed ", seed), d, spell(app.BruteForce(level, 3))...)
		}
	}
}

func TestUnchangedAppTakesOneRound(t *testing.T) {
	for level, replicas := range levels {
		for seed := range uint64(200) {
			app := sim.Random(seed, 9, replicas)
			for _, n := range app.Nodes() {
				// A failover that gives up early takes extra trials to tell from bad luck.
				n.Attempts = min(n.Attempts, 1)
			}
			opts := fastfi.Options{Level: level, MaxK: 3, Thorough: true}
			opts.Hint = fastfi.Discover(t.Context(), app, opts).Outcome
			if d := fastfi.Discover(t.Context(), app, opts); d.Rounds != 1 {
				t.Errorf("%s seed %d: took %d rounds", level, seed, d.Rounds)
			}
		}
	}
}

func TestNoisyAppsGiveNoFalseOrMissedFault(t *testing.T) {
	complete := 0
	for seed := range uint64(200) {
		app := sim.Random(seed, 6+int(seed%9), 1)
		app.Noise = 0.02
		d := fastfi.Discover(t.Context(), app, fastfi.Options{MaxK: 4, Thorough: true})
		want := spell(app.BruteForce(fastfi.LevelAPI, 4))
		for _, fault := range spellFaults(d.Faults) {
			if !slices.Contains(want, fault) {
				t.Errorf("seed %d: false fault %s", seed, fault)
			}
		}
		if d.Complete() {
			complete++
			wantFaults(t, fmt.Sprint("seed ", seed), d, want...)
		}
	}
	if t.Logf("%d of 200 complete", complete); complete < 190 {
		t.Error("want at least 190")
	}
}

func TestKGrowsWithoutAPass(t *testing.T) {
	app := script(func(c *caller) bool { return c.get("A") && (c.get("B") || c.get("C")) })
	wantFaults(t, "paths AB and AC", fastfi.Discover(t.Context(), app, fastfi.Options{MaxK: 2}), "A", "B C")
}

func TestThoroughFindsFaultsThatPathsRuleOut(t *testing.T) {
	for name, tc := range map[string]struct {
		app  script
		want []string
	}{
		"fallback catches 503 but not 500": {func(c *caller) bool {
			got := c.call("A", func(c *caller) bool { return c.get("B") })
			return got == ok || got == aborted && c.get("F")
		}, []string{"A F", "B"}},
		"optional success triggers a required call": {func(c *caller) bool {
			return !c.get("O") || c.get("R")
		}, []string{"R"}},
		"the same inside a fallback": {func(c *caller) bool {
			return c.get("A") || !c.get("O") || c.get("R")
		}, []string{"A R"}},
	} {
		wantFaults(t, name, fastfi.Discover(t.Context(), tc.app, fastfi.Options{MaxK: 3, Thorough: true}), tc.want...)
	}
}

func TestBranchesTakenAtRandomAreAllSearched(t *testing.T) {
	for seed := range uint64(50) {
		r := sim.Seeded(seed)
		app := script(func(c *caller) bool {
			c.get("O")
			switch r.IntN(3) {
			case 0:
				return c.get("A") && (c.get("X") || c.get("Y"))
			case 1:
				return c.get("A") || c.get("Z")
			}
			return c.get("B")
		})
		if d := fastfi.Discover(t.Context(), app, fastfi.Options{MaxK: 3, Thorough: true}); d.Complete() || seed < 5 {
			wantFaults(t, fmt.Sprint("seed ", seed), d, "A", "B", "X Y")
		}
	}
}

func TestUntrustworthyRequestsAreInconclusive(t *testing.T) {
	r := sim.Seeded(1)
	sent, strikes, fallbackStrikes := 0, 0, 0
	for cause, app := range map[string]script{
		"fails with no fault":    func(*caller) bool { return false },
		"fault-free trials fail": func(c *caller) bool { return c.get("A") && r.IntN(2) == 0 },
		"a cache": func(c *caller) bool {
			sent++
			return sent > 1 || c.get("A")
		},
		"may have stayed open": func(c *caller) bool {
			c.get("O")
			if strikes < 2 && !c.get("A") {
				strikes++
				return false
			}
			return strikes < 2
		},
		"keeps state between trials": func(c *caller) bool {
			if fallbackStrikes == 0 && c.get("A") {
				return true
			}
			fallbackStrikes++
			return c.get("F")
		},
	} {
		d := fastfi.Discover(t.Context(), app, fastfi.Options{MaxK: 2, Thorough: true})
		if !strings.Contains(strings.Join(d.Causes, "\n"), cause) || len(d.Faults) > 0 || d.K != 0 {
			t.Errorf("want cause %q, no faults and k 0; got %q, %q, %d", cause, d.Causes, spellFaults(d.Faults), d.K)
		}
	}
}

func TestCancelledSearchKeepsConfirmedFaults(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	app := script(func(c *caller) bool {
		if len(c.down) == 3 {
			cancel(errors.New("time limit"))
		}
		return c.get("A") && (c.get("B") || c.get("C") || c.get("D") || c.get("E"))
	})
	d := fastfi.Discover(ctx, app, fastfi.Options{MaxK: 4, Thorough: true})
	if got := spellFaults(d.Faults); d.Complete() || d.K >= 4 || !strings.Contains(d.Causes[0], "time limit") || !slices.Equal(got, []string{"A"}) {
		t.Errorf("got faults %q, k %d, causes %q", got, d.K, d.Causes)
	}
}

func TestWideProbesClearManyOptionalCallsAtOnce(t *testing.T) {
	app := script(func(c *caller) bool {
		for i := range 200 {
			if !c.get(fmt.Sprint("s", i)) && i == 120 {
				return false
			}
		}
		return true
	})
	d := fastfi.Discover(t.Context(), app, fastfi.Options{MaxK: 2})
	if wantFaults(t, "one of 200", d, "s120"); d.Experiments > 50 {
		t.Errorf("took %d experiments", d.Experiments)
	}
}
