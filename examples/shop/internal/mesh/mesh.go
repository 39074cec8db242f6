// Package mesh stands in for a service mesh when the whole shop runs in one
// process: it resolves in-cluster names, balances calls and fails over.
package mesh

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"

	"google.golang.org/grpc"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
)

const (
	// attemptHeader numbers the attempts of one call from 1, as Envoy does.
	attemptHeader = "x-envoy-attempt-count"
	// failoverRetries is how many more replicas a call may try after its first.
	failoverRetries = 3
)

// Backend is a service and the addresses of its replicas, of which there is at least one.
type Backend struct {
	Service  platform.Service
	Replicas []string
}

// Mesh sends each call to a random replica. It is safe for concurrent use.
type Mesh struct {
	backends  map[string]Backend
	retries   int
	transport *http.Transport
	conns     map[string][]*grpc.ClientConn
}

// New returns a mesh over backends. With failover, a call answered with HTTP
// 503 or gRPC Unavailable is retried on replicas that it has not yet tried.
func New(backends []Backend, failover bool, telemetry *platform.Telemetry) (*Mesh, error) {
	m := &Mesh{
		backends:  map[string]Backend{},
		transport: platform.NewTransport(),
		conns:     map[string][]*grpc.ClientConn{},
	}
	if failover {
		m.retries = failoverRetries
	}
	for _, backend := range backends {
		name := backend.Service.Name
		m.backends[name] = backend
		if backend.Service.GRPC == nil {
			continue
		}
		for _, addr := range backend.Replicas {
			conn, err := platform.Connect(backend.Service, addr, telemetry)
			if err != nil {
				m.Close()
				return nil, err
			}
			m.conns[name] = append(m.conns[name], conn)
		}
	}
	return m, nil
}

// Network returns the services' way into the mesh.
func (m *Mesh) Network() platform.Network {
	network := platform.Network{HTTP: httpBalancer{m}, GRPC: map[string]grpc.ClientConnInterface{}}
	for name, conns := range m.conns {
		network.GRPC[name] = grpcBalancer{replicas: conns, retries: m.retries}
	}
	return network
}

// Dial connects to a random replica of the service at an in-cluster host and port.
func (m *Mesh) Dial(ctx context.Context, network, addr string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(addr)
	if err != nil {
		return nil, err
	}
	replicas, err := m.resolve(host, port)
	if err != nil {
		return nil, err
	}
	var dialer net.Dialer
	return dialer.DialContext(ctx, network, replicas[rand.IntN(len(replicas))])
}

// Close drops the mesh's pooled connections.
func (m *Mesh) Close() {
	m.transport.CloseIdleConnections()
	for _, conns := range m.conns {
		for _, conn := range conns {
			_ = conn.Close() // Fails only when already closed.
		}
	}
}

// resolve returns the replicas behind any name that cluster DNS gives a
// Service in the namespace "shop".
func (m *Mesh) resolve(host, port string) ([]string, error) {
	name, domain, _ := strings.Cut(host, ".")
	switch domain {
	case "", "shop", "shop.svc", "shop.svc.cluster.local":
		if backend, ok := m.backends[name]; ok && backend.Service.Port() == port {
			return backend.Replicas, nil
		}
	}
	return nil, fmt.Errorf("the shop has no service at %s", net.JoinHostPort(host, port))
}

// attempts returns the distinct replicas that one call may try, in random order.
func attempts[R any](replicas []R, retries int) []R {
	picked := make([]R, min(len(replicas), 1+retries))
	for i, replica := range rand.Perm(len(replicas))[:len(picked)] {
		picked[i] = replicas[replica]
	}
	return picked
}
