package history

import (
	"strings"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/textfile"
)

// testdata/v1.json was written by the first release. Never regenerate it.
func released(t testing.TB) []byte {
	raw, err := textfile.Read("testdata/v1.json", MaxSize)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func TestVersion1OpensWhole(t *testing.T) {
	raw := released(t)
	h, err := Parse(raw)
	if err != nil {
		t.Fatal(err)
	}
	if again, _ := textfile.EncodeJSON(h); string(again) != string(raw) {
		t.Errorf("something was lost:\n%s", again)
	}
}

func TestUnusableHistoryIsAColdStartWithItsReason(t *testing.T) {
	for reason, raw := range map[string]string{
		"line 6: unexpected end":    strings.Join(strings.Split(string(released(t)), "\n")[:6], "\n"),
		"version 2 is newer":        `{"version": 2, "requests": {}}`,
		"not a history":             `{"version": 1, "requests": [{"name": "a", "faults": []}]}`,
		"cannot be a JSON string":   `{"version": "1"}`,
		"1: requests.k cannot be":   `{"version": 1, "requests": [{"k": "4"}]}`,
		"lasting[0]: a fault needs": `{"version": 1, "requests": [{"name": "a", "kind": "abort", "level": "api", "passed": [], "faults": [], "lasting": [{"effect": "crash"}]}]}`,
		`effect "" is unknown`:      `{"version": 1, "requests": [{"name": "a", "kind": "abort", "level": "api", "passed": [], "faults": [], "lasting": [{"points": [{"service": "a", "api": "/b"}]}]}]}`,
		"a fault needs points":      `{"version": 1, "requests": [{"name": "a", "kind": "abort", "level": "api", "passed": [], "faults": [{}]}]}`,
	} {
		if b := From("h.json", []byte(raw)); b.History != nil || !strings.HasPrefix(b.Note, "h.json: ") || !strings.Contains(b.Note, reason) {
			t.Errorf("want %q, got %q", reason, b.Note)
		}
	}
}

func TestOtherSpellingsFindTheirRequest(t *testing.T) {
	h, err := Parse([]byte(`{"Version":1,"requests":[{"name":"cafe\u0301","kind":" Abort","level":"API","k":3,"passed":[],"faults":[]}]}`))
	if err != nil || h.Baseline("caf\u00e9", "abort").K != 3 {
		t.Errorf("got %+v, %v", h, err)
	}
}

func TestLookingInVainDiffersFromNotLooking(t *testing.T) {
	h, err := Parse(released(t))
	if err != nil {
		t.Fatal(err)
	}
	h.Requests[0].Lasting = []fastfi.Lasting{}
	raw, _ := textfile.EncodeJSON(h)
	if h, err = Parse(raw); err != nil || h.Requests[0].Lasting == nil || h.Requests[1].Lasting != nil || strings.Count(string(raw), `"lasting": []`) != 1 {
		t.Errorf("got %v from:\n%s", err, raw)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(`{"version":1,"requests":[{"name":"a","kind":"abort","level":"api","k":1,"passed":[[]],"faults":[]}]}`))
	f.Fuzz(func(t *testing.T, raw []byte) {
		if b := From("h.json", raw); b.History == nil && b.Note == "" {
			t.Error("a cold start without a reason")
		}
	})
}
