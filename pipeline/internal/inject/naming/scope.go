package naming

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
)

const (
	// MaxAPIs is the most APIs of one request.
	MaxAPIs = 1000
	// maxWaves is the most repeated trials of one request that may each bring a new API.
	maxWaves = 100
	// maxLengths is how many depths the fixed routes of a service are thought to have.
	maxLengths = 6
	// treeWidth is how many different ends the paths of one depth have in a tree.
	treeWidth = 4
	// Strays stands for the request of the calls that carry no running trial's mark.
	Strays = ""
)

// scope is what is known of one request's calls. Variables are learned for each request by
// itself: where one draws a product at random, another may always call the same path, and
// that may be a route of its own.
type scope struct {
	variables route.Variables
	learner   *route.Learner
	// seen holds every call as it showed itself.
	seen map[route.Name]bool

	// The rest holds for the present variables.
	// widest is for each API the most distinct paths that one trial had.
	widest     map[fastfi.API]int
	conditions map[string]bool
	waves      int
	// unread holds the APIs that likely join several operations.
	unread map[fastfi.API]bool
}

// scope needs the lock.
func (n *Names) scope(request string) *scope {
	if n.scopes[request] == nil {
		n.scopes[request] = &scope{seen: map[route.Name]bool{}}
		n.scopes[request].use(route.Variables{})
	}
	return n.scopes[request]
}

func (s *scope) use(variables route.Variables) {
	*s = scope{
		variables: variables, learner: route.NewLearner(variables), seen: s.seen,
		widest: map[fastfi.API]int{}, conditions: map[string]bool{}, unread: map[fastfi.API]bool{},
	}
}

func (s *scope) api(name route.Name) fastfi.API {
	return fastfi.API{Service: name.Service, Name: s.variables.Apply(name).String()}
}

// API implements probe.Namer.
func (n *Names) API(request string, name route.Name) fastfi.API {
	n.mu.Lock()
	defer n.mu.Unlock()
	api := n.scope(request).api(name)
	for _, p := range n.pinned {
		if p.takes(api, name) {
			return p.api
		}
	}
	return api
}

// Observe takes in the calls of a trial, in which the faults that conditions stands for
// fired. It reports whether names should change. An error says that the APIs keep multiplying.
func (n *Names) Observe(request, conditions string, calls []route.Name) (news bool, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	s := n.scope(request)
	if request == Strays && len(s.widest) > maxRemembered {
		return false, nil
	}
	times, paths, known := map[route.Name]int{}, map[fastfi.API]int{}, len(s.widest)
	for _, call := range calls {
		api := s.api(call)
		if times[call]++; times[call] == 1 {
			paths[api]++
		}
		s.widest[api] = max(s.widest[api], paths[api])
		// Operations that pass for one API hide a fault only if a trial has several.
		if call.Unread == route.LikelyOperation || call.Unread == route.MaybeOperation && times[call] > 1 {
			s.unread[api] = true
		}
		if len(s.seen) < maxRemembered {
			s.seen[call] = true
		}
	}
	if s.conditions[conditions] && len(s.widest) > known {
		s.waves++
	}
	s.conditions[conditions] = true
	news = s.learner.Observe(conditions, calls)
	if request != Strays && (news && s.hasTree() || !news && (len(s.widest) > MaxAPIs || s.waves > maxWaves)) {
		return false, s.multiplying(request)
	}
	return news, nil
}

// Multiplying returns the error for a request whose names do not settle.
func (n *Names) Multiplying(request string) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.scope(request).multiplying(request)
}

