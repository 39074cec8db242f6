package probe

import (
	"slices"

	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
)

// Arrival is a call as its request headers show it.
type Arrival struct {
	// Node names the replica that takes the call, and Source is its caller's address.
	Node, Source string

	authority, method, path string
	grpc, retry             bool
	trial                   uint32 // zero when the call is unmarked
	state                   string // its tracestate
}

// Read takes in one request header, whose name is in lower case.
func (a *Arrival) Read(run mark.Run, name, value string) {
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
	// The server rewrites tracestate, so where the marks disagree that one is the newest.
	if name == mark.StateHeader || a.trial == 0 && slices.Contains(mark.HeaderNames, name) {
		if trial, ok := run.Find(name, value); ok {
			a.trial = trial
		}
	}
}

// HeaderNames lists the headers that the server reads. Sidecars send it no others, so
// that credentials stay in the cluster.
func HeaderNames() []string {
	return append([]string{":authority", ":method", ":path", ":status", "grpc-status", "content-type", "x-envoy-attempt-count"}, mark.HeaderNames...)
}
