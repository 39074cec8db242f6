package fastfi

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// whole is the count of a target that fails every replica.
const whole = math.MaxInt32

// target is a Point inside the search: an API by its number, failed on count replicas.
type target struct{ api, count int }

// set is an Experiment inside the search, sorted by API number with one target for each.
// Sets are never changed in place.
type set []target

func byAPI(a, b target) int { return cmp.Compare(a.api, b.api) }

func (s set) key() string { return string(s.appendKey(make([]byte, 0, 32))) }

func (s set) appendKey(key []byte) []byte {
	for _, t := range s {
		key = binary.AppendUvarint(key, uint64(t.api))
		key = binary.AppendUvarint(key, uint64(t.count%whole))
	}
	return key
}

// find is slices.BinarySearchFunc without the call for each comparison, which would be
// the search's largest cost.
func (s set) find(api int) (int, bool) {
	low, high := 0, len(s)
	for low < high {
		if middle := int(uint(low+high) / 2); s[middle].api < api {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, low < len(s) && s[low].api == api
}

// count returns how many replicas of the API the set fails.
func (s set) count(api int) int {
	if i, ok := s.find(api); ok {
		return s[i].count
	}
	return 0
}

// contains reports whether s fails at least everything that other does.
func (s set) contains(other set) bool {
	return len(s) >= len(other) &&
		!slices.ContainsFunc(other, func(t target) bool { return s.count(t.api) < t.count })
}

// hits reports whether s breaks a clause, whose counts are the least that break it.
func (s set) hits(clause set) bool {
	return slices.ContainsFunc(s, func(t target) bool {
		least := clause.count(t.api)
		return least > 0 && t.count >= least
	})
}

func (s set) hitsAll(clauses []set) bool {
	return !slices.ContainsFunc(clauses, func(clause set) bool { return !s.hits(clause) })
}

func (s set) apis() []int {
	apis := make([]int, len(s))
	for i, t := range s {
		apis[i] = t.api
	}
	return apis
}

func (s set) partial() bool {
	return slices.ContainsFunc(s, func(t target) bool { return t.count != whole })
}

// with returns s with the API's count replaced; zero removes the API.
func (s set) with(api, count int) set {
	i, found := s.find(api)
	rest := s[i:]
	if found {
		rest = rest[1:]
	}
	if count == 0 {
		return slices.Concat(s[:i], rest)
	}
	return slices.Concat(s[:i], set{{api, count}}, rest)
}

func (s set) union(other set) set {
	for _, t := range other {
		if s.count(t.api) < t.count {
			s = s.with(t.api, t.count)
		}
	}
	return s
}

// family is a collection of non-empty sets, filed under their first API.
type family map[int][]set

func (f family) add(s set) { f[s[0].api] = append(f[s[0].api], s) }

// below reports whether s contains a member other than itself.
func (f family) below(s set) bool {
	for _, t := range s {
		for _, member := range f[t.api] {
			if s.contains(member) && !slices.Equal(s, member) {
				return true
			}
		}
	}
	return false
}