func (s *scope) multiplying(request string) error {
	counts, worst := map[string]int{}, ""
	for _, api := range slices.SortedFunc(maps.Keys(s.widest), fastfi.API.Compare) {
		if counts[api.Service]++; counts[api.Service] >= counts[worst] {
			worst = api.Service
		}
	}
	problem := "the APIs keep multiplying"
	if len(s.widest) > MaxAPIs {
		problem = fmt.Sprintf("there are more than the limit of %d APIs", MaxAPIs)
	}
	if request != Strays {
		problem = "in " + request + " " + problem
	}
	place, values := s.learner.Busiest()
	// Paths of many lengths are mended only by a template for all the rest.
	if 2*values < counts[worst] || values == 0 || s.lengths(worst) > maxLengths {
		place = route.Place{Service: worst, Pattern: s.commonStart(worst) + "*"}
	}
	if strings.Contains(place.Pattern, "#") {
		return fmt.Errorf("%s, at %s %s: set services: [{name: %[2]s, operation: {detect: false}}], or name the operation's place there", problem, place.Service, place.Pattern)
	}
	template := place.Pattern[max(strings.Index(place.Pattern, "/"), 0):]
	return fmt.Errorf("%s, at %s %s: give a template, as in services: [{name: %[2]s, paths: [%[4]q]}]", problem, place.Service, place.Pattern, template)
}

// hasTree reports whether a service's paths end in ever other words at many depths, as those
// of files do. Learning each segment of each depth would take very long, and name them badly.
func (s *scope) hasTree() bool {
	type level struct {
		service string
		depth   int
	}
	ends, deep := map[level]map[string]bool{}, map[string]int{}
	for name := range s.seen {
		at, end := level{name.Service, strings.Count(name.Path, "/")}, name.Path[strings.LastIndexByte(name.Path, '/')+1:]
		if name.Settled || ends[at][end] {
			continue
		}
		if ends[at] == nil {
			ends[at] = map[string]bool{}
		}
		if ends[at][end] = true; len(ends[at]) == treeWidth {
			deep[name.Service]++
		}
		if deep[name.Service] > maxLengths {
			return true
		}
	}
	return false
}

// lengths counts the different depths of a service's paths.
func (s *scope) lengths(service string) int {
	depths := map[int]bool{}
	for name := range s.seen {
		if name.Service == service {
			depths[strings.Count(name.Path, "/")] = true
		}
	}
	return len(depths)
}

// commonStart returns the longest start of a path that most of a service's APIs share.
func (s *scope) commonStart(service string) string {
	counts, all := map[string]int{}, 0
	for api := range s.widest {
		if api.Service != service {
			continue
		}
		all++
		path := api.Name[max(strings.Index(api.Name, "/"), 0):]
		for i := range len(path) {
			if path[i] == '/' {
				counts[path[:i+1]]++
			}
		}
	}
	longest := "/"
	for start, count := range counts {
		if 2*count > all && len(start) > len(longest) && !strings.HasSuffix(start, route.Variable+"/") {
			longest = start
		}
	}
	return longest
}

// Doubts lists the conditions under which a request needs more trials before its names are sure.
func (n *Names) Doubts(request string) []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.scope(request).learner.Doubts()
}

// Renaming holds, for each request and each of its APIs, what that API's calls are now named.
type Renaming map[string]map[fastfi.API][]fastfi.API

// Of returns the names that an API of a request now has.
func (r Renaming) Of(request string, api fastfi.API) []fastfi.API {
	for _, scope := range []string{request, Strays} {
		if names := r[scope][api]; len(names) > 0 {
			return names
		}
	}
	return []fastfi.API{api}
}

// Learn puts what the trials have shown to use. No trial may be in flight.
func (n *Names) Learn() Renaming {
	return n.change(func(_ string, s *scope) route.Variables { return s.learner.Learned() })
}

func (n *Names) change(variables func(request string, s *scope) route.Variables) Renaming {
	n.mu.Lock()
	defer n.mu.Unlock()
	renaming := Renaming{}
	for request, s := range n.scopes {
		before, renamed := *s, map[fastfi.API][]fastfi.API{}
		s.use(variables(request, s))
		for name := range s.seen {
			if was, is := before.api(name), s.api(name); !slices.Contains(renamed[was], is) {
				renamed[was] = append(renamed[was], is)
			}
		}
		renaming[request] = renamed
	}
	return renaming
}

// Changing lists the request's APIs that Learn would name otherwise.
func (n *Names) Changing(request string) map[fastfi.API]bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	changing := map[fastfi.API]bool{}
	for _, s := range []*scope{n.scope(request), n.scope(Strays)} {
		next := scope{variables: s.learner.Learned()}
		for name := range s.seen {
			if api := s.api(name); api != next.api(name) {
				changing[api] = true
			}
		}
	}
	return changing
}
