package shop_test

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"gopkg.in/yaml.v3"

	"github.com/fastfi/fastfi/examples/shop"
)

// request is one entry of fastfi.yaml.
type request struct {
	Name, URL, Method, Body string
	Headers                 map[string]string
	Expect                  struct {
		Status       int
		BodyContains string `yaml:"body-contains"`
	}
}

func requests(t *testing.T) []request {
	t.Helper()
	var config struct{ Requests []request }
	if err := yaml.Unmarshal(shop.Config, &config); err != nil {
		t.Fatal(err)
	}
	return config.Requests
}

func requestNamed(t *testing.T, name string) request {
	t.Helper()
	for _, r := range requests(t) {
		if r.Name == name {
			return r
		}
	}
	t.Fatalf("no request named %s", name)
	return request{}
}

// call is one attempt to reach a replica, as its hook saw it.
type call struct {
	api     string // "<service> <api>"
	replica int    // from 1, within the service
	parent  int    // the position, from 1, of the call being served; 0 for the frontend's calls
	host    string
	attempt string
	baggage string
}

// outcome is what one request did.
type outcome struct {
	passed bool
	status int
	calls  []call
}

// trial is a request in flight.
type trial struct {
	fails func(call) bool
	calls []call
}

// harness runs a shop whose hooks record and fail calls. It finds a call's
// trial by traceparent, and its parent by rewriting tracestate.
type harness struct {
	*shop.Shop
	client *http.Client

	mu     sync.Mutex
	trials map[string]*trial
}

func start(t *testing.T, opts shop.Options) *harness {
	t.Helper()
	h := &harness{trials: map[string]*trial{}}
	replicas := map[string]int{}
	opts.Instrument = func(service string) shop.Hooks {
		replicas[service]++
		if service == "frontend" {
			return shop.Hooks{}
		}
		return h.hooks(service, replicas[service])
	}
	var err error
	if h.Shop, err = shop.Start(opts); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(h.Close)
	h.client = &http.Client{Transport: &http.Transport{DialContext: h.Dial}}
	return h
}

var trailingSKU = regexp.MustCompile(`/[0-9A-Z]{10}$`)

func (h *harness) hooks(service string, replica int) shop.Hooks {
	return shop.Hooks{
		HTTP: func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				api := service + " " + r.Method + " " + trailingSKU.ReplaceAllString(r.URL.Path, "/{id}")
				state, fail := h.observe(call{api: api, replica: replica, host: r.Host}, r.Header.Get)
				if fail {
					http.Error(w, "injected", http.StatusServiceUnavailable)
					return
				}
				r.Header.Set("tracestate", state)
				next.ServeHTTP(w, r)
			})
		},
		GRPC: func(ctx context.Context, req any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
			md, _ := metadata.FromIncomingContext(ctx)
			header := func(key string) string { return strings.Join(md.Get(key), ",") }
			state, fail := h.observe(call{api: service + " " + info.FullMethod, replica: replica, host: header(":authority")}, header)
			if fail {
				return nil, status.Error(codes.Unavailable, "injected")
			}
			md.Set("tracestate", state)
			return next(metadata.NewIncomingContext(ctx, md), req)
		},
	}
}

// observe records c, and returns the tracestate for its children and whether to
// fail it. A call that lost its trace context always fails.
func (h *harness) observe(c call, header func(string) string) (tracestate string, fail bool) {
	c.attempt, c.baggage = header("x-envoy-attempt-count"), header("baggage")
	traceID, _, _ := strings.Cut(strings.TrimPrefix(header("traceparent"), "00-"), "-")
	_, err := fmt.Sscanf(header("tracestate"), "parent=%d", &c.parent)

	h.mu.Lock()
	defer h.mu.Unlock()
	tr := h.trials[traceID]
	if tr == nil || err != nil {
		return "", true
	}
	tr.calls = append(tr.calls, c)
	return fmt.Sprintf("parent=%d", len(tr.calls)), tr.fails(c)
}

// send makes one request, failing the calls that fails picks. It is safe for concurrent use.
func (h *harness) send(t *testing.T, r request, fails func(call) bool) outcome {
	t.Helper()
	tr := &trial{fails: fails}
	h.mu.Lock()
	traceID := fmt.Sprintf("%032x", len(h.trials)+1)
	h.trials[traceID] = tr
	h.mu.Unlock()

	req, err := http.NewRequestWithContext(t.Context(), cmp.Or(r.Method, http.MethodGet), r.URL, strings.NewReader(r.Body))
	if err != nil {
		t.Error(err)
		return outcome{}
	}
	for key, value := range r.Headers {
		req.Header.Set(key, value)
	}
	req.Header.Set("traceparent", "00-"+traceID+"-0000000000000001-01")
	req.Header.Set("tracestate", "parent=0")
	req.Header.Set("baggage", "visit=1")
	resp, err := h.client.Do(req)
	if err != nil {
		t.Error(err)
		return outcome{}
	}
	defer func() { _ = resp.Body.Close() }()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		t.Error(err)
	}

	h.mu.Lock()
	defer h.mu.Unlock()
	return outcome{
		passed: resp.StatusCode == r.Expect.Status && strings.Contains(string(body), r.Expect.BodyContains),
		status: resp.StatusCode,
		calls:  slices.Clone(tr.calls),
	}
}

// failing fails the given APIs on all replicas.
func failing(apis ...string) func(call) bool {
	return func(c call) bool { return slices.Contains(apis, c.api) }
}

// tree lists the calls in order, one per line, indented by depth.
func (o outcome) tree() string {
	var b strings.Builder
	for _, c := range o.calls {
		for parent := c.parent; parent != 0; parent = o.calls[parent-1].parent {
			b.WriteString("  ")
		}
		b.WriteString(c.api + "\n")
	}
	return b.String()
}

func (o outcome) callsTo(api string) []call {
	return slices.DeleteFunc(slices.Clone(o.calls), func(c call) bool { return c.api != api })
}
