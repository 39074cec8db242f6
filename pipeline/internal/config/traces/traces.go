// Package traces counts how often each request occurs in trace exports: OTLP JSON, Jaeger
// and Zipkin.
package traces

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
)

const maxFileSize = 128 * textfile.MiB

// entry is where a trace came in. Its method is empty when the trace does not say.
type entry struct {
	method, path string
	root         bool
	start        float64
}

// SetFrequencies gives each request without a frequency its count of traces. It returns how
// many traces there are, and how many of them are one of the requests.
func SetFrequencies(cfg *config.Config) (all, matched int, err error) {
	entries := map[string]entry{}
	for _, file := range cfg.Traces {
		text, err := textfile.Read(cfg.Path(file), maxFileSize)
		if err != nil {
			return 0, 0, err
		}
		if err := parse(text, func(s span) { entries[s.trace] = outermost(entries[s.trace], entryOf(s)) }); err != nil {
			return 0, 0, fmt.Errorf("%s: %w", cfg.Path(file), err)
		}
	}
	tally := map[entry]int{}
	for _, e := range entries {
		tally[entry{method: e.method, path: e.path}]++
	}
	counts := make([]float64, len(cfg.Requests))
	for e, n := range tally {
		// Requests that differ only in what a trace does not show share its count.
		requests := matching(cfg, e)
		for _, i := range requests {
			counts[i] += float64(n) / float64(len(requests))
		}
		matched += n * min(len(requests), 1)
	}
	for i := range cfg.Requests {
		cfg.Requests[i].Frequency = cmp.Or(cfg.Requests[i].Frequency, counts[i])
	}
	return len(entries), matched, nil
}

// outermost prefers a span with a path, then the root, then the earliest.
func outermost(a, b entry) entry {
	if a.path == "" || b.path != "" && !a.root && (b.root || b.start < a.start) {
		return b
	}
	return a
}

var (
	// spanName matches "GET /cart", "HTTP GET /cart" and "/cart".
	spanName = regexp.MustCompile(`^(?:HTTP )?(?:([A-Za-z]+) )?(/\S*)$`)
	// routeVariable matches the ways in which frameworks write a route's variables.
	routeVariable = regexp.MustCompile(`/(:\w+|<[^/]*>)`)
)

func entryOf(s span) entry {
	e := entry{method: cmp.Or(s.attribute("http.request.method"), s.attribute("http.method")), root: s.root, start: s.start}
	for _, key := range []string{"url.path", "http.target", "http.path", "url.full", "http.url", "http.route"} {
		e.path = cmp.Or(e.path, s.attribute(key))
	}
	if method := s.attribute("rpc.method"); e.path == "" && method != "" {
		e.path = strings.Replace("/"+s.attribute("rpc.service")+"/"+method, "//", "/", 1)
	}
	if name := spanName.FindStringSubmatch(s.name); name != nil {
		e.method, e.path = cmp.Or(e.method, name[1]), cmp.Or(e.path, name[2])
	}
	if address, err := url.Parse(e.path); err == nil && address.Host != "" {
		e.path = cmp.Or(address.EscapedPath(), "/")
	}
	e.path, _, _ = strings.Cut(routeVariable.ReplaceAllString(e.path, "/{id}"), "?")
	e.method = strings.ToUpper(e.method)
	return e
}

func matching(cfg *config.Config, e entry) (requests []int) {
	templates := cfg.Templates()
	for i, r := range cfg.Requests {
		address := r.Address()
		service, _, _ := strings.Cut(address.Hostname(), ".")
		path := cmp.Or(address.EscapedPath(), "/")
		same := templates.Path(service, e.path) == templates.Path(service, path) || route.Matches(e.path, strings.Split(path, "/"))
		if same && cmp.Or(e.method, r.Method) == r.Method {
			requests = append(requests, i)
		}
	}
	return requests
}
