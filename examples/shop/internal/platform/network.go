package platform

import (
	"fmt"
	"net/http"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

// Network reaches services by their in-cluster names.
type Network struct {
	// HTTP carries requests whose host is the name of a service.
	HTTP http.RoundTripper
	// GRPC holds a connection for every gRPC service, by name.
	GRPC map[string]grpc.ClientConnInterface
}

// NewTransport returns a transport that ignores proxy settings and pools
// enough connections for hundreds of calls at once.
func NewTransport() *http.Transport {
	return &http.Transport{
		MaxIdleConnsPerHost: 512,
		IdleConnTimeout:     90 * time.Second,
		DisableCompression:  true,
	}
}

// Connect returns a traced connection to the instance of service at addr. It
// connects on first use, and sends the in-cluster address as the :authority.
func Connect(service Service, addr string, telemetry *Telemetry) (*grpc.ClientConn, error) {
	conn, err := grpc.NewClient("passthrough:///"+addr,
		grpc.WithAuthority(service.Address()),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithNoProxy(),
		telemetry.grpcClient(),
	)
	if err != nil {
		return nil, fmt.Errorf("connecting to %s: %w", service.Name, err)
	}
	return conn, nil
}
