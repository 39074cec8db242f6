package mark

import (
	"slices"
	"testing"
)

func TestEveryFormatCarriesTheTrial(t *testing.T) {
	run, found := NewRun(), 0
	for _, h := range run.Headers(0xabc) {
		if !slices.Contains(HeaderNames, h.Name) {
			continue
		}
		found++
		if trial, ok := run.Find(h.Name, h.Value); !ok || trial != 0xabc {
			t.Errorf("%s: %s gave %x, %t", h.Name, h.Value, trial, ok)
		}
		if _, ok := Run(Prefix+"zzzzzz").Find(h.Name, h.Value); ok {
			t.Errorf("%s matches another run", h.Name)
		}
	}
	if found != len(HeaderNames) {
		t.Errorf("sent %d of %d formats", found, len(HeaderNames))
	}
}

func FuzzState(f *testing.F) {
	f.Add("vendor=a, fastfi=old.3,b=c", uint16(7))
	run := NewRun()
	f.Fuzz(func(t *testing.T, old string, call uint16) {
		if got, ok := run.Serving(run.State(old, 5, int(call))); !ok || got != int(call) {
			t.Errorf("got %d, %t", got, ok)
		}
	})
}
