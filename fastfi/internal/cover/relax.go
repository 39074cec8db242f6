package cover

import "math"

// A relaxation bounds one tier of a node by putting a price on each fault.
//
// An API earns the price of each of its faults, however many other APIs do,
// and each fault adds its worth less its price, covered or not. For any prices
// between zero and the worth, the best-earning APIs then total at least what
// any solution is worth. A required fault may take any price, as it is always
// covered. The lowest such bound is that of the linear program.
//
// The earlier tiers are settled, so adding any multiple of them to both the
// bound and the need is sound. That is how they constrain this tier.
type relaxation struct {
	search *search
	node   *node
	tier   tier
	room   int
	rate   [tierName]float64 // the worth of one unit of each tier
	terms  []term
	base   []float64 // what each API is worth by itself
	total  float64   // the worth of all faults

	// As of the last call to evaluate:
	earns []float64 // by API
	order []int32   // APIs, those picked first
	picks int
	bound float64
	noise float64 // more than the rounding error in bound
}

// A term is a fault's part in a relaxation.
type term struct {
	fault     int32
	worth     float64
	price     float64
	ceiling   float64
	stride    float64 // scales the steps of the price
	direction float64
}

func (s *search) relax(n *node, t tier) *relaxation {
	r := &relaxation{
		search: s, node: n, tier: t, room: min(s.room(n), len(n.apis)),
		terms: make([]term, 0, len(n.faults)),
		base:  make([]float64, len(n.apis)),
		earns: make([]float64, len(n.apis)),
		order: make([]int32, len(n.apis)),
	}
	slack := s.slack(n)
	requiredWorth := r.setRates(slack)
	for a := range n.apis {
		r.order[a] = int32(a)
		gain := &n.apis[a].gain
		r.base[a] = r.rate[tierSize]*float64(gain[tierSize]) + r.rate[tierRank]*float64(gain[tierRank])
	}
	for i := range n.faults {
		f := &n.faults[i]
		worth := 0.0
		for u, w := range f.weight {
			worth += r.rate[u] * float64(w)
		}
		r.total += worth
		next := term{fault: int32(i), ceiling: worth, stride: worth}
		if slack.requires(f) {
			next.ceiling, next.stride = math.Inf(1), max(worth, requiredWorth)
		}
		if next.ceiling > 0 {
			// A price is kept as its distance from the worth, which is zero at
			// first and adds up when faults merge.
			next.price = min(max(worth+float64(f.price[t]), 0), next.ceiling)
			next.worth = worth
			r.terms = append(r.terms, next)
		}
	}
	return r
}

// setRates makes a fault of each earlier tier worth about what a good API
// brings in the tiers after it. It returns a like guess for a required fault.
func (r *relaxation) setRates(slack slack) float64 {
	r.rate[r.tier] = 1
	perAPI := 1.0
	switch r.tier {
	case tierSize:
		return perAPI
	case tierRank:
		r.rate[tierRank] = 1 / max(r.meanGain(tierRank), 1)
	default:
		perAPI = max(r.meanGain(r.tier), 1)
	}
	for t := min(r.tier, tierSize) - 1; t >= tierHigh; t-- {
		if slack[t] > 0 {
			r.rate[t] = perAPI
			perAPI *= max(r.meanGain(t), 1)
		}
	}
	return perAPI
}

// meanGain returns the mean of the largest gains in tier t that there is
// room for.
func (r *relaxation) meanGain(t tier) float64 {
	return float64(r.node.largestGains(t, r.room)) / float64(r.room)
}

// target returns the worth of a solution worth finding, less that of the APIs
// the node has taken.
func (r *relaxation) target() float64 {
	if r.tier == tierSize {
		return -float64(r.search.room(r.node))
	}
	target := 0.0
	for t, missing := range r.search.need().minus(r.node.score) {
		target += r.rate[t] * float64(missing)
	}
	return target
}

// evaluate picks the best-earning APIs and finds the bound at the current prices.
func (r *relaxation) evaluate() {
	r.search.effort.spend(r.node.links + len(r.terms))
	earns, faults := r.earns, r.node.faults
	copy(earns, r.base)
	prices := 0.0
	for i := range r.terms {
		t := &r.terms[i]
		if t.price == 0 {
			continue
		}
		prices += t.price
		for _, a := range faults[t.fault].apis {
			earns[a] += t.price
		}
	}
	selectLargest(r.order, earns, r.room)
	r.bound, r.picks = r.total-prices, 0
	magnitude := r.total + prices + 1
	for i, a := range r.order[:r.room] {
		if earns[a] >= 0 {
			r.order[i], r.order[r.picks] = r.order[r.picks], a
			r.picks++
			r.bound += earns[a]
			magnitude += earns[a]
		}
	}
	r.noise = magnitude * 1e-11
}

// excess returns how far the bound may fall before the node is hopeless.
func (r *relaxation) excess() float64 { return r.bound + r.noise - r.target() }

// decide makes each decision whose opposite would take the bound below the
// target, and reports whether the bound reaches the target at all.
func (r *relaxation) decide(decisions []decision) bool {
	excess := r.excess()
	if excess < 0 {
		return false
	}
	picked, others := r.order[:r.picks], r.order[r.picks:]
	runnerUp, weakest := 0.0, 0.0
	for _, a := range others {
		runnerUp = max(runnerUp, r.earns[a])
	}
	if r.picks == r.room {
		weakest = math.Inf(1)
	}
	for _, a := range picked {
		weakest = min(weakest, r.earns[a])
		if r.earns[a]-runnerUp > excess {
			decisions[a] = take
		}
	}
	for _, a := range others {
		if weakest-r.earns[a] > excess {
			decisions[a] = drop
		}
	}
	return true
}

// selectLargest reorders items so that the k with the largest values come first.
func selectLargest(items []int32, values []float64, k int) {
	for low, high := 0, len(items)-1; low < k && k <= high; {
		pivot := values[items[k]]
		i, j := low, high
		for i <= j {
			for values[items[i]] > pivot {
				i++
			}
			for values[items[j]] < pivot {
				j--
			}
			if i <= j {
				items[i], items[j] = items[j], items[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
}
