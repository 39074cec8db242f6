package fastfi

import (
	"context"
	"slices"

	"github.com/fastfi/fastfi/fastfi/internal/hitset"
)

// maxOpen bounds the candidates held at once. More are enumerated as these are settled.
const maxOpen = 4096

// theory is what the records imply. It is derived afresh after each round, so a verdict
// that more trials overturn leaves nothing behind.
type theory struct {
	*catalog
	records map[string]*record
	clauses []set  // one for each distinct passing path
	failing family // every set that failed
	// enumerated holds the candidates that were open when the solver last ran.
	enumerated []set
}

func newTheory(c *catalog, control []int, records []*record, byKey map[string]*record) *theory {
	t := &theory{catalog: c, records: byKey, failing: family{}}
	known := map[string]bool{}
	addClause := func(r *record) {
		if clause, key := r.clause(c); !known[key] {
			known[key] = true
			t.clauses = append(t.clauses, clause)
		}
	}
	addClause(&record{path: control})
	for _, r := range records {
		switch {
		case r.state.passes():
			addClause(r)
		case r.state.fails():
			t.failing.add(r.set)
		}
	}
	return t
}

// record returns nil for a set that was not tried.
func (t *theory) record(s set) *record { return t.records[string(s.appendKey(make([]byte, 0, 32)))] }

// inherit takes over what an earlier theory enumerated, if no clause has changed since.
func (t *theory) inherit(earlier *theory) {
	if earlier != nil && slices.EqualFunc(t.clauses, earlier.clauses, slices.Equal) {
		t.enumerated = earlier.enumerated
	}
}

// open reports whether s is neither tried nor explained by a smaller failure.
func (t *theory) open(s set) bool {
	return t.record(s) == nil && !t.failing.below(s)
}

// surprising reports whether r failed although a path avoids it, which happens where
// failing more can help. Paths then say nothing about its subsets.
func (t *theory) surprising(r *record) bool { return !r.set.hitsAll(t.clauses) }

// minimal reports whether every smaller set is known to pass.
func (t *theory) minimal(r *record) bool {
	surprising := t.surprising(r)
	for _, less := range t.reductions(r.set) {
		if len(less) == 0 || !surprising && !less.hitsAll(t.clauses) {
			continue
		}
		if tried := t.record(less); tried == nil || tried.state != passed {
			return false
		}
	}
	return true
}

// candidates returns the open minimal hitting sets of the smallest size that has any.
// Whole APIs come first, at every size, and then single replicas.
func (t *theory) candidates(ctx context.Context, maxK int) []set {
	t.enumerated = slices.DeleteFunc(slices.Clone(t.enumerated), func(s set) bool { return !t.open(s) })
	if len(t.enumerated) == 0 {
		t.enumerated = t.enumerate(ctx, maxK)
	}
	return t.enumerated
}

func (t *theory) enumerate(ctx context.Context, maxK int) (open []set) {
	for _, partial := range []bool{false, true} {
		if partial && t.level != LevelReplica {
			break
		}
		targets, clauses := t.encode(partial)
		// A minimal hitting set has a clause of its own for each member.
		for k := max(disjoint(clauses, len(targets)), 1); k <= min(maxK, len(clauses)); k++ {
			s := make(set, 0, k)
			hitset.Enumerate(clauses, k, func(members []int) bool {
				s = s[:0]
				for _, m := range members {
					s = append(s, targets[m])
				}
				slices.SortFunc(s, byAPI)
				if t.open(s) && (!partial || t.least(s)) {
					open = append(open, slices.Clone(s))
				}
				return len(open) < maxOpen && ctx.Err() == nil
			})
			if len(open) > 0 {
				return open
			}
		}
	}
	return nil
}

// disjoint counts clauses that share no element. No hitting set is smaller.
func disjoint(clauses [][]int, elements int) (count int) {
	taken := make([]bool, elements)
	for _, clause := range clauses {
		if !slices.ContainsFunc(clause, func(e int) bool { return taken[e] }) {
			count++
			for _, e := range clause {
				taken[e] = true
			}
		}
	}
	return count
}

// least reports whether s stops hitting every clause when any one replica is spared.
func (t *theory) least(s set) bool {
	return !slices.ContainsFunc(t.reductions(s), func(less set) bool { return less.hitsAll(t.clauses) })
}

// encode writes the clauses for the solver, whose elements index targets. With partial,
// an API has one element for each count that some clause asks for, and a clause holds
// all those that are high enough.
func (t *theory) encode(partial bool) (targets []target, clauses [][]int) {
	if !partial {
		targets = make([]target, len(t.apis))
		for api := range targets {
			targets[api] = target{api, whole}
		}
		for _, clause := range t.clauses {
			clauses = append(clauses, clause.apis())
		}
		return targets, clauses
	}
	elements := make([][]int, len(t.apis))
	for _, clause := range t.clauses {
		for _, least := range clause {
			if !slices.ContainsFunc(elements[least.api], func(e int) bool { return targets[e] == least }) {
				elements[least.api] = append(elements[least.api], len(targets))
				targets = append(targets, least)
			}
		}
	}
	for _, clause := range t.clauses {
		members := make([]int, 0, len(clause))
		for _, least := range clause {
			for _, e := range elements[least.api] {
				if targets[e].count >= least.count {
					members = append(members, e)
				}
			}
		}
		clauses = append(clauses, members)
	}
	return targets, clauses
}
