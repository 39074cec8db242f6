package platform

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"go.opentelemetry.io/contrib/instrumentation/net/http/otelhttp"
	"google.golang.org/grpc"
)

// callTimeout bounds each call to another service, the mesh's retries included.
const callTimeout = 2 * time.Second

// Env is a service's view of the world: its release and its way to call other
// services. Every call is traced and has a timeout. It is safe for concurrent use.
type Env struct {
	Release Release

	telemetry *Telemetry
	client    *http.Client
	conns     map[string]grpc.ClientConnInterface
}

// NewEnv returns the environment of services that call each other over network.
func NewEnv(release Release, network Network, telemetry *Telemetry) *Env {
	return &Env{
		Release:   release,
		telemetry: telemetry,
		client:    &http.Client{Transport: otelhttp.NewTransport(network.HTTP, telemetry.httpOptions()...)},
		conns:     network.GRPC,
	}
}

// Conn returns the connection to a gRPC service. It panics if there is none of that name.
func (e *Env) Conn(service string) grpc.ClientConnInterface {
	conn, ok := e.conns[service]
	if !ok {
		panic("no gRPC service named " + service)
	}
	return timeoutConn{conn}
}

// Get decodes the JSON at url into reply. Any status but 200 is an error.
func (e *Env) Get(ctx context.Context, url string, reply any) error {
	return e.call(ctx, http.MethodGet, url, nil, reply)
}

// Post sends body to url as JSON, and decodes the answer into reply unless
// that is nil. Any status but 200 is an error.
func (e *Env) Post(ctx context.Context, url string, body, reply any) error {
	encoded, err := json.Marshal(body)
	if err != nil {
		return fmt.Errorf("encoding the body for %s: %w", url, err)
	}
	return e.call(ctx, http.MethodPost, url, bytes.NewReader(encoded), reply)
}

func (e *Env) call(ctx context.Context, method, url string, body io.Reader, reply any) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, method, url, body)
	if err != nil {
		return err
	}
	if body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	resp, err := e.client.Do(req)
	if err != nil {
		return err
	}
	defer func() { _ = resp.Body.Close() }()
	// Reading to the end, errors included, returns the connection to the pool.
	answer, err := io.ReadAll(resp.Body)
	switch {
	case err != nil:
		return fmt.Errorf("%s %s: %w", method, url, err)
	case resp.StatusCode != http.StatusOK:
		return fmt.Errorf("%s %s: %s", method, url, resp.Status)
	case reply == nil:
		return nil
	}
	return json.Unmarshal(answer, reply)
}

// timeoutConn applies callTimeout to each unary call.
type timeoutConn struct {
	grpc.ClientConnInterface
}

func (c timeoutConn) Invoke(ctx context.Context, method string, args, reply any, opts ...grpc.CallOption) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return c.ClientConnInterface.Invoke(ctx, method, args, reply, opts...)
}
