// Package middleware does for a Go service what a sidecar does in a cluster: it asks
// FastFI about each incoming call. Use it with cluster.none.
//
//	probe, err := middleware.New(middleware.Options{Service: "cart", Address: os.Getenv("FASTFI_PROBE")})
//	...
//	http.ListenAndServe(addr, probe.HTTP(handler))
//	grpc.NewServer(grpc.ChainUnaryInterceptor(probe.Unary), grpc.ChainStreamInterceptor(probe.Stream))
//
// Put it outside any tracing middleware. A service that forwards no trace headers is searched
// more slowly. While FastFI is not running, calls pass through untouched.
package middleware

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	core "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	extproc "github.com/envoyproxy/go-control-plane/envoy/service/ext_proc/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"

	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
	"github.com/fastfi/fastfi/pipeline/internal/inject/probe"
)

// connectWait is the longest that a call waits for the link to FastFI.
const connectWait = 3 * time.Second

// shownHeaders are sent with every call that has them.
var shownHeaders = slices.Concat([]string{"x-envoy-attempt-count"}, probe.NamingHeaders, mark.HeaderNames)

// Probe is one replica's link to FastFI.
type Probe struct {
	node, address string
	conn          *grpc.ClientConn
}

// Options describe one replica of a service.
type Options struct {
	Service string
	// Version tells apart replicas that behave differently, as Deployments do. It is optional.
	Version string
	// Address is where FastFI listens (cluster.none.probe). When it is empty the
	// middleware does nothing.
	Address string
}

// New returns the middleware for one replica.
func New(options Options) (*Probe, error) {
	address := options.Address
	p := &Probe{address: address, node: url.Values{
		"service": {options.Service}, "version": {options.Version}, "id": {rand.Text()}, "protocol": {strconv.Itoa(probe.Protocol)},
	}.Encode()}
	if address == "" {
		return p, nil
	}
	var err error
	p.conn, err = grpc.NewClient("passthrough:///"+address, grpc.WithNoProxy(), grpc.WithIdleTimeout(0),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 2, MaxDelay: time.Second},
			MinConnectTimeout: connectWait,
		}))
	if err != nil {
		return nil, fmt.Errorf("linking to fastfi at %s: %w", address, err)
	}
	p.conn.Connect()
	return p, nil
}

// Close ends the link.
func (p *Probe) Close() error {
	if p.conn == nil {
		return nil
	}
	return p.conn.Close()
}

// exchange is the conversation about one call.
type exchange struct {
	stream extproc.ExternalProcessor_ProcessClient
	cancel context.CancelFunc
	abort  int    // the HTTP status to answer with, if any
	lose   bool   // the handler runs, but its reply is not to reach the caller
	state  string // the tracestate to go on with, if any
}

// ask tells FastFI of a call. header looks up a request header by its lower-case name, and
// body is nil if there is none to show.
func (p *Probe) ask(ctx context.Context, authority, method, path string, header func(string) []string, body *peekedBody) *exchange {
	if p.conn == nil || !p.connected(ctx) {
		return &exchange{cancel: func() {}}
	}
	headers := []*core.HeaderValue{field(":authority", authority), field(":method", method), field(":path", path)}
	for _, name := range shownHeaders {
		if values := header(name); len(values) > 0 {
			headers = append(headers, field(name, strings.Join(values, ",")))
		}
	}
	x := &exchange{}
	ctx, x.cancel = context.WithCancel(metadata.NewOutgoingContext(ctx, metadata.Pairs(probe.NodeKey, p.node)))
	x.stream, _ = extproc.NewExternalProcessorClient(p.conn).Process(ctx)
	reply := x.sendHeaders(headers, body == nil)
	if name := reply.GetDynamicMetadata().GetFields()[probe.HeaderKey].GetStringValue(); name != "" {
		reply = x.sendHeaders([]*core.HeaderValue{field(name, strings.Join(header(name), ","))}, body == nil)
	}
	if reply.GetModeOverride() != nil && body != nil {
		start, all := body.peek()
		reply = x.send(&extproc.ProcessingRequest{Request: &extproc.ProcessingRequest_RequestBody{
			RequestBody: &extproc.HttpBody{Body: start, EndOfStream: all},
		}})
	}
	x.abort = int(reply.GetImmediateResponse().GetStatus().GetCode())
	x.lose = reply.GetDynamicMetadata().GetFields()[probe.LoseKey].GetBoolValue()
	for _, set := range cmp.Or(reply.GetRequestHeaders().GetResponse(), reply.GetRequestBody().GetResponse()).GetHeaderMutation().GetSetHeaders() {
		x.state = string(set.GetHeader().GetRawValue())
	}
	return x
}

// connected waits for the link if FastFI is listening. The first calls of a run must not
// slip through while gRPC is still backing off from the time before it.
func (p *Probe) connected(ctx context.Context) bool {
	state := p.conn.GetState()
	if state == connectivity.Ready {
		return true
	}
	ctx, cancel := context.WithTimeout(ctx, connectWait)
	defer cancel()
	knock, err := (&net.Dialer{}).DialContext(ctx, "tcp", p.address)
	if err != nil {
		return false
	}
	_ = knock.Close()
	for ; state != connectivity.Ready; state = p.conn.GetState() {
		p.conn.ResetConnectBackoff()
		if p.conn.Connect(); !p.conn.WaitForStateChange(ctx, state) {
			return false
		}
	}
	return true
}

// send returns nil when FastFI cannot be reached, so that the call goes on.
func (x *exchange) send(request *extproc.ProcessingRequest) *extproc.ProcessingResponse {
	if x.stream == nil || x.stream.Send(request) != nil {
		return nil
	}
	reply, _ := x.stream.Recv()
	return reply
}

func (x *exchange) sendHeaders(headers []*core.HeaderValue, last bool) *extproc.ProcessingResponse {
	return x.send(&extproc.ProcessingRequest{Request: &extproc.ProcessingRequest_RequestHeaders{
		RequestHeaders: &extproc.HttpHeaders{Headers: &core.HeaderMap{Headers: headers}, EndOfStream: last},
	}})
}

// answer reports the call's status under the header name of its protocol. Only the first counts.
func (x *exchange) answer(name string, status int) {
	x.send(&extproc.ProcessingRequest{Request: &extproc.ProcessingRequest_ResponseHeaders{
		ResponseHeaders: &extproc.HttpHeaders{Headers: &core.HeaderMap{Headers: []*core.HeaderValue{field(name, strconv.Itoa(status))}}},
	}})
	x.stream = nil
}

func field(name, value string) *core.HeaderValue {
	return &core.HeaderValue{Key: name, RawValue: []byte(value)}
}
