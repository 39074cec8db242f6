package shop

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"google.golang.org/grpc"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/registry"
)

// Hooks wrap the incoming calls of one replica. They run before the service
// reads the trace context, so the service propagates what a hook rewrites.
// Either may be nil, and only the one for the service's protocol is used.
type Hooks struct {
	HTTP func(http.Handler) http.Handler
	GRPC grpc.UnaryServerInterceptor
}

// Options say which shop to start.
type Options struct {
	// Release is 1 or 2.
	Release int
	// Replicas is the number of replicas by service name. A service not listed has one.
	Replicas map[string]int
	// Failover retries a call between services that was answered with HTTP 503 or
	// gRPC Unavailable, up to 3 times, on replicas that the call has not yet tried.
	// With or without it, x-envoy-attempt-count numbers each attempt from 1.
	Failover bool
	// Instrument, if not nil, is called once per replica, one call at a time,
	// before Start returns.
	Instrument func(service string) Hooks
}

// validate reports all problems together.
func (o Options) validate() error {
	problems := []error{platform.Release(o.Release).Validate()}
	for _, name := range slices.Sorted(maps.Keys(o.Replicas)) {
		if _, err := registry.Find(name); err != nil {
			problems = append(problems, err)
		} else if n := o.Replicas[name]; n < 1 {
			problems = append(problems, fmt.Errorf("%d replicas of %s: want at least 1", n, name))
		}
	}
	return errors.Join(problems...)
}

func (o Options) middleware(service string) platform.Middleware {
	if o.Instrument == nil {
		return platform.Middleware{}
	}
	return platform.Middleware(o.Instrument(service))
}
