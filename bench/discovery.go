package main

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/fastfi/internal/sim"
)

func (r row) model() *sim.App { return sim.ReplicaModel(1, r.replicas, r.apis, r.optional, r.calls) }

func (r row) discover(ctx context.Context) (fastfi.Discovery, time.Duration, error) {
	d, own := discover(ctx, func() fastfi.System { return r.model() }, fastfi.Options{Level: fastfi.LevelReplica, MaxK: r.replicas, Thorough: true})
	if !d.Complete() || len(d.Faults) != r.apis-r.optional {
		return d, own, fmt.Errorf("%s: %d faults, causes %q", r.request, len(d.Faults), d.Causes)
	}
	return d, own, nil
}

func replicaTable(ctx context.Context) error {
	header("Request", "Replicas", "Experiments", "Trials", "Own time", "Paper: injections", "Paper: solving")
	var ours, theirs []float64
	var experiments, trials, paper int
	for _, r := range paperRows {
		d, own, err := r.discover(ctx)
		if err != nil {
			return err
		}
		cells(r.request, r.replicas, d.Experiments, d.Trials, milliseconds(own), r.fastFI, fmt.Sprint(r.solving, " s"))
		experiments, trials, paper = experiments+d.Experiments, trials+d.Trials, paper+r.fastFI
		ours, theirs = append(ours, float64(d.Experiments)), append(theirs, float64(r.fastFI))
	}
	cells("**All**", "", experiments, trials, "", paper, "")
	return chart{file: "experiments", title: "Experiments for each request", x: "row of the table", y: "experiments", logarithmic: true}.
		draw(series{"the paper, on the real apps", theirs}, series{"FastFI, on the model", ours})
}

func skeletonTable(ctx context.Context) error {
	header("Calls, groups, shared", "Overlap", "Faults", "Paths", "Experiments", "Own time")
	for _, shape := range [][3]int{{50, 2, 2}, {50, 4, 6}, {100, 3, 6}, {200, 3, 2}, {300, 2, 4}, {300, 3, 4}, {300, 4, 4}} {
		calls, groups, shared := shape[0], shape[1], shape[2]
		skeleton := sim.GroupedSkeleton(1, calls, groups, shared)
		d, own := discover(ctx, func() fastfi.System { return skeleton }, fastfi.Options{MaxK: groups})
		if !d.Complete() || len(d.Faults) != int(math.Pow(float64(shared), float64(groups))) {
			return fmt.Errorf("%v: %d faults, causes %q", shape, len(d.Faults), d.Causes)
		}
		cells(fmt.Sprintf("%d, %d, %d", calls, groups, shared), fmt.Sprintf("%.4f", skeleton.Overlap()), len(d.Faults), len(skeleton.Paths), d.Experiments, milliseconds(own))
	}
	return nil
}

// scaleTable times the whole method, the simulation included: discovery, ranking and hardening.
func scaleTable(ctx context.Context) error {
	header("Requests", "APIs in each", "Calls made", "Time", "Allocated", "ns a call", "Bytes a call")
	for _, size := range [][2]int{{10, 30}, {100, 30}, {10, 300}} {
		requests, apis := size[0], size[1]
		fastest := time.Duration(math.MaxInt64)
		var before, after runtime.MemStats
		calls := 0
		for range 5 {
			runtime.ReadMemStats(&before)
			start := time.Now()
			calls = wholeMethod(ctx, requests, apis)
			fastest = min(fastest, time.Since(start))
			runtime.ReadMemStats(&after)
		}
		allocated := int(after.TotalAlloc - before.TotalAlloc)
		cells(requests, apis, calls, milliseconds(fastest), fmt.Sprint(allocated>>20, " MiB"), int(fastest)/calls, allocated/calls)
	}
	return nil
}

func wholeMethod(ctx context.Context, requests, apis int) (calls int) {
	var usage []fastfi.Usage
	var faults []fastfi.Weakness
	for i := range requests {
		app := sim.ReplicaModel(uint64(i), 1, apis, apis/5, apis)
		d := fastfi.Discover(ctx, app, fastfi.Options{MaxK: 4, Thorough: true, Searches: requests})
		calls, usage = calls+app.Calls, append(usage, fastfi.Usage{Paths: d.Paths})
		for _, fault := range d.Faults {
			faults = append(faults, fastfi.Weakness{APIs: fault.Points.APIs()})
		}
	}
	fastfi.Harden(ctx, faults, fastfi.APIRank(usage), 5)
	return calls
}
