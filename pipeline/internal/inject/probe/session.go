package probe

import (
	"slices"
	"time"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/outage"
	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
)

// MaxCalls is the most calls that are recorded for one trial.
const MaxCalls = 10_000

// Injection is what to do to one trial.
type Injection struct {
	// Request names the request, whose learned variables apply to the calls.
	Request string
	Points  fastfi.Experiment
	// Status is the answer to an injected call. When it is zero the call is held for Delay.
	Status int
	Delay  time.Duration
	// Transient fails only first attempts. With Afterwards, the callee does its work first.
	Transient, Afterwards bool
	// Authority is the host that the request is sent to.
	Authority string
	// Canary answers the request itself with Status, so that it never reaches the app.
	Canary bool
	// Claims are the edges whose stray calls are the trial's, until the user has their
	// answer. Only a trial that runs alone may have any.
	Claims []Edge
	// Spare is an edge on and beneath which no call is failed.
	Spare Edge
	// Idle says that no request is sent. The claimed calls are then all failed.
	Idle bool
}

// Session is one trial, from Begin to End.
type Session struct {
	server    *Server
	number    uint32
	injection Injection
	ended     chan struct{}

	// The server's mutex guards the rest.
	outage   *outage.Outage[fastfi.API]
	calls    []*call
	strays   []Stray
	disowned []Edge
	nearby   []Edge
	hurt     bool // an injection has fired
	answered bool
	overflow bool
	unable   string
	// strayNames has an entry for each call, and strays for each edge.
	strayNames []route.Name
}

type call struct {
	Call
	parents []int // those that are possible, the likeliest first; none for the request itself
	open    bool
	spared  bool
	detour  bool // it began after an injection had fired
}

// Call is a recorded call.
type Call struct {
	fastfi.Call
	// Shown is its name before any variable was learned.
	Shown route.Name
	// From is the calling service, where that is sure, and Instance the replica that took the call.
	From, Instance string
	// Claimed is set for a stray call that the trial claimed.
	Claimed *Stray
	// AllVariants names the Deployments behind the service.
	AllVariants []string
	// Status is the HTTP status or gRPC code of the answer, and -1 while there is none.
	Status int
	// Late is set when the call began after the user had their answer.
	Late bool
}

// Edge returns who called what.
func (c Call) Edge() Edge { return Edge{From: c.From, To: c.API} }

// Observation is all that the server saw of a trial.
type Observation struct {
	Calls []Call
	// Strays are the calls of no trial that were made while the user waited.
	Strays []Stray
	// StrayNames is what the first of those calls showed of their names.
	StrayNames []route.Name
	// Nearby are the calls that other trials made after a fault, from an instance that
	// was serving this one after a fault too.
	Nearby []Edge
	// Overflow is set when there were more than MaxCalls.
	Overflow bool
	// Unable names a service whose middleware could not do as the injection asks.
	Unable string
}

// Begin starts a trial.
func (s *Server) Begin(injection Injection) *Session {
	session := &Session{server: s, injection: injection, ended: make(chan struct{}), outage: outage.New[fastfi.API]()}
	session.outage.Transient = injection.Transient
	for _, p := range injection.Points {
		session.outage.Add(p.API, outage.Point{Failed: p.Failed, Replicas: p.Replicas, From: p.From})
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.last = s.last%mark.MaxTrial + 1
	session.number = s.last
	s.sessions[s.last], s.waiting[session] = session, struct{}{}
	return session
}

// Headers returns the headers that mark the trial's request.
func (t *Session) Headers() []mark.Header { return t.server.Run.Headers(t.number) }

// Answered notes that the user has their answer.
func (t *Session) Answered() {
	t.server.mu.Lock()
	defer t.server.mu.Unlock()
	t.answered = true
	delete(t.server.waiting, t)
}

// End stops injecting, lets held calls go on, and returns what was seen.
func (t *Session) End() Observation {
	t.server.mu.Lock()
	defer t.server.mu.Unlock()
	delete(t.server.sessions, t.number)
	delete(t.server.waiting, t)
	close(t.ended)
	seen := Observation{Calls: make([]Call, len(t.calls)), Strays: t.strays, StrayNames: t.strayNames, Nearby: t.nearby, Overflow: t.overflow, Unable: t.unable}
	broken := make([]bool, len(t.calls))
	for i, c := range t.calls {
		seen.Calls[i] = c.Call
		seen.Calls[i].Parent = -1
		if len(c.parents) == 0 {
			continue
		}
		// In doubt, hang the call under a parent that succeeded. It then stays on the
		// path, which can cost an experiment but cannot hide a fault.
		parent := c.parents[max(slices.IndexFunc(c.parents, func(p int) bool { return !broken[p] }), 0)]
		seen.Calls[i].Parent = parent
		broken[i] = c.Injected || c.Failed || broken[parent]
	}
	return seen
}
