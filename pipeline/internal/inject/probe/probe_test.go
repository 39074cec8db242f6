package probe

import (
	"context"
	"net"
	"slices"
	"testing"

	core "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	extproc "github.com/envoyproxy/go-control-plane/envoy/service/ext_proc/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/fastfi/fastfi/fastfi"
)

// byName is a directory in which a node, an address and a service are the same word.
type byName struct{}

func (byName) Callee(_ context.Context, node, _ string) Workload {
	return Workload{Service: node, Instance: node}
}
func (byName) Caller(address string) (string, bool) { return address, true }

func serve(t *testing.T) (*Server, string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := NewServer(Verbatim{})
	s.Serve(listener, byName{})
	t.Cleanup(s.Close)
	return s, listener.Addr().String()
}

func TestOnlyTheRunsOwnSidecarsAreHeard(t *testing.T) {
	s, address := serve(t)
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	for token, want := range map[string]codes.Code{"": codes.Unauthenticated, "another run's": codes.Unauthenticated, s.Token: codes.OK} {
		session := s.Begin(Injection{})
		stream, err := extproc.NewExternalProcessorClient(conn).Process(metadata.AppendToOutgoingContext(t.Context(), TokenKey, token, SourceKey, Entry))
		if err != nil {
			t.Fatal(err)
		}
		h := session.Headers()[0]
		_ = stream.Send(&extproc.ProcessingRequest{Request: &extproc.ProcessingRequest_RequestHeaders{RequestHeaders: &extproc.HttpHeaders{
			Headers: &core.HeaderMap{Headers: []*core.HeaderValue{{Key: h.Name, RawValue: []byte(h.Value)}}},
		}}})
		_, err = stream.Recv()
		if calls := len(session.End().Calls); status.Code(err) != want || (calls == 1) != (want == codes.OK) {
			t.Errorf("token %q: got %v and %d calls", token, err, calls)
		}
	}
}

func TestParents(t *testing.T) {
	s, _ := serve(t)
	session := s.Begin(Injection{Points: fastfi.Experiment{{API: fastfi.API{Service: "front", Name: "GET /"}}}, Status: 503})
	call := func(from, to, state string) Decision {
		return s.Decide(t.Context(), Arrival{Node: to, Source: from, Message: Message{Method: "GET", Path: "/"}, trial: session.number, state: state})
	}
	if call(Entry, "front", "").Status != 0 {
		t.Error("the request itself was injected")
	}
	first, second := call("front", "mid", ""), call("front", "mid", "")
	call("mid", "numbered", second.State)
	call("mid", "ambiguous", "")
	second.Finish(500, true)
	first.Finish(200, false)
	var parents []int
	for _, c := range session.End().Calls {
		parents = append(parents, c.Parent)
	}
	// The ambiguous call goes under the parent that succeeded, and so stays on the path.
	if !slices.Equal(parents, []int{-1, 0, 0, 2, 1}) {
		t.Errorf("got parents %v", parents)
	}
}

func TestCallsPastTheLimitAreNotRecorded(t *testing.T) {
	s, _ := serve(t)
	session := s.Begin(Injection{})
	for range MaxCalls + 1 {
		s.Decide(t.Context(), Arrival{Node: "front", Source: Entry, trial: session.number}).Finish(200, false)
	}
	if seen := session.End(); !seen.Overflow || len(seen.Calls) != MaxCalls {
		t.Errorf("overflow %t with %d calls", seen.Overflow, len(seen.Calls))
	}
}
