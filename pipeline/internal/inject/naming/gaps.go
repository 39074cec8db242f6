package naming

import (
	"fmt"
	"strings"

	"github.com/fastfi/fastfi/report"
)

// Gaps lists the APIs of a request that may each be several operations.
func (n *Names) Gaps(request string) []report.Gap {
	n.mu.Lock()
	defer n.mu.Unlock()
	var gaps []report.Gap
	add := func(service, format string, args ...any) {
		gaps = append(gaps, report.Gap{Kind: report.GapUnchecked, Service: service, Requests: []string{request}, Detail: fmt.Sprintf(format, args...)})
	}
	s := n.scope(request)
	for api := range s.unread {
		reason := "its middleware is too old to show them, or the bodies came slowly, compressed or larger than 1 MiB"
		if n.shared && !asksForBodies(n.operations[api.Service]) {
			reason = "bodies leave an existing cluster only if services has operation: {detect: true} for it"
		}
		add(api.Service, "any operations of %s count as one API, which can hide a fault: %s", api.Name, reason)
	}
	for at := range s.variables {
		if path, _, ok := strings.Cut(at.Pattern, "#"); ok {
			add(at.Service, "the operations of %s keep taking new names, so those count as one API, which can hide a fault", path)
		}
	}
	return gaps
}
