package probe

import (
	"context"
	"slices"
	"time"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/outage"
	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
)

// arrival is a call as its request headers show it.
type arrival struct {
	node, source            string
	authority, method, path string
	grpc, retry             bool
	trial                   uint32 // zero when the call is unmarked
	state                   string // its tracestate
}

// decision is the answer to an arrival.
type decision struct {
	status  int           // abort with this, unless it is zero
	delay   time.Duration // or hold the call, until released at the latest
	release <-chan struct{}
	state   string // the tracestate to go on with, if any
	// finish records the answer. It may be called more than once; the first one counts.
	finish func(status int, failed bool)
}

// sender is what is known of a call's origin.
type sender struct {
	instance   string
	identified bool
}

func (s *Server) decide(ctx context.Context, a arrival) decision {
	s.mu.Lock()
	directory := s.directory
	s.mu.Unlock()
	callee := directory.Callee(ctx, a.node, a.authority)
	var from sender
	from.instance, from.identified = directory.Caller(a.source)
	api := fastfi.API{Service: callee.Service, Name: a.path}
	if !a.grpc {
		api.Name = a.method + " " + s.name(callee.Service, a.path)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if a.trial == 0 {
		return s.admitUnmarked(from, callee.Instance, api)
	}
	session := s.sessions[a.trial]
	if session != nil && len(session.calls) >= MaxCalls {
		session.overflow = true
	}
	if session == nil || session.overflow {
		return s.countUnmarked(callee.Instance)
	}
	return session.admit(a, from, callee, api)
}

func (t *Session) admit(a arrival, from sender, callee Workload, api fastfi.API) decision {
	s := t.server
	root := t.isRequest(a, from)
	if !root && len(t.calls) == 0 {
		// The entry service was not seen. The trial has no calls, and is inconclusive.
		return s.countUnmarked(callee.Instance)
	}
	c := &call{session: t, instance: callee.Instance, open: true, Call: Call{
		Call:        fastfi.Call{API: api, Replicas: callee.Replicas, Variant: callee.Variant, Variants: len(callee.Variants)},
		AllVariants: callee.Variants, Status: -1, Late: t.answered,
	}}
	if root {
		c.Injected = t.injection.Canary
	} else {
		c.parents = t.parents(a, from)
		c.Injected = t.outage.Fails(outage.Call[fastfi.API]{API: api, Parent: c.parents[0], Replica: callee.Instance, Replicas: callee.Replicas, MeshRetry: a.retry})
	}
	t.calls = append(t.calls, c)
	s.serving[c] = struct{}{}
	d := decision{state: s.Run.State(a.state, t.number, len(t.calls)), release: t.ended}
	d.finish = func(status int, failed bool) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if c.open {
			c.open, c.Status, c.Failed = false, status, failed
			delete(s.serving, c)
		}
	}
	if c.Injected {
		d.status, d.delay = t.injection.Status, t.injection.Delay
	}
	return d
}

// isRequest reports whether the call is the trial's request, a retry of it or a redirect.
func (t *Session) isRequest(a arrival, from sender) bool {
	if from.identified {
		return from.instance == Entry
	}
	serving, numbered := t.server.Run.Serving(a.state)
	return a.authority == t.injection.Authority && numbered && serving == 0
}

// parents lists the calls that the sender may be serving. A forwarded tracestate says
// which; without one they are the calls open on the sender, the newest first.
func (t *Session) parents(a arrival, from sender) []int {
	onSender := func(c *call) bool { return !from.identified || c.instance == from.instance }
	if n, ok := t.server.Run.Serving(a.state); ok && n >= 1 && n <= len(t.calls) && onSender(t.calls[n-1]) {
		return []int{n - 1}
	}
	var open []int
	latest := 0
	for i, c := range slices.Backward(t.calls) {
		if onSender(c) && c.open {
			open = append(open, i)
		} else if onSender(c) && from.identified {
			latest = max(latest, i)
		}
	}
	if len(open) == 0 {
		return []int{latest}
	}
	return open
}

// admitUnmarked lets an unmarked call through. If its sender is serving only marked
// calls, it has probably dropped their headers, and each of those trials is told.
func (s *Server) admitUnmarked(from sender, instance string, api fastfi.API) decision {
	excused := s.unmarked[from.instance] > 0 || !from.identified && len(s.unmarked) > 0
	innermost := map[*Session]*call{}
	for c := range s.serving {
		if excused || c.Injected || from.identified && c.instance != from.instance {
			continue
		}
		calls := c.session.calls
		if other := innermost[c.session]; other == nil || slices.Index(calls, c) > slices.Index(calls, other) {
			innermost[c.session] = c
		}
	}
	for session, c := range innermost {
		if stray := (Stray{From: c.Service, To: api}); !slices.Contains(session.strays, stray) && len(session.strays) < MaxCalls {
			session.strays = append(session.strays, stray)
		}
	}
	s.bystander = s.bystander || !excused && len(innermost) == 0
	return s.countUnmarked(instance)
}

// countUnmarked lets a call through unrecorded, and notes that the instance is serving it.
func (s *Server) countUnmarked(instance string) decision {
	s.unmarked[instance]++
	open := true
	return decision{finish: func(int, bool) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if open {
			open = false
			if s.unmarked[instance]--; s.unmarked[instance] == 0 {
				delete(s.unmarked, instance)
			}
		}
	}}
}

func (a *arrival) read(run mark.Run, name, value string) {
	switch name {
	case ":authority":
		a.authority = value
	case ":method":
		a.method = value
	case ":path":
		a.path = value
	case "content-type":
		a.grpc = isGRPC(value)
	case "x-envoy-attempt-count":
		a.retry = value != "1"
	case mark.StateHeader:
		a.state = value
	}
	if a.trial == 0 && slices.Contains(mark.HeaderNames, name) {
		a.trial, _ = run.Find(name, value)
	}
}

// HeaderNames lists the headers that the server reads. Sidecars send it no others, so
// that credentials stay in the cluster.
func HeaderNames() []string {
	return append([]string{":authority", ":method", ":path", ":status", "grpc-status", "content-type", "x-envoy-attempt-count"}, mark.HeaderNames...)
}
