package cover

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"
)

// A node is what is left of a problem after some APIs are taken and others
// dropped. Only its prices change once it is built.
type node struct {
	chosen []int // numbers of the APIs taken
	score  score // of chosen

	apis   []api   // those undecided and still useful, by ascending number
	faults []fault // those uncovered and still coverable, with equal ones merged
	open   score   // the total weight of faults
	links  int     // the total length of faults
	table  []int32 // open-addressed by key: positions in faults, counted from 1
}

type api struct {
	number int
	gain   score   // from taking this API alone
	faults []int32 // ascending positions in node.faults
}

type fault struct {
	apis   []int32 // ascending positions in node.apis
	key    uint64  // the sum of the keys of apis
	weight weight
	price  [tierName]float32 // where each tier's relaxation last stopped
}

// key is a hash of the API's number (SplitMix64).
func (a *api) key() uint64 {
	x := uint64(a.number+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// outranks reports whether a wins the last two tie-breaks against b.
func (a *api) outranks(b *api) bool {
	if a.gain[tierRank] != b.gain[tierRank] {
		return a.gain[tierRank] > b.gain[tierRank]
	}
	return a.number < b.number
}

// A decision is what becomes of one API of a node.
type decision uint8

const (
	undecided decision = iota
	take
	drop
)

// newNode returns the whole problem, with nothing decided.
func newNode(faults []Fault, ranks []int64) *node {
	position := map[int]int32{}
	raw := &node{}
	for _, f := range faults {
		raw.links += len(f.APIs)
		for _, number := range f.APIs {
			position[number] = 0
		}
	}
	for i, number := range slices.Sorted(maps.Keys(position)) {
		position[number] = int32(i)
		a := api{number: number}
		if number < len(ranks) {
			a.gain[tierRank] = ranks[number]
		}
		raw.apis = append(raw.apis, a)
	}
	raw.faults = make([]fault, len(faults))
	for i, f := range faults {
		apis := make([]int32, len(f.APIs))
		for j, number := range f.APIs {
			apis[j] = position[number]
		}
		slices.Sort(apis)
		w := weight{tierLow: 1}
		if f.High {
			w = weight{tierHigh: 1}
		}
		if f.New {
			w[tierNew] = 1
		}
		raw.faults[i] = fault{apis: slices.Compact(apis), weight: w}
	}
	return raw.child(raw.undecided(), tierNew)
}

func (n *node) undecided() []decision { return make([]decision, len(n.apis)) }

// child returns the node that follows from a decision for each API. It leaves
// out the faults that weigh nothing in the tiers up to last.
func (n *node) child(decisions []decision, last tier) *node {
	c := &node{chosen: slices.Clone(n.chosen), score: n.score}
	covered := make([]bool, len(n.faults))
	for i, d := range decisions {
		if d != take {
			continue
		}
		a := &n.apis[i]
		c.chosen = append(c.chosen, a.number)
		c.score[tierSize]--
		c.score[tierRank] += a.gain[tierRank]
		for _, f := range a.faults {
			if !covered[f] {
				covered[f] = true
				c.score.cover(n.faults[f].weight)
			}
		}
	}
	kept := make([]int32, 0, len(n.faults))
	for f := range n.faults {
		if !covered[f] && n.faults[f].weight.counts(last) {
			kept = append(kept, int32(f))
		}
	}
	c.inherit(n, kept, decisions, make([]int32, len(n.apis)))
	return c
}

// counts reports whether any tier up to last has weight.
func (w weight) counts(last tier) bool {
	return w[tierHigh] > 0 || last >= tierLow && w[tierLow] > 0 || last >= tierNew && w[tierNew] > 0
}

// inherit fills n with the given faults of parent, cut down to their undecided
// APIs. Position is scratch for each API of parent, zero where those faults
// reach.
func (n *node) inherit(parent *node, faults []int32, decisions []decision, position []int32) {
	var used []int32
	links := 0
	for _, f := range faults {
		for _, a := range parent.faults[f].apis {
			if decisions[a] != undecided {
				continue
			}
			links++
			if position[a] == 0 {
				position[a] = 1
				used = append(used, a)
			}
		}
	}
	slices.Sort(used)
	n.apis = make([]api, len(used))
	keys := make([]uint64, len(used))
	for i, a := range used {
		position[a] = int32(i)
		from := &parent.apis[a]
		n.apis[i] = api{number: from.number, gain: score{tierSize: -1, tierRank: from.gain[tierRank]}}
		keys[i] = from.key()
	}

	n.table = make([]int32, 2<<bits.Len(uint(len(faults))))
	n.faults = make([]fault, 0, len(faults))
	storage := make([]int32, 0, links)
	for _, i := range faults {
		f := parent.faults[i]
		start := len(storage)
		f.key = 0
		for _, a := range f.apis {
			if decisions[a] == undecided {
				storage = append(storage, position[a])
				f.key += keys[position[a]]
			}
		}
		if f.apis = storage[start:]; len(f.apis) > 0 {
			n.add(&f)
		}
	}
	n.link()
}

// add stores f, or merges it into the fault with the same APIs.
func (n *node) add(f *fault) {
	n.open.cover(f.weight)
	slot := n.slot(f.key, f.apis)
	if *slot == 0 {
		n.faults = append(n.faults, *f)
		n.links += len(f.apis)
		*slot = int32(len(n.faults))
		return
	}
	same := &n.faults[*slot-1]
	for t, w := range f.weight {
		same.weight[t] += w
	}
	for t, p := range f.price {
		same.price[t] += p
	}
}

// slot returns the entry of the table that holds the fault with these APIs, or
// the empty one where it belongs.
func (n *node) slot(key uint64, apis []int32) *int32 {
	for i := key; ; i++ {
		slot := &n.table[i&uint64(len(n.table)-1)]
		if *slot == 0 {
			return slot
		}
		if f := &n.faults[*slot-1]; f.key == key && slices.Equal(f.apis, apis) {
			return slot
		}
	}
}

// link gives each API its faults and its gain.
func (n *node) link() {
	degree := make([]int, len(n.apis))
	for i := range n.faults {
		for _, a := range n.faults[i].apis {
			degree[a]++
		}
	}
	storage := make([]int32, n.links)
	for a, d := range degree {
		n.apis[a].faults, storage = storage[:0:d], storage[d:]
	}
	for i := range n.faults {
		f := &n.faults[i]
		for _, position := range f.apis {
			a := &n.apis[position]
			a.faults = append(a.faults, int32(i))
			a.gain.cover(f.weight)
		}
	}
}

func (n *node) ranksDiffer() bool {
	return slices.ContainsFunc(n.apis, func(a api) bool { return a.gain[tierRank] != n.apis[0].gain[tierRank] })
}

// largestGains returns the sum of the count largest gains in tier t.
func (n *node) largestGains(t tier, count int) (sum int64) {
	gains := make([]int64, len(n.apis))
	for a := range gains {
		gains[a] = n.apis[a].gain[t]
	}
	slices.Sort(gains)
	for _, g := range gains[len(gains)-count:] {
		sum += g
	}
	return sum
}

// position returns where the API with this number is in n.apis, if it is.
func (n *node) position(number int) (int, bool) {
	return slices.BinarySearchFunc(n.apis, number, func(a api, number int) int { return cmp.Compare(a.number, number) })
}

// taking returns the decisions that take those of the numbered APIs that n has.
func (n *node) taking(numbers ...int) []decision {
	decisions := n.undecided()
	for _, number := range numbers {
		if a, ok := n.position(number); ok {
			decisions[a] = take
		}
	}
	return decisions
}
