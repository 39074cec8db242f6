package probe

import (
	"slices"

	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
)

// Arrival is a call as its request headers show it.
type Arrival struct {
	// Node names the replica that takes the call, and Source is its caller's address.
	Node, Source string

	Message

	name      route.Name // once Decide has given it one
	authority string
	retry     bool
	trial     uint32 // zero when the call is unmarked
	state     string // its tracestate
}

// Read takes in one request header, whose name is in lower case.
func (a *Arrival) Read(run mark.Run, name, value string) {
	switch name {
	case ":authority":
		a.authority = value
	case ":method":
		a.Method = value
	case ":path":
		a.Path = value
	case "content-type":
		a.GRPC = isGRPC(value)
		a.keep(name, value)
	case "x-envoy-attempt-count":
		a.retry = value != "1"
	case mark.StateHeader:
		a.state = value
	default:
		if !slices.Contains(mark.HeaderNames, name) {
			a.keep(name, value)
		}
	}
	// The server rewrites tracestate, so where the marks disagree that one is the newest.
	if name == mark.StateHeader || a.trial == 0 && slices.Contains(mark.HeaderNames, name) {
		if trial, ok := run.Find(name, value); ok {
			a.trial = trial
		}
	}
}

func (a *Arrival) keep(name, value string) {
	if a.Header == nil {
		a.Header = map[string]string{}
	}
	a.Header[name] = value
}

// ReadsBodies reports whether the server may ask a sidecar for a request's body.
func (s *Server) ReadsBodies() bool {
	_, bodies := s.namer.MayNeed()
	return bodies
}

// HeaderNames lists the headers that the server reads. Sidecars send it no others, so
// that credentials stay in the cluster.
func (s *Server) HeaderNames() []string {
	configured, _ := s.namer.MayNeed()
	return slices.Concat([]string{":authority", ":method", ":path", ":status", "grpc-status", "x-envoy-attempt-count"}, NamingHeaders, mark.HeaderNames, configured)
}
