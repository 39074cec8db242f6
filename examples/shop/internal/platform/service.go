// Package platform is what the shop's services share: clients with timeouts,
// servers, and trace context propagation.
package platform

import (
	"net"
	"net/http"

	"google.golang.org/grpc"
)

// Service describes one service of the shop. Exactly one of HTTP and GRPC is set.
type Service struct {
	// Name is the name of the Kubernetes Service.
	Name string
	// HTTP returns the handler of one replica.
	HTTP func(*Env) http.Handler
	// GRPC registers the implementation of one replica.
	GRPC func(*Env, grpc.ServiceRegistrar)
}

// Port returns the port of the Kubernetes Service.
func (s Service) Port() string {
	if s.GRPC != nil {
		return "50051"
	}
	return "80"
}

// Address returns the in-cluster host and port, such as "cart:50051".
func (s Service) Address() string {
	return net.JoinHostPort(s.Name, s.Port())
}
