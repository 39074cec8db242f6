package probe

import (
	"cmp"
	"slices"

	"github.com/fastfi/fastfi/fastfi"
)

// maxStrays is the most edges whose stray calls are counted for one trial.
const maxStrays = 1000

// Edge is a caller and the API that it calls.
type Edge struct {
	// From is the caller's service, or its instance if nothing has called that. It is
	// empty where neither addresses nor headers tell.
	From string
	To   fastfi.API
}

// Compare orders edges by API, then by caller.
func (e Edge) Compare(other Edge) int {
	return cmp.Or(e.To.Compare(other.To), cmp.Compare(e.From, other.From))
}

// Stray counts the calls on one edge that carried no mark, or that of a trial that is over.
type Stray struct {
	Edge
	Calls int
	// Stale is set when they carried an old mark.
	Stale bool
	// Serving is the service that was at work on the trial when the first was made, if
	// that may have been its caller.
	Serving string
}

// admitStray shows a stray call to every trial whose user is waiting. One that claims it
// gets it as a call of its own.
func (s *Server) admitStray(a Arrival, from sender, callee Workload, api fastfi.API) Decision {
	stray := Stray{Edge: Edge{From: cmp.Or(s.services[from.instance], from.instance), To: api}, Stale: a.trial != 0}
	d := untouched
	for t := range s.waiting {
		if slices.Contains(t.disowned, stray.Edge) {
			continue
		}
		claimed := slices.Contains(t.injection.Claims, stray.Edge)
		if claimed && len(t.calls) > 0 && len(t.calls) < MaxCalls {
			stray.Serving = t.serving(from)
			d = t.admit(a, callee, stray.Edge, t.parents("", from))
			t.calls[len(t.calls)-1].Claimed = &stray
			return d
		}
		if len(t.strayNames) < maxStrays {
			t.strayNames = append(t.strayNames, a.name)
		}
		if t.count(stray, from); claimed && t.injection.Idle {
			t.fail(&d)
		}
	}
	return d
}

func (t *Session) count(stray Stray, from sender) {
	i := slices.IndexFunc(t.strays, func(s Stray) bool { return s.Edge == stray.Edge })
	if i < 0 {
		if i = len(t.strays); i == maxStrays {
			return
		}
		stray.Serving = t.serving(from)
		t.strays = append(t.strays, stray)
	}
	t.strays[i].Calls++
}

// serving names the service of the newest call that is open, and may be the sender's.
func (t *Session) serving(from sender) string {
	for _, c := range slices.Backward(t.calls) {
		if c.open && !c.Injected && from.maybe(c) {
			return c.Service
		}
	}
	return ""
}
