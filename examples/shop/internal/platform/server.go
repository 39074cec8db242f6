package platform

import (
	"net"
	"net/http"
	"time"

	"go.opentelemetry.io/contrib/instrumentation/net/http/otelhttp"
	"google.golang.org/grpc"
	"google.golang.org/grpc/reflection"
)

// Middleware runs around each incoming call, before its trace context is read.
// Either field may be nil.
type Middleware struct {
	HTTP func(http.Handler) http.Handler
	GRPC grpc.UnaryServerInterceptor
}

// Server is one replica of a service.
type Server interface {
	// Serve answers calls until Stop is called or the listener breaks, and closes the listener.
	Serve(net.Listener) error
	// Stop drops all connections without waiting for calls in flight.
	Stop()
}

// NewServer returns a replica of service. A gRPC replica also serves reflection.
func NewServer(service Service, env *Env, outer Middleware) Server {
	if service.GRPC != nil {
		return newGRPCServer(service, env, outer.GRPC)
	}
	handler := otelhttp.NewHandler(service.HTTP(env), service.Name, env.telemetry.httpOptions()...)
	if outer.HTTP != nil {
		handler = outer.HTTP(handler)
	}
	return httpServer{&http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}}
}

func newGRPCServer(service Service, env *Env, outer grpc.UnaryServerInterceptor) *grpc.Server {
	var interceptors []grpc.UnaryServerInterceptor
	if outer != nil {
		interceptors = append(interceptors, outer)
	}
	interceptors = append(interceptors, env.telemetry.grpcServer)
	server := grpc.NewServer(grpc.ChainUnaryInterceptor(interceptors...))
	service.GRPC(env, server)
	reflection.Register(server)
	return server
}

type httpServer struct {
	*http.Server
}

func (s httpServer) Stop() { _ = s.Close() }
