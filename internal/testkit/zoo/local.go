package zoo

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/fastfi/fastfi/pipeline/middleware"
)

// Local is the zoo in one process, behind FastFI's middleware.
type Local struct {
	// Front is the entry service's address.
	Front string

	probeAddress string
	client       *http.Client

	mu        sync.Mutex
	addresses map[string][]string
	stops     map[string]func() error // nil once closed
}

// StartLocal starts every service on loopback, and front on the given address.
func StartLocal(front, probeAddress string) (*Local, error) {
	l := &Local{probeAddress: probeAddress, addresses: map[string][]string{}, stops: map[string]func() error{}}
	// A connection for each call, so that each picks its replica afresh.
	l.client = &http.Client{Transport: &http.Transport{DialContext: l.dial, DisableKeepAlives: true}}
	for _, name := range []string{"mid", "a", "b", "split-v1", "split-v2", "hostile", "fragile"} {
		if _, err := l.start(name, "127.0.0.1:0"); err != nil {
			return nil, errors.Join(err, l.Close())
		}
	}
	var err error
	if l.Front, err = l.start("front", front); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// start starts one service. When it exits it is started again a moment later, as by a supervisor.
func (l *Local) start(name, address string) (string, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.stops == nil {
		return "", net.ErrClosed
	}
	host, version, _ := strings.Cut(name, "-")
	options := middleware.Options{Service: host, Version: version, Address: l.probeAddress}
	if name == "hostile" {
		options.Service = Hostile
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return "", err
	}
	probe, err := middleware.New(options)
	if err != nil {
		return "", errors.Join(err, listener.Close())
	}
	address = listener.Addr().String()
	server := &http.Server{ReadHeaderTimeout: time.Minute}
	stop := sync.OnceValue(func() error { return errors.Join(server.Close(), probe.Close()) })
	server.Handler = probe.HTTP(Handler(name, l.client, sync.OnceFunc(func() {
		_ = stop()
		l.mu.Lock()
		defer l.mu.Unlock()
		l.addresses[host+":80"] = nil
		time.AfterFunc(200*time.Millisecond, func() { _, _ = l.start(name, "127.0.0.1:0") })
	})))
	l.stops[name], l.addresses[host+":80"] = stop, append(l.addresses[host+":80"], address)
	go func() { _ = server.Serve(listener) }()
	return address, nil
}

func (l *Local) dial(ctx context.Context, network, address string) (net.Conn, error) {
	l.mu.Lock()
	replicas := l.addresses[address]
	l.mu.Unlock()
	if len(replicas) == 0 {
		return nil, errors.New("no such service: " + address)
	}
	return (&net.Dialer{}).DialContext(ctx, network, replicas[rand.IntN(len(replicas))])
}

// Close stops the services.
func (l *Local) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	var errs []error
	for _, stop := range l.stops {
		errs = append(errs, stop())
	}
	l.stops = nil
	return errors.Join(errs...)
}
