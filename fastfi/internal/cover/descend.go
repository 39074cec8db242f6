package cover

import "math"

// These were tuned on the benchmarks. They affect speed, never the answer.
const (
	maxSteps = 300
	patience = 4   // steps without a better bound before steps are halved
	window   = 12  // steps between checks on progress
	progress = 0.1 // the share of the excess that a window must remove
	momentum = 0.6
)

// descend lowers the bound by subgradient steps, until it is below the target
// or stops falling. It leaves the relaxation at its best prices, and keeps them
// in the node as the start for its children. Each set of picks is also a
// solution, and is offered as one.
func (r *relaxation) descend() {
	s := r.search
	picks := newDraft(r.node)
	bestPrices := make([]float64, len(r.terms))
	best, checked := math.Inf(1), math.Inf(1)
	pace, stalled := 1.0, 0
	for step := range maxSteps {
		r.evaluate()
		picks.reset()
		for _, a := range r.order[:r.picks] {
			picks.add(a)
		}
		if s.aim != keepTies || picks.score.compare(s.best.score, s.last()) > 0 {
			s.offer(picks)
		}
		if r.excess() < 0 {
			return
		}
		if r.bound < best {
			best, stalled = r.bound, 0
			for i := range r.terms {
				bestPrices[i] = r.terms[i].price
			}
		} else if stalled++; stalled == patience {
			pace, stalled = pace/2, 0
		}
		if step%window == 0 {
			if checked-best <= progress*(best-r.target()) || s.effort.over() {
				break
			}
			checked = best
		}
		if s.matched || !r.step(picks.hits, pace) {
			break
		}
	}
	for i, price := range bestPrices {
		t := &r.terms[i]
		t.price = price
		r.node.faults[t.fault].price[r.tier] = float32(price - t.worth)
	}
	r.evaluate()
}

// step lowers the price of the faults that several picks earn, and raises it
// for those that none does. Its length is Polyak's, aimed just below the
// target. It reports whether any price can move.
func (r *relaxation) step(hits []int32, pace float64) bool {
	norm := 0.0
	for i := range r.terms {
		t := &r.terms[i]
		d := float64(1-hits[t.fault]) + momentum*t.direction
		if d > 0 && t.price >= t.ceiling || d < 0 && t.price <= 0 {
			d = 0
		}
		t.direction = d
		norm += d * d * t.stride
	}
	if norm < 1e-6 {
		return false
	}
	below := 1.0
	if r.tier == tierRank {
		below = 0.02
	}
	length := pace * (r.excess() + below) / norm
	for i := range r.terms {
		t := &r.terms[i]
		price := t.price + length*t.stride*t.direction
		if price < 0 {
			price = 0
		} else if price > t.ceiling {
			price = t.ceiling
		}
		t.price = price
	}
	return true
}
