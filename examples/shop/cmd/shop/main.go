// Command shop runs one service of the sample shop in a pod, on port 8080.
//
//	shop SERVICE
package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/signal"
	"strconv"
	"syscall"

	"google.golang.org/grpc"

	"github.com/fastfi/fastfi/examples/shop/internal/platform"
	"github.com/fastfi/fastfi/examples/shop/internal/registry"
)

// release is baked into the image with -ldflags "-X main.release=N".
var release = "1"

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: shop SERVICE")
		os.Exit(2)
	}
	if err := run(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "shop:", err)
		os.Exit(1)
	}
}

// run serves until SIGINT or SIGTERM. It does not drain: the services hold no state.
func run(name string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	service, err := registry.Find(name)
	if err != nil {
		return err
	}
	env, err := clusterEnv()
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", ":8080")
	if err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "%s, release %d, listening on %s\n", name, env.Release, listener.Addr())

	broken := make(chan error, 1)
	go func() { broken <- platform.NewServer(service, env, platform.Middleware{}).Serve(listener) }()
	select {
	case err := <-broken:
		return fmt.Errorf("serving %s: %w", name, err)
	case <-ctx.Done():
		return nil
	}
}

// clusterEnv reaches other services through cluster DNS. It connects on first
// use, so pods may start in any order.
func clusterEnv() (*platform.Env, error) {
	number, err := strconv.Atoi(release)
	if err != nil {
		return nil, fmt.Errorf("reading the built-in release: %w", err)
	}
	if err := platform.Release(number).Validate(); err != nil {
		return nil, err
	}
	telemetry := platform.NewTelemetry()
	network := platform.Network{HTTP: platform.NewTransport(), GRPC: map[string]grpc.ClientConnInterface{}}
	for _, service := range registry.All() {
		if service.GRPC == nil {
			continue
		}
		conn, err := platform.Connect(service, service.Address(), telemetry)
		if err != nil {
			return nil, err
		}
		network.GRPC[service.Name] = conn
	}
	return platform.NewEnv(platform.Release(number), network, telemetry), nil
}
