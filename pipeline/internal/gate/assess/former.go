package assess

import (
	"slices"
	"strings"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/inject/naming"
	"github.com/fastfi/fastfi/report"
)

// HasID reports whether a fault has an id, or had it under former names of its APIs.
func HasID(id, request string, fault report.Fault, origins map[fastfi.API]naming.Origin) bool {
	return strings.EqualFold(id, fault.ID) || slices.ContainsFunc(formerly(fault.Experiment(), origins), func(points fastfi.Experiment) bool {
		if fault.Aftermath != nil {
			return strings.EqualFold(id, fastfi.Lasting{Fault: fastfi.Fault{Points: points}, Aftermath: *fault.Aftermath}.ID(request, fault.Kind))
		}
		return strings.EqualFold(id, fastfi.FaultID(request, fault.Kind, points))
	})
}

// hasAPIs reports whether texts, each "service api", name exactly a fault's APIs, by their
// present names or by former ones.
func hasAPIs(texts []string, apis []fastfi.API, origins map[fastfi.API]naming.Origin) bool {
	named := map[fastfi.API]bool{}
	for _, text := range texts {
		service, name, _ := strings.Cut(strings.Join(strings.Fields(text), " "), " ")
		was, found := fastfi.API{Service: service, Name: name}, false
		_, stays := origins[was]
		for _, is := range apis {
			o := origins[is]
			if is == was || is.Service == service && (slices.Contains(o.First, name) || splitFrom(is, was) || !stays && o.First != nil && standsFor(is, o, was)) {
				named[is], found = true, true
			}
		}
		if !found {
			return false
		}
	}
	return len(named) == len(apis) && len(texts) > 0
}
