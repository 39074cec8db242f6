// Package shop runs the sample shop in one process, on loopback. Its services
// call each other over real gRPC and HTTP connections, as they do in a cluster.
package shop

import (
	"context"
	"fmt"
	"net"
	"sync"

	"github.com/fastfi/fastfi/examples/shop/internal/mesh"
	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/registry"
)

// Shop is a running shop. It is safe for concurrent use.
type Shop struct {
	mesh    *mesh.Mesh
	servers []platform.Server
	serving sync.WaitGroup
}

// replica is a port reserved for one instance of a service.
type replica struct {
	service  platform.Service
	listener net.Listener
}

// Start runs every replica on a loopback port of its own. The shop accepts
// calls as soon as Start returns, and until it is closed.
func Start(opts Options) (*Shop, error) {
	if err := opts.validate(); err != nil {
		return nil, fmt.Errorf("starting the shop: %w", err)
	}
	replicas, backends, err := listen(opts.Replicas)
	if err != nil {
		return nil, fmt.Errorf("starting the shop: %w", err)
	}
	telemetry := platform.NewTelemetry()
	m, err := mesh.New(backends, opts.Failover, telemetry)
	if err != nil {
		closeListeners(replicas)
		return nil, fmt.Errorf("starting the shop: %w", err)
	}
	env := platform.NewEnv(platform.Release(opts.Release), m.Network(), telemetry)
	s := &Shop{mesh: m}
	for _, r := range replicas {
		server := platform.NewServer(r.service, env, opts.middleware(r.service.Name))
		s.servers = append(s.servers, server)
		// A replica that stops serving shows in its callers' errors.
		s.serving.Go(func() { _ = server.Serve(r.listener) })
	}
	return s, nil
}

// Dial connects to a random replica of the service at an in-cluster address,
// such as "frontend:80" or "cart.shop.svc.cluster.local:50051". Any other
// address is an error. It fits http.Transport's DialContext.
func (s *Shop) Dial(ctx context.Context, network, addr string) (net.Conn, error) {
	return s.mesh.Dial(ctx, network, addr)
}

// Close stops every replica, cutting off calls in flight, and frees their
// ports. Closing again does nothing.
func (s *Shop) Close() {
	s.mesh.Close()
	for _, server := range s.servers {
		server.Stop()
	}
	s.serving.Wait()
}

// listen reserves a port for each replica, or none if it returns an error.
func listen(counts map[string]int) ([]replica, []mesh.Backend, error) {
	var replicas []replica
	var backends []mesh.Backend
	for _, service := range registry.All() {
		backend := mesh.Backend{Service: service}
		for range max(1, counts[service.Name]) {
			listener, err := net.Listen("tcp", "127.0.0.1:0")
			if err != nil {
				closeListeners(replicas)
				return nil, nil, fmt.Errorf("reserving a port for %s: %w", service.Name, err)
			}
			replicas = append(replicas, replica{service, listener})
			backend.Replicas = append(backend.Replicas, listener.Addr().String())
		}
		backends = append(backends, backend)
	}
	return replicas, backends, nil
}

func closeListeners(replicas []replica) {
	for _, r := range replicas {
		_ = r.listener.Close()
	}
}
