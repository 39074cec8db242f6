// Package naming says which API a call belongs to. It joins the call's route and operation
// with the variables that the run has learned.
package naming

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/operation"
	"github.com/fastfi/fastfi/pipeline/internal/inject/probe"
	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
)

const (
	// plainBodies is how many bodies without an operation show that a path has none.
	plainBodies = 3
	// maxRemembered bounds each list of paths or names.
	maxRemembered = 20_000
)

// Names is the probe.Namer of a run. It is safe for concurrent use.
type Names struct {
	templates  route.Templates
	operations map[string]config.Operation
	// shared is set where bodies stay in the cluster unless the config says otherwise.
	shared  bool
	headers []string
	bodies  bool
	hide    func(string) string

	mu sync.Mutex
	// plain counts each path's bodies without an operation. It is negative once one had any.
	plain  map[route.Name]int
	scopes map[string]*scope // by request
	pinned []pin
}

// New returns the names for a config. hide takes secrets out of them.
func New(cfg *config.Config, hide func(string) string) *Names {
	n := &Names{
		templates: cfg.Templates(), operations: map[string]config.Operation{}, shared: cfg.Cluster.Existing != nil, hide: hide,
		plain: map[route.Name]int{}, scopes: map[string]*scope{},
	}
	n.bodies = !n.shared
	for _, service := range cfg.Services {
		if service.Operation == nil {
			continue
		}
		o := *service.Operation
		if o.Header = strings.ToLower(o.Header); o.Header != "" && !slices.Contains(n.headers, o.Header) {
			n.headers = append(n.headers, o.Header)
		}
		n.operations[service.Name], n.bodies = o, n.bodies || asksForBodies(o)
	}
	return n
}

func asksForBodies(o config.Operation) bool { return o.JSON != "" || o.Detect != nil && *o.Detect }

func turnedOff(o config.Operation) bool { return o.Detect != nil && !*o.Detect }

func rule(o config.Operation) operation.Rule {
	return operation.Rule{Query: o.Query, Header: o.Header, JSON: o.JSON}
}

// MayNeed implements probe.Namer.
func (n *Names) MayNeed() (headers []string, bodies bool) { return n.headers, n.bodies }

// Needs implements probe.Namer.
func (n *Names) Needs(service string, m probe.Message) probe.Needs {
	o, call := n.operations[service], operation.Call{Path: m.Path, Header: m.Header}
	needs := probe.Needs{Header: o.Header}
	if n.shared && !asksForBodies(o) || !bodyMayName(o, m) {
		return needs
	}
	path := n.templates.Name(service, m.Method, m.Path)
	n.mu.Lock()
	defer n.mu.Unlock()
	needs.Body = o.JSON != "" || call.Likely() || n.plain[path] < plainBodies
	return needs
}

// bodyMayName reports whether only the body can tell if the call has an operation.
func bodyMayName(o config.Operation, m probe.Message) bool {
	call := operation.Call{Path: m.Path, Header: m.Header}
	if m.GRPC || !m.HasBody || turnedOff(o) || !call.MayBeInBody() {
		return false
	}
	return o.JSON != "" || m.Method == http.MethodPost && rule(o).Name(call) == ""
}

// Name implements probe.Namer.
func (n *Names) Name(service string, m probe.Message) route.Name {
	o := n.operations[service]
	name := route.Name{Service: service, Path: m.Path, FirstPath: m.Path, Settled: true}
	switch {
	case m.GRPC:
	case operation.Call{Header: m.Header}.IsRPC():
		name = n.templates.RPCName(service, m.Method, m.Path)
	default:
		name = n.templates.Name(service, m.Method, m.Path)
	}
	if path := name; !turnedOff(o) {
		call := operation.Call{Path: m.Path, Header: m.Header, Body: decoded(m)}
		name.Operation = n.hide(route.WithoutTrial(rule(o).Name(call)))
		if m.BodyAsked {
			n.notePlain(path, name.Operation == "")
		}
		withheld := m.Sparse || n.shared && !asksForBodies(o) || m.BodyAsked && (!m.BodyRead || call.Body == nil && m.Body != nil)
		if name.Operation == "" && (withheld && bodyMayName(o, m) || m.Sparse && o.Header != "") {
			if name.Unread = route.MaybeOperation; call.Likely() || o != (config.Operation{}) {
				name.Unread = route.LikelyOperation
			}
		}
	}
	name.Path, name.FirstPath = n.hide(name.Path), n.hide(name.FirstPath)
	return name
}

func (n *Names) notePlain(path route.Name, plain bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch count, known := n.plain[path]; {
	case !known && len(n.plain) >= maxRemembered:
	case !plain:
		n.plain[path] = -1
	case count >= 0:
		n.plain[path]++
	}
}

// decoded returns the body, or nil if its encoding is unknown.
func decoded(m probe.Message) []byte {
	switch strings.ToLower(m.Header["content-encoding"]) {
	case "", "identity":
		return m.Body
	case "gzip":
		if reader, err := gzip.NewReader(bytes.NewReader(m.Body)); err == nil {
			body, _ := io.ReadAll(io.LimitReader(reader, probe.MaxBody)) // a start may be enough
			return body
		}
	}
	return nil
}
