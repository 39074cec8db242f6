package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/fastfi/internal/sim"
)

// skewedFaults draws faults of 1 to 4 APIs, each API with weight 1/rank. The first are of high priority.
func skewedFaults(seed uint64, faults, high, apis int) []fastfi.Weakness {
	r := sim.Seeded(seed)
	cumulative, total := make([]float64, apis), 0.0
	for i := range cumulative {
		total += 1 / float64(i+1)
		cumulative[i] = total
	}
	all := make([]fastfi.Weakness, faults)
	for i := range all {
		all[i].High = i < high
		for size := 1 + r.IntN(4); len(all[i].APIs) < size; {
			rank, _ := slices.BinarySearch(cumulative, r.Float64()*total)
			if api := sim.Leaf(fmt.Sprint("s", rank)).API; !slices.Contains(all[i].APIs, api) {
				all[i].APIs = append(all[i].APIs, api)
			}
		}
	}
	return all
}

func hardeningTable(ctx context.Context) error {
	const seeds = 50
	header("Faults (high priority), APIs, budget", "Slowest of 50", "Proven optimal", "Better than greedy", "Better than two-stage", "Worse than either")
	for _, shape := range [][4]int{{5000, 0, 1000, 20}, {200, 8, 60, 8}} {
		var slowest time.Duration
		var optimal, beatsGreedy, beatsTwoStage, worse int
		for seed := range uint64(seeds) {
			faults, budget := skewedFaults(seed, shape[0], shape[1], shape[2]), shape[3]
			start := time.Now()
			plan := fastfi.Harden(ctx, faults, nil, budget)
			slowest = max(slowest, time.Since(start))
			ours := covered(faults, plan.APIs)
			a, b := ours.compare(covered(faults, greedy(faults, budget))), ours.compare(covered(faults, twoStage(ctx, faults, budget)))
			for tally, holds := range map[*int]bool{&optimal: plan.Optimal, &beatsGreedy: a > 0, &beatsTwoStage: b > 0, &worse: a < 0 || b < 0} {
				if holds {
					*tally++
				}
			}
		}
		cells(fmt.Sprintf("%d (%d), %d, %d", shape[0], shape[1], shape[2], shape[3]), milliseconds(slowest), optimal, beatsGreedy, beatsTwoStage, worse)
	}
	return nil
}

// request is a simulated request with the faults that discovery found in it.
type request struct {
	app    *sim.App
	faults []fastfi.Fault
}

// stillFailing hardens the app, injects each earlier fault again, and returns the share that fail.
func (r request) stillFailing(ctx context.Context, hardened []fastfi.API) float64 {
	r.app.Hardened = map[fastfi.API]bool{}
	for _, api := range hardened {
		r.app.Hardened[api] = true
	}
	failed := 0
	for _, fault := range r.faults {
		if r.app.Run(ctx, []fastfi.Experiment{fault.Points})[0].Verdict == fastfi.Fail {
			failed++
		}
	}
	return float64(failed) / float64(len(r.faults))
}

// budgetTable reports the paper's measures for 20 random requests over 40 shared APIs, two
// of them of high priority.
func budgetTable(ctx context.Context) error {
	var requests []request
	var faults []fastfi.Weakness
	var usage []fastfi.Usage
	var total coverage
	for seed := uint64(0); len(requests) < 20; seed++ {
		app := sim.Random(seed, 40, 1)
		d := fastfi.Discover(ctx, app, fastfi.Options{MaxK: 4, Thorough: true})
		for _, fault := range d.Faults {
			faults = append(faults, fastfi.Weakness{APIs: fault.Points.APIs(), High: len(requests) < 2})
			total = total.plus(faults[len(faults)-1])
		}
		if len(d.Faults) > 0 {
			requests, usage = append(requests, request{app, d.Faults}), append(usage, fastfi.Usage{Paths: d.Paths})
		}
	}
	fmt.Printf("%d faults of high priority and %d of low.\n\n", total.high, total.low)
	header("Budget", "High-priority faults covered", "CR", "MCG", "AFVR", "CR, greedy", "CR, two-stage")
	percent := func(share float64) float64 { return math.Round(1000*share) / 10 }
	ratio := func(apis []fastfi.API) float64 {
		return percent(float64(covered(faults, apis).low) / float64(total.low))
	}
	var crs, afvrs []float64
	rank := fastfi.APIRank(usage)
	for budget, before := 1, 0; before < len(faults); budget++ {
		plan := fastfi.Harden(ctx, faults, rank, budget)
		failing := 0.0
		for _, r := range requests {
			failing += r.stillFailing(ctx, plan.APIs) / float64(len(requests))
		}
		crs, afvrs = append(crs, ratio(plan.APIs)), append(afvrs, percent(failing))
		if budget%4 == 0 || plan.High+plan.Low == len(faults) {
			cells(budget, plan.High, fmt.Sprint(ratio(plan.APIs), "%"), plan.High+plan.Low-before, fmt.Sprint(percent(failing), "%"),
				fmt.Sprint(ratio(greedy(faults, budget)), "%"), fmt.Sprint(ratio(twoStage(ctx, faults, budget)), "%"))
		}
		before = plan.High + plan.Low
	}
	return chart{file: "budgets", title: "What each budget buys", x: "APIs hardened", y: "percent", joined: true}.
		draw(series{"CR: low-priority faults covered", crs}, series{"AFVR: faults that still fail", afvrs})
}
