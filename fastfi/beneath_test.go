package fastfi_test

import (
	"slices"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/fastfi/internal/sim"
)

func TestWhatAFaultLiesBeneath(t *testing.T) {
	needsD := func(c *caller) bool { return c.get("D") }
	through := func(name string, body script) script {
		return func(c *caller) bool { return c.call(name, body) == ok }
	}
	for name, tc := range map[string]struct {
		request     script
		fault, want string
	}{
		"a chain":           {through("A", through("B", needsD)), "D", "A B"},
		"shared":            {func(c *caller) bool { return through("A", needsD)(c) && through("B", needsD)(c) }, "D", ""},
		"shared beneath A":  {through("A", func(c *caller) bool { return through("B", needsD)(c) && needsD(c) }), "D", "A"},
		"with a fallback":   {func(c *caller) bool { return through("A", needsD)(c) || c.get("F") }, "D F", "A"},
		"a shared fallback": {func(c *caller) bool { return through("A", needsD)(c) || through("F", needsD)(c) }, "D", ""},
		"a cycle":           {through("A", through("B", through("A", nil))), "A", ""},
		"through the entry": {func(c *caller) bool { return through("entry", needsD)(c) && needsD(c) }, "D", ""},
		"a wrong answer in place of an error": {func(c *caller) bool {
			whole := false
			return through("A", func(c *caller) bool { whole = through("B", needsD)(c); return true })(c) && whole
		}, "D", "B"},
	} {
		d := fastfi.Discover(t.Context(), tc.request, fastfi.Options{MaxK: 3})
		i := slices.IndexFunc(d.Faults, func(f fastfi.Fault) bool { return slices.Equal(f.Points, points(tc.fault)) })
		if i < 0 || !slices.Equal(d.Faults[i].Beneath, points(tc.want).APIs()) {
			t.Errorf("%s: got %v, want %s beneath %q", name, d.Faults, tc.fault, tc.want)
		}
	}
}

func TestHardeningAnAPIRemovesTheFaultsBeneathIt(t *testing.T) {
	claims := 0
	for seed := range uint64(1000) {
		app := sim.Random(seed, 6+int(seed%12), 1+int(seed%2))
		level := []fastfi.Level{fastfi.LevelAPI, fastfi.LevelReplica}[seed%2]
		for _, fault := range fastfi.Discover(t.Context(), app, fastfi.Options{MaxK: 3, Level: level}).Faults {
			for _, api := range fault.Beneath {
				claims++
				if app.Hardened = map[fastfi.API]bool{api: true}; !app.Survives(fault.Points) {
					t.Errorf("seed %d: %v outlives the hardening of %s", seed, fault.Points, api)
				}
			}
		}
	}
	if t.Logf("%d claims", claims); claims < 500 {
		t.Error("too few to prove anything")
	}
}
