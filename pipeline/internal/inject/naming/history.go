package naming

import (
	"cmp"
	"slices"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
)

// Adopt is Learn for the variables of an earlier run, of the requests given.
func (n *Names) Adopt(variables []fastfi.Variable, requests []string) Renaming {
	n.mu.Lock()
	for _, request := range append([]string{Strays}, requests...) {
		n.scope(request)
	}
	n.mu.Unlock()
	return n.change(func(request string, s *scope) route.Variables {
		known := s.learner.Learned()
		for _, v := range variables {
			if v.Request == request {
				known[route.Place{Service: v.Service, Pattern: v.Pattern}] = v.Except
			}
		}
		return known
	})
}

// Variables lists what has been learned or adopted, for the history.
func (n *Names) Variables() []fastfi.Variable {
	n.mu.Lock()
	defer n.mu.Unlock()
	var all []fastfi.Variable
	for request, s := range n.scopes {
		for at, fixed := range s.variables {
			all = append(all, fastfi.Variable{Request: request, Service: at.Service, Pattern: at.Pattern, Except: fixed})
		}
	}
	slices.SortFunc(all, func(a, b fastfi.Variable) int {
		return cmp.Or(cmp.Compare(a.Request, b.Request), cmp.Compare(a.Service, b.Service), cmp.Compare(a.Pattern, b.Pattern))
	})
	return all
}

// Origin is how an API came by its name.
type Origin struct {
	// First holds the names that the first release gave its calls, and Unlearned those that
	// they have before any variable is learned.
	First, Unlearned []string
	// Widest is the most distinct calls of it that one trial made.
	Widest int
	// Settled is set when its path is no guess.
	Settled bool
}

// Origins describes each API that a request was seen to call.
func (n *Names) Origins(request string) map[fastfi.API]Origin {
	n.mu.Lock()
	defer n.mu.Unlock()
	origins := map[fastfi.API]Origin{}
	own := n.scope(request)
	for _, s := range []*scope{own, n.scope(Strays)} {
		for name := range s.seen {
			api := s.api(name)
			if s != own && own.variables.Apply(name) != name && own.api(name) != api {
				continue // it outlived a trial of the request
			}
			o := origins[api]
			o.First, o.Unlearned = append(o.First, name.First()), append(o.Unlearned, name.String())
			o.Widest, o.Settled = max(o.Widest, s.widest[api]), name.Settled
			origins[api] = o
		}
	}
	for api, o := range origins {
		o.First, o.Unlearned = slices.Compact(slices.Sorted(slices.Values(o.First))), slices.Compact(slices.Sorted(slices.Values(o.Unlearned)))
		origins[api] = o
	}
	return origins
}

// pin is an API that an earlier run named.
type pin struct {
	api fastfi.API
	// others are the rest of that run's APIs.
	others []fastfi.API
}

func (p pin) takes(api fastfi.API, name route.Name) bool {
	return api.Service == p.api.Service && !slices.Contains(p.others, api) && (name.First() == p.api.Name || route.Covers(p.api.Name, api.Name))
}

// Pin names calls as the run did that found a fault of these APIs, among all of its own. That
// run may have learned variables, or have been an earlier release's.
func (n *Names) Pin(apis, all []fastfi.API) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, api := range apis {
		n.pinned = append(n.pinned, pin{api, slices.Concat(apis, all)})
	}
}
