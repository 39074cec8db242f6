package cover

import (
	"container/heap"
	"slices"
)

// A draft is a set of APIs of a node, open to change.
type draft struct {
	node  *node
	apis  []int32
	hits  []int32 // how many of apis each fault has
	score score
}

func newDraft(n *node) *draft {
	return &draft{node: n, hits: make([]int32, len(n.faults)), score: n.score}
}

// worth returns the score of API a, counting only faults with this many hits.
func (d *draft) worth(a, hits int32) score {
	worth := score{tierSize: -1, tierRank: d.node.apis[a].gain[tierRank]}
	for _, f := range d.node.apis[a].faults {
		if d.hits[f] == hits {
			worth.cover(d.node.faults[f].weight)
		}
	}
	return worth
}

func (d *draft) add(a int32) {
	d.apis = append(d.apis, a)
	d.score[tierSize]--
	d.score[tierRank] += d.node.apis[a].gain[tierRank]
	for _, f := range d.node.apis[a].faults {
		if d.hits[f]++; d.hits[f] == 1 {
			d.score.cover(d.node.faults[f].weight)
		}
	}
}

func (d *draft) reset() {
	clear(d.hits)
	d.apis, d.score = d.apis[:0], d.node.score
}

// fill adds the API with the largest gain until there are size or none gains.
// Gains only shrink, so a stale one is refreshed only when it comes to the top.
func (d *draft) fill(size int) {
	if len(d.apis) >= size {
		return
	}
	queue := newGainQueue(d.node)
	for len(d.apis) < size && len(queue) > 0 {
		top := &queue[0]
		switch fresh := d.worth(top.api, 0); {
		case fresh.compare(score{}, tierNew) == 0:
			heap.Pop(&queue)
		case fresh == top.score:
			d.add(top.api)
			heap.Pop(&queue)
		default:
			top.score = fresh
			heap.Fix(&queue, 0)
		}
	}
}

// trim removes the APIs that cover nothing alone, and reports whether any did.
func (d *draft) trim() bool {
	before := len(d.apis)
	d.apis = slices.DeleteFunc(d.apis, func(a int32) bool {
		worth := d.worth(a, 1)
		if worth.compare(score{}, tierNew) > 0 {
			return false
		}
		d.score = d.score.minus(worth)
		for _, f := range d.node.apis[a].faults {
			d.hits[f]--
		}
		return true
	})
	return len(d.apis) < before
}

// solution returns the draft together with the APIs its node has taken.
func (d *draft) solution() solution {
	apis := slices.Clone(d.node.chosen)
	for _, a := range d.apis {
		apis = append(apis, d.node.apis[a].number)
	}
	slices.Sort(apis)
	return solution{apis, d.score}
}

// complete grows the numbered APIs greedily into a solution with no API to
// spare, which either uses the whole budget or covers every fault of n.
func (n *node) complete(numbers []int, budget int) solution {
	d := newDraft(n)
	for _, number := range numbers {
		if a, ok := n.position(number); ok {
			d.add(int32(a))
		}
	}
	for again := true; again; again = d.trim() {
		d.fill(budget - len(n.chosen))
	}
	return d.solution()
}

type gain struct {
	api   int32
	score score
}

// compare puts the larger gain first, and among equals the smaller API.
func (g gain) compare(other gain) int {
	if order := other.score.compare(g.score, tierRank); order != 0 {
		return order
	}
	return int(g.api - other.api)
}

// A gainQueue is a heap with the largest gain on top.
type gainQueue []gain

func newGainQueue(n *node) gainQueue {
	q := make(gainQueue, len(n.apis))
	for a := range q {
		q[a] = gain{int32(a), n.apis[a].gain}
	}
	heap.Init(&q)
	return q
}

func (q gainQueue) Len() int           { return len(q) }
func (q gainQueue) Less(i, j int) bool { return q[i].compare(q[j]) < 0 }
func (q gainQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *gainQueue) Push(g any)        { *q = append(*q, g.(gain)) }

func (q *gainQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
