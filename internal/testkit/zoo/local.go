package zoo

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/fastfi/fastfi/pipeline/middleware"
)

// Local is the zoo in one process, behind FastFI's middleware.
type Local struct {
	// Front is the entry service's address.
	Front string

	addresses map[string][]string
	closers   []func() error
}

// StartLocal starts every service on loopback, and front on the given address.
func StartLocal(front, probeAddress string) (*Local, error) {
	l := &Local{addresses: map[string][]string{}}
	// A connection for each call, so that each picks its replica afresh.
	client := &http.Client{Transport: &http.Transport{DialContext: l.dial, DisableKeepAlives: true}}
	for _, name := range []string{"mid", "a", "b", "split-v1", "split-v2", "hostile", "front"} {
		host, version, _ := strings.Cut(name, "-")
		options, address := middleware.Options{Service: host, Version: version, Address: probeAddress}, "127.0.0.1:0"
		switch name {
		case "hostile":
			options.Service = Hostile
		case "front":
			address = front
		}
		probe, err := middleware.New(options)
		if err != nil {
			return nil, errors.Join(err, l.Close())
		}
		listener, err := net.Listen("tcp", address)
		if err != nil {
			return nil, errors.Join(err, probe.Close(), l.Close())
		}
		server := &http.Server{Handler: probe.HTTP(Handler(name, client)), ReadHeaderTimeout: time.Minute}
		l.closers, l.Front = append(l.closers, server.Close, probe.Close), listener.Addr().String()
		l.addresses[host+":80"] = append(l.addresses[host+":80"], l.Front)
		defer func() { go func() { _ = server.Serve(listener) }() }() // once every address is known
	}
	return l, nil
}

func (l *Local) dial(ctx context.Context, network, address string) (net.Conn, error) {
	replicas := l.addresses[address]
	if len(replicas) == 0 {
		return nil, errors.New("no such service: " + address)
	}
	return (&net.Dialer{}).DialContext(ctx, network, replicas[rand.IntN(len(replicas))])
}

// Close stops the services.
func (l *Local) Close() error {
	var errs []error
	for _, closer := range l.closers {
		errs = append(errs, closer())
	}
	return errors.Join(errs...)
}
