package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/inert"
)

const (
	// maxEdges keeps the graph well inside Mermaid's limits, and readable.
	maxEdges      = 100
	mermaidLegend = "Red: an API of the service is in a new fault. Amber: in another fault."
)

// severity is how a call is marked in the graph.
type severity int

const (
	harmless severity = iota
	inFault
	inNewFault
)

// mermaid draws who calls whom, by service. Of a large graph it keeps the worst edges.
func (r *Result) mermaid() string {
	marked := map[fastfi.API]severity{}
	for _, fault := range r.AllFaults() {
		level := inFault
		if fault.Status == fastfi.StatusNew && fault.Accepted == "" {
			level = inNewFault
		}
		for _, p := range fault.Points {
			marked[p.API] = max(marked[p.API], level)
		}
	}
	edges, services := map[[2]string]severity{}, map[string]severity{}
	for _, api := range r.APIs {
		services[api.Service] = max(services[api.Service], marked[api.API])
		for _, site := range api.CallSites {
			edge := [2]string{site.Caller.Service, api.Service}
			edges[edge] = max(edges[edge], marked[api.API])
		}
	}
	if len(edges) == 0 {
		return ""
	}
	shown := slices.SortedFunc(maps.Keys(edges), func(a, b [2]string) int {
		return cmp.Or(cmp.Compare(edges[b], edges[a]), slices.Compare(a[:], b[:]))
	})

	var out strings.Builder
	out.WriteString("flowchart LR\n")
	ids := map[string]int{}
	for _, edge := range shown[:min(len(shown), maxEdges)] {
		for _, service := range edge {
			if ids[service] == 0 {
				ids[service] = len(ids) + 1
				fmt.Fprintf(&out, "  n%d[\"%s\"]%s\n", ids[service], mermaidLabel(service), []string{"", ":::fault", ":::fresh"}[services[service]])
			}
		}
		fmt.Fprintf(&out, "  n%d %s n%d\n", ids[edge[0]], []string{"-.->", "-->", "==>"}[edges[edge]], ids[edge[1]])
	}
	if len(shown) > maxEdges {
		fmt.Fprintf(&out, "  more[\"%d more calls\"]\n", len(shown)-maxEdges)
	}
	out.WriteString("  classDef fault fill:#fff1c2,stroke:#9a6700,color:#000\n  classDef fresh fill:#ffd7d5,stroke:#cf222e,color:#000\n")
	return out.String()
}

// mermaidLabel keeps what a Service's name can hold. A label is parsed twice, by Mermaid
// and as HTML, so nothing else is worth escaping.
func mermaidLabel(name string) string {
	return inert.Clip(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' || r == '.' {
			return r
		}
		return '?'
	}, cmp.Or(name, "?")), 64)
}
