package site

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"sync"

	"github.com/fastfi/fastfi/internal/child"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/probe"
	"github.com/fastfi/fastfi/pipeline/internal/inject/send"
	"github.com/fastfi/fastfi/pipeline/internal/site/mesh"
	"github.com/fastfi/fastfi/report"
)

// Local is services on this machine that use the middleware.
type Local struct {
	// Listen is the loopback address of the probe server.
	Listen string
	// Start starts the services, given the address that the probe server got.
	Start func(probeAddress string) (Running, error)

	running Running
}

// Running is an app that was started on this machine.
type Running struct {
	Access
	Stop func()
	// Err returns what went wrong with the app so far. It may be nil.
	Err func() error
	// Whole is set when every service is known to use the middleware.
	Whole bool
}

// None returns the site of cluster.none.
func None(cfg *config.Config) *Local {
	return &Local{Listen: cfg.Cluster.None.Probe, Start: func(probeAddress string) (Running, error) {
		running := Running{Access: Access{Route: send.Route{Dial: (&net.Dialer{}).DialContext}}}
		if len(cfg.App.Command) == 0 {
			return running, nil
		}
		ctx, cancel := context.WithCancel(context.Background())
		ended := make(chan struct{})
		var err error
		go func() {
			defer close(ended)
			_, err = child.Command{Args: cfg.App.Command, Dir: cfg.Path("."), Env: []string{"FASTFI_PROBE=" + probeAddress}}.Output(ctx)
		}()
		running.Patience = 3 * warmUpPatience // the command may compile first
		running.Stop = func() {
			cancel()
			<-ended
		}
		running.Err = func() error {
			select {
			case <-ended:
				return errors.Join(errors.New("app.command ended, but must keep running"), err)
			default:
				return nil
			}
		}
		return running, nil
	}}
}

// Open implements Site.
func (l *Local) Open(ctx context.Context, server *probe.Server) (Access, error) {
	listener, err := (&net.ListenConfig{}).Listen(ctx, "tcp", l.Listen)
	if err != nil {
		return Access{}, fmt.Errorf("listening for the middleware: %w", err)
	}
	// The services may have started before the run, so they cannot know a token. Only
	// this machine reaches the listener.
	server.Token = ""
	server.Serve(listener, &localDirectory{services: map[string]*localService{}})
	l.running, err = l.Start(listener.Addr().String())
	return l.running.Access, err
}

// Audit implements Site.
func (l *Local) Audit(context.Context, []mesh.Reach) ([]report.Gap, error) {
	if l.running.Err != nil {
		if err := l.running.Err(); err != nil {
			return nil, err
		}
	}
	if l.running.Whole {
		return nil, nil
	}
	return []report.Gap{{Kind: report.GapUnchecked, Detail: "without a mesh, a service that lacks the middleware cannot be seen or failed"}}, nil
}

// Close implements Site.
func (l *Local) Close() error {
	if l.running.Stop != nil {
		l.running.Stop()
	}
	return nil
}

// localDirectory learns the replicas from their calls. A node is a query string that
// holds a service, a version and an id.
type localDirectory struct {
	mu       sync.Mutex
	services map[string]*localService
}

type localService struct{ instances, variants []string }

func (d *localDirectory) Callee(_ context.Context, node, _ string) probe.Workload {
	fields, _ := url.ParseQuery(node) // what cannot be read stays empty
	name, variant := fields.Get("service"), fields.Get("version")
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.services[name]
	if s == nil {
		s = &localService{}
		d.services[name] = s
	}
	if !slices.Contains(s.instances, node) {
		s.instances = append(s.instances, node)
	}
	if variant != "" && !slices.Contains(s.variants, variant) {
		s.variants = append(slices.Clip(s.variants), variant)
	}
	return probe.Workload{Service: name, Instance: node, Replicas: len(s.instances), Variant: variant, Variants: s.variants}
}

func (d *localDirectory) Caller(string) (string, bool) { return "", false }
