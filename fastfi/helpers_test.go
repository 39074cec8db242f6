package fastfi_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
)

// script is a request written as a function, which reports whether it passed.
type script func(c *caller) bool

// caller makes the calls of one node of a scripted trial.
type caller struct {
	down  fastfi.Experiment
	calls *[]fastfi.Call
	self  int
}

type answer int

const (
	ok      answer = iota
	aborted        // 503
	broken         // 500
)

func api(name string) fastfi.API { return fastfi.API{Service: name, Name: "GET /"} }

// call calls the named service, which runs body if there is one.
func (c *caller) call(name string, body script) answer {
	self := len(*c.calls)
	nth := 1 + len(slices.DeleteFunc(slices.Clone(*c.calls), func(earlier fastfi.Call) bool { return earlier.API != api(name) }))
	injected := slices.ContainsFunc(c.down, func(p fastfi.Point) bool { return p.API == api(name) && nth >= p.From })
	*c.calls = append(*c.calls, fastfi.Call{API: api(name), Parent: c.self, Injected: injected, Failed: injected})
	switch {
	case injected:
		return aborted
	case body != nil && !body(&caller{c.down, c.calls, self}):
		(*c.calls)[self].Failed = true
		return broken
	}
	return ok
}

func (c *caller) get(name string) bool { return c.call(name, nil) == ok }

func (s script) Run(_ context.Context, experiments []fastfi.Experiment) []fastfi.Trial {
	trials := make([]fastfi.Trial, len(experiments))
	for i, e := range experiments {
		trials[i] = fastfi.Trial{Verdict: fastfi.Fail, Detail: "HTTP 500", Calls: []fastfi.Call{{API: api("entry"), Parent: -1}}}
		if s(&caller{down: e, calls: &trials[i].Calls}) {
			trials[i].Verdict = fastfi.Pass
		}
	}
	return trials
}

// points reads "A B:1/3" as all of A and any one of B's three replicas.
func points(text string) fastfi.Experiment {
	var e fastfi.Experiment
	for word := range strings.FieldsSeq(text) {
		name, counts, _ := strings.Cut(word, ":")
		p := fastfi.Point{API: api(name)}
		_, _ = fmt.Sscanf(counts, "%d/%d", &p.Failed, &p.Replicas)
		e = append(e, p)
	}
	return e
}

// spell is the reverse of points, for a list.
func spell(experiments []fastfi.Experiment) []string {
	var lines []string
	for _, e := range experiments {
		var words []string
		for _, p := range e {
			words = append(words, strings.TrimSuffix(fmt.Sprintf("%s:%d/%d", p.Service, p.Failed, p.Replicas), ":0/0")+strings.TrimSuffix(fmt.Sprint("@", p.From), "@0"))
		}
		lines = append(lines, strings.Join(words, " "))
	}
	slices.Sort(lines)
	return lines
}

func spellFaults(faults []fastfi.Fault) []string {
	var experiments []fastfi.Experiment
	for _, fault := range faults {
		experiments = append(experiments, fault.Points)
	}
	return spell(experiments)
}

func wantFaults(t *testing.T, label string, d fastfi.Discovery, want ...string) {
	t.Helper()
	if got := spellFaults(d.Faults); !d.Complete() || !slices.Equal(got, want) {
		t.Fatalf("%s: got faults %q with causes %q, want %q and none", label, got, d.Causes, want)
	}
}
