package fastfi

// An outage can begin in the middle of a request. So an API that passes alone, and is
// called more than once, is also failed from a later call on. Each such start has a number
// of its own in the catalog, and is on no path.

// firstStarts is the latest call from which every start is tried. Beyond it only the last call is.
const firstStarts = 4

// start is an API from its nth call on.
type start struct{ api, from int }

// laterNumber numbers a start.
func (c *catalog) laterNumber(s start) int {
	n, ok := c.later[s]
	if !ok {
		n = len(c.apis)
		c.later[s], c.starts[n] = n, s
		c.apis, c.replicas = append(c.apis, c.apis[s.api]), append(c.replicas, 0)
	}
	return n
}

// striking returns the member of s that fails calls to an API: the API itself, or a start of it.
func (c *catalog) striking(s set, api int) int {
	if len(c.starts) > 0 && s.count(api) == 0 {
		for _, t := range s {
			if start, ok := c.starts[t.api]; ok && start.api == api {
				return t.api
			}
		}
	}
	return api
}

// laterSolos lists, for each API that has passed alone, its earliest start that has not.
func (s *search) laterSolos() []set {
	var solos []set
	for api, c := range s.lineage.callees {
		tried := c.revealer.with(api, whole)
		for from := 2; c.revealed && from <= c.calls; from++ {
			if from > firstStarts {
				from = c.calls
			}
			if r := s.theory.record(tried); r == nil || r.state != passed {
				break
			}
			tried = c.revealer.with(s.lineage.laterNumber(start{api, from}), whole)
			solos = append(solos, tried)
		}
	}
	return solos
}

// earliest reports whether no outage that begins sooner fails as s does. One that a hint
// brought in may have been overtaken.
func (t *theory) earliest(s set) bool {
	for _, member := range s {
		late, ok := t.starts[member.api]
		for from := 1; ok && from < late.from; from++ {
			sooner, known := t.later[start{late.api, from}]
			if from == 1 {
				sooner, known = late.api, true
			}
			if other := s.with(member.api, 0).with(sooner, whole); known && (t.failing.below(other) || t.record(other) != nil && t.record(other).state.fails()) {
				return false
			}
		}
	}
	return true
}
