package inject

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fastfi/fastfi/fastfi"
)

func leaf(service string) *node { return &node{service: service, path: "/api", replicas: 1} }

// needing returns an app of one request that needs each of the edges.
func needing(edges ...*edge) *model {
	m := &model{identified: true, requests: []*node{{service: "front", path: "/a", replicas: 1}}}
	for _, e := range edges {
		e.attempts = max(e.attempts, 1)
		m.nodes, m.requests[0].steps = append(m.nodes, e.to), append(m.requests[0].steps, step{choices: []*edge{e}})
	}
	return m
}

func wantComplete(t *testing.T, got outcome, faults ...string) {
	t.Helper()
	if !got.complete() || !slices.Equal(got.faults(), faults) {
		t.Fatalf("got faults %q with causes %q and gaps %v, want %q", got.faults(), got.Causes, got.gaps, faults)
	}
}

func TestHowLongAFaultLastsIsMeasured(t *testing.T) {
	for name, tc := range map[string]struct {
		openFor     time.Duration
		restartable bool
		want        fastfi.Aftermath
	}{
		"by waiting":      {time.Minute, false, fastfi.Aftermath{Seconds: 60}},
		"after restarts":  {time.Minute, true, fastfi.Aftermath{Seconds: 60}},
		"until a restart": {time.Hour, true, fastfi.Aftermath{Seconds: 65, AtLeast: true}},
	} {
		m := needing(&edge{to: leaf("s0"), breaker: &breakerSettings{failures: 1, openFor: tc.openFor}})
		m.restartable = tc.restartable
		got := simulate(t, m, 1, "", nil)[0]
		if wantComplete(t, got, "s0"); len(got.Lasting) != 1 {
			t.Fatalf("%s: got %+v", name, got.Lasting)
		}
		if l := got.Lasting[0]; l.Effect != fastfi.EffectBroken || l.AtLeast != tc.want.AtLeast || l.Seconds < tc.want.Seconds-1 || l.Seconds > tc.want.Seconds+1 {
			t.Errorf("%s: got %+v, want %+v", name, l.Aftermath, tc.want)
		}
	}
}

func TestAPollersFailureMakesNoFault(t *testing.T) {
	for seed := range uint64(10) {
		m := needing(&edge{to: leaf("s0"), headers: drops}, &edge{to: leaf("s1"), headers: drops})
		m.requests[0].steps[1].optional = true
		m.pollers = []*poller{
			{from: m.requests[0], to: m.nodes[1], every: 25 * ms, vital: true},
			{from: m.requests[0], to: &node{service: "s0", path: "/health", replicas: 1}, every: 3 * ms, vital: true},
		}
		wantComplete(t, simulate(t, m, seed, "", nil)[0], "s0")
	}
}

func TestAPollerAloneKeepsTheFastPace(t *testing.T) {
	for _, every := range []time.Duration{2 * ms, 20 * ms, time.Second} {
		m := needing(&edge{to: leaf("s0")})
		m.pollers = []*poller{{from: m.requests[0], to: m.nodes[0], every: every, vital: true}}
		got := simulate(t, m, 1, "", nil)[0]
		if wantComplete(t, got, "s0"); got.pace.Careful {
			t.Errorf("every %s: %s", every, got.pace.Reason)
		}
	}
}

func TestWhereOthersHaveTrafficNoStrayIsClaimed(t *testing.T) {
	got := simulate(t, needing(&edge{to: leaf("s0"), headers: keepsFirst}), 1, "", func(app *App) { app.Shared = true })[0]
	if got.complete() || len(got.Faults) > 0 || !strings.Contains(got.gaps[0].Detail, "an earlier request's trace headers to s0") {
		t.Errorf("got faults %q and gaps %v", got.faults(), got.gaps)
	}
}

func TestALimiterThatWantsTooLongAWaitIsNamed(t *testing.T) {
	m := needing(&edge{to: leaf("s0")})
	m.requests[0].limit = &limit{burst: 6, window: time.Hour, advise: true}
	got := simulate(t, m, 1, "", nil)[0]
	if len(got.Faults) > 0 || len(got.Causes) != 1 || !strings.Contains(got.Causes[0], "front asks for fewer requests") || got.took > time.Minute {
		t.Errorf("after %s got faults %q and causes %q", got.took, got.faults(), got.Causes)
	}
}

func TestTheConfigCanAskForTheCarefulPace(t *testing.T) {
	got := simulate(t, needing(&edge{to: leaf("s0")}), 1, "pace: careful", nil)[0]
	if wantComplete(t, got, "s0"); !got.pace.Careful || got.pace.Reason != "the config says so" {
		t.Errorf("got %+v", got.pace)
	}
}

func TestACrashThatComesAfterTheSearchIsFound(t *testing.T) {
	m := needing(&edge{to: leaf("s0")}, &edge{to: leaf("s1"), crashes: true, crashDelay: 1500 * ms, downFor: time.Second})
	m.requests[0].steps[1].optional = true
	got := simulate(t, m, 1, "", nil)[0]
	if wantComplete(t, got, "s0"); len(got.Lasting) != 1 || got.Lasting[0].Service != "front" || got.Lasting[0].Points[0].Service != "s1" {
		t.Errorf("got %+v", got.Lasting)
	}
}
