package assess

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/report"
)

// accepts matches the config's accept list, and remembers which entries were of use.
type accepts struct {
	entries []config.Accept
	used    map[int]bool
}

func newAccepts(entries []config.Accept) *accepts {
	return &accepts{entries: entries, used: map[int]bool{}}
}

// match returns the reason of the first entry that matches.
func (a *accepts) match(matches func(config.Accept) bool) (reason string) {
	for i, entry := range a.entries {
		if matches(entry) {
			a.used[i], reason = true, cmp.Or(reason, entry.Reason)
		}
	}
	return reason
}

func (a *accepts) service(name string) string {
	return a.match(func(entry config.Accept) bool { return name != "" && entry.Service == name })
}

func (a *accepts) fault(request string, fault *report.Fault) string {
	apis := fault.Experiment().APIs()
	return a.match(func(entry config.Accept) bool {
		if entry.Fault != "" {
			return strings.EqualFold(entry.Fault, fault.ID)
		}
		// To live with a failed request is not to live with a crash, which takes its own id.
		matches := fault.Aftermath == nil && len(entry.APIs) == len(apis) && cmp.Or(config.RequestName(entry.Request), request) == request
		for i := 0; matches && i < len(apis); i++ {
			matches = slices.ContainsFunc(entry.APIs, func(text string) bool { return strings.Join(strings.Fields(text), " ") == apis[i].String() })
		}
		return matches
	})
}

// stale describes the entries that matched nothing, unless they may belong to a skipped request.
func (a *accepts) stale(skipped []string) []string {
	stale := []string{}
	for i, entry := range a.entries {
		elsewhere := len(skipped) > 0 && (entry.Request == "" || slices.Contains(skipped, entry.Request))
		if !a.used[i] && !elsewhere {
			stale = append(stale, cmp.Or(entry.Fault, entry.Service, strings.Join(entry.APIs, " + "))+" ("+entry.Reason+")")
		}
	}
	return stale
}
