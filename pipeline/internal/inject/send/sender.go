// Package send sends a user's request, with its set-up steps, and judges the reply.
package send

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"

	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/config/secret"
	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
)

const (
	// maxBody is the largest response that is read.
	maxBody = 8 * textfile.MiB
	// patience is how long a message without expect.within may take.
	patience = 30 * time.Second
)

// Route is the way to the app.
type Route struct {
	// Dial connects to an address as the config spells it.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
	// Proxy is set when Dial reaches a proxy, which picks the service by the Host header.
	Proxy bool
}

// Sender sends the messages of one run. It is safe for concurrent use.
type Sender struct {
	route   Route
	secrets *secret.Store
	http    *http.Transport
	grpc    *grpcClients
}

// New returns a sender for the config's requests.
func New(cfg *config.Config, route Route, secrets *secret.Store) *Sender {
	return &Sender{
		route: route, secrets: secrets, grpc: newGRPCClients(cfg, route),
		http: &http.Transport{DialContext: route.Dial, MaxIdleConnsPerHost: cfg.Concurrency},
	}
}

// Close drops the sender's connections.
func (s *Sender) Close() {
	s.http.CloseIdleConnections()
	s.grpc.close()
}

// Visit is one user's state for one trial: their cookies and the values they saved.
type Visit struct {
	*Sender
	jar       http.CookieJar
	variables map[string]string
}

// Visit starts afresh.
func (s *Sender) Visit() *Visit {
	jar, _ := cookiejar.New(nil) // never fails
	return &Visit{Sender: s, jar: jar, variables: map[string]string{config.TrialVariable: strings.ToLower(rand.Text()[:12])}}
}

// Reply is how a message went.
type Reply struct {
	Passed bool
	// Saw describes the reply in the user's terms, with secrets hidden.
	Saw string
	// Throttled is set when it did not pass because the app asked for fewer requests.
	Throttled bool
	// RetryAfter is how long the app asked to be left alone, if it did.
	RetryAfter time.Duration

	body   []byte
	header http.Header
}

// response is a reply before it is judged.
type response struct {
	status int
	label  string // the status in words
	ok     bool   // whether the status passes by default
	header http.Header
	body   []byte
}

// errUnsendable marks an error that says nothing about the app.
var errUnsendable = errors.New("cannot be sent")

// SetUp sends the steps in order. It stops at the first that does not pass, and returns its reply.
func (v *Visit) SetUp(ctx context.Context, steps []config.Step, marks []mark.Header) (Reply, error) {
	for i, step := range steps {
		reply, err := v.Send(ctx, step.Message, marks)
		if err == nil && !reply.Passed {
			err = errors.New(reply.Saw)
		}
		var saved map[string]string
		if err == nil {
			saved, err = capture(step.Save, reply)
		}
		if err != nil {
			return reply, fmt.Errorf("set-up step %d: %w", i+1, err)
		}
		maps.Copy(v.variables, saved)
	}
	return Reply{}, nil
}

// Send sends one message. An error means that the reply could not be judged.
func (v *Visit) Send(ctx context.Context, m config.Message, marks []mark.Header) (Reply, error) {
	within := patience
	if m.Expect.Within > 0 {
		within = time.Duration(m.Expect.Within)
	}
	exchange := v.sendHTTP
	if m.GRPC() {
		exchange = v.sendGRPC
	}
	deadline := time.Now().Add(within)
	timed, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	r, err := exchange(timed, m, marks)
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err // the URL may hold a secret
	}
	switch {
	case ctx.Err() != nil:
		return Reply{}, context.Cause(ctx)
	case errors.Is(err, errUnsendable), errors.Is(err, textfile.ErrTooLarge):
		return Reply{}, errors.New(v.hide(err.Error()))
	case !time.Now().Before(deadline):
		return Reply{Saw: fmt.Sprintf("no answer within %s", within)}, nil
	case err != nil && v.route.Proxy: // the proxy answers for an app that hangs up
		return Reply{}, errors.New("the way into the cluster broke: " + v.hide(err.Error()))
	case err != nil:
		return Reply{Saw: "no answer: " + v.hide(err.Error())}, nil
	}
	reply := Reply{Passed: true, Saw: r.label, body: r.body, header: r.header}
	if unmet, passed := judge(m.Expect, r); !passed {
		reply.Passed, reply.Saw = false, v.hide(r.label+unmet)+excerpt(v.hide(string(r.body[:min(len(r.body), 64<<10)])))
		reply.Throttled, reply.RetryAfter = Throttles(r.status), retryAfter(r.header)
	}
	return reply, nil
}

// minSavedSecret is the length from which a saved value is taken for a credential.
const minSavedSecret = 8

func (v *Visit) hide(text string) string {
	text = v.secrets.Hide(text)
	for name, value := range v.variables {
		if len(value) >= minSavedSecret {
			text = strings.ReplaceAll(text, value, "${"+name+"}")
		}
	}
	return text
}

// expand fills in placeholders, each value passed through escape.
func (v *Visit) expand(text string, escape func(string) string) string {
	return config.Expand(text, func(name string) string {
		if env, ok := strings.CutPrefix(name, config.EnvPrefix); ok {
			return escape(v.secrets.Value(env))
		}
		return escape(v.variables[name])
	})
}
