package fastfi_test

import (
	"strings"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
)

// lasting reads "A B>front" as a crash of front, and "A B" as a request that stays broken.
func lasting(k int, faults ...string) fastfi.Outcome {
	o := fastfi.Outcome{K: k, Lasting: []fastfi.Lasting{}}
	for _, fault := range faults {
		set, service, crash := strings.Cut(fault, ">")
		l := fastfi.Lasting{Fault: fastfi.Fault{Points: points(set)}, Aftermath: fastfi.Aftermath{Effect: fastfi.EffectBroken, Service: service}}
		if crash {
			l.Effect = fastfi.EffectCrash
		}
		o.Lasting = append(o.Lasting, l)
	}
	return o
}

func TestCompareLasting(t *testing.T) {
	for _, tc := range []struct {
		before, now string
		want        fastfi.Status
		fixed       int
	}{
		{"A", "A", fastfi.StatusKnown, 0},
		{"A>x", "A>x", fastfi.StatusKnown, 0},
		{"A>x", "A B>x", fastfi.StatusKnown, 0},
		{"A>x", "A", fastfi.StatusKnown, 0},
		{"A:4/4>x", "A:6/6>x", fastfi.StatusKnown, 0},
		{"A:3/3>x", "A:1/3>x", fastfi.StatusNew, 0},
		{"A", "A>x", fastfi.StatusNew, 0},
		{"A B>x", "A>x", fastfi.StatusNew, 0},
		{"A>x", "A>y", fastfi.StatusNew, 1},
		{"A", "A B>x", fastfi.StatusNew, 1},
		{"A", "B", fastfi.StatusNew, 1},
		{"A", "B C D", fastfi.StatusBaseline, 1},
	} {
		before := lasting(2, tc.before)
		if changes, fixed := fastfi.CompareLasting(lasting(3, tc.now), &before); changes[0].Status != tc.want || len(fixed) != tc.fixed {
			t.Errorf("%s became %s: got %s and %d fixed, want %s and %d", tc.before, tc.now, changes[0].Status, len(fixed), tc.want, tc.fixed)
		}
	}
}

func TestLastingIsNotFixedWhereNobodyLooked(t *testing.T) {
	before := lasting(2, "A B>x")
	for name, now := range map[string]fastfi.Outcome{"at all": outcome(2), "at that size": lasting(1)} {
		if _, fixed := fastfi.CompareLasting(now, &before); len(fixed) > 0 {
			t.Errorf("nobody looked %s, but got %v", name, fixed)
		}
	}
}

func TestLastingIDDependsOnTheEffectButNotTheSeconds(t *testing.T) {
	ids := map[string]bool{fastfi.FaultID("cart", fastfi.Abort, points("A")): true}
	for _, l := range lasting(1, "A", "A>x", "A>y", "B").Lasting {
		id := l.ID("cart", fastfi.Abort)
		if l.Seconds, l.AtLeast, l.Saw = 9, true, "HTTP 500"; ids[id] || l.ID("cart", fastfi.Abort) != id {
			t.Errorf("%+v: the id %s is taken, or not stable", l, id)
		}
		ids[id] = true
	}
}
