package fastfi

import "slices"

// catalog numbers the APIs of one search and translates between points and targets.
type catalog struct {
	level    Level
	numbers  map[API]int
	apis     []API
	replicas []int // zero until a call to the API is seen
	// later numbers the outages that begin with a later call, and starts is its reverse.
	later  map[start]int
	starts map[int]start
}

func (c *catalog) number(api API) int {
	n, ok := c.numbers[api]
	if !ok {
		n = len(c.apis)
		c.numbers[api] = n
		c.apis = append(c.apis, api)
		c.replicas = append(c.replicas, 0)
	}
	return n
}

// clamp turns a count that leaves no replica healthy into whole.
func (c *catalog) clamp(api, count int) int {
	if n := c.replicas[api]; c.level != LevelReplica || n > 0 && count >= n {
		return whole
	}
	return count
}

func (c *catalog) set(e Experiment) set {
	var s set
	for _, p := range e {
		api, count := c.number(p.API), whole
		if p.From > 1 {
			api = c.laterNumber(start{api, p.From})
		} else if !p.Whole() {
			count = c.clamp(api, max(p.Failed, 1))
		}
		s = s.union(set{{api, count}})
	}
	return s
}

func (c *catalog) experiment(s set) Experiment {
	e := make(Experiment, len(s))
	for i, t := range s {
		e[i].API = c.apis[t.api]
		n := c.replicas[t.api]
		if late, ok := c.starts[t.api]; ok {
			e[i].From, n = late.from, c.replicas[late.api]
		}
		switch {
		case t.count != whole:
			e[i].Failed, e[i].Replicas = t.count, max(n, t.count+1)
		case c.level == LevelReplica:
			e[i].Failed, e[i].Replicas = n, n
		}
	}
	slices.SortFunc(e, comparePoints)
	return e
}

// reductions lists the sets that fail one step less than s: a replica fewer at level
// replica, an API fewer otherwise.
func (c *catalog) reductions(s set) []set {
	less := make([]set, len(s))
	for i, t := range s {
		count := 0
		if c.level == LevelReplica {
			count = max(min(t.count, c.replicas[t.api])-1, 0)
		}
		less[i] = s.with(t.api, count)
	}
	return less
}
