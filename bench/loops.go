package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/fastfi/internal/hitset"
	"github.com/fastfi/fastfi/fastfi/internal/sim"
)

// A baseline that passes either limit on a request is stopped.
const (
	maxInjections = 20_000
	maxLoopTime   = 3 * time.Second
	maxLoopSteps  = 50_000_000
)

// lab is a baseline's view of a system. As in the paper, a point is one API on one
// particular replica, k counts points, and an experiment is one trial.
type lab struct {
	app      *sim.App
	maxK     int
	points   map[point]int
	paths    [][]int
	faults   [][]int
	tried    map[string]bool
	upstream map[string]bool // sets of calls that were seen to fail because of others

	injections int
	deadline   time.Time
	stopped    bool
}

type point struct {
	api     fastfi.API
	replica int
}

func key(set []int) string { return fmt.Sprint(set) }

func newLab(app *sim.App, maxK int) *lab {
	l := &lab{app: app, maxK: maxK, points: map[point]int{}, tried: map[string]bool{}, upstream: map[string]bool{}, deadline: time.Now().Add(maxLoopTime)}
	l.inject(nil)
	return l
}

func (l *lab) number(p point) int {
	if _, ok := l.points[p]; !ok {
		l.points[p] = len(l.points)
	}
	return l.points[p]
}

// inject runs a sorted set, notes its path or its being a fault, and reports whether it passed.
func (l *lab) inject(set []int) bool {
	l.injections++
	l.tried[key(set)] = true
	l.stopped = l.stopped || l.injections >= maxInjections || time.Now().After(l.deadline)
	trial, replicas := l.app.Send(func(c sim.Call) bool {
		replica, _ := strconv.Atoi(c.Replica)
		return slices.Contains(set, l.number(point{c.API, replica}))
	})
	var path, topFailures []int
	broken := make([]bool, len(trial.Calls))
	for i := 1; i < len(trial.Calls); i++ {
		call, n := trial.Calls[i], l.number(point{trial.Calls[i].API, replicas[i]})
		if broken[i] = call.Failed || broken[call.Parent]; !broken[i] {
			path = append(path, n)
		} else if !broken[call.Parent] {
			topFailures = append(topFailures, n)
		}
	}
	if top := slices.Compact(slices.Sorted(slices.Values(topFailures))); !contains(set, top) {
		l.upstream[key(top)] = true
	}
	if trial.Verdict == fastfi.Pass {
		l.paths = append(l.paths, path)
	} else if !l.isFault(set) {
		l.faults = append(l.faults, set)
	}
	return trial.Verdict == fastfi.Pass
}

func contains(set, subset []int) bool {
	return !slices.ContainsFunc(subset, func(n int) bool { return !slices.Contains(set, n) })
}

func (l *lab) isFault(set []int) bool {
	return slices.ContainsFunc(l.faults, func(fault []int) bool { return slices.Equal(fault, set) })
}

// solver lists up to limit hitting sets of up to k points that keep says yes to, each sorted.
type solver func(l *lab, k, limit int, keep func([]int) bool) [][]int

func completeSolver(l *lab, k, limit int, keep func([]int) bool) (sets [][]int) {
	finished := hitset.EnumerateWithin(l.paths, k, maxLoopSteps, func(set []int) bool {
		if set = slices.Sorted(slices.Values(set)); keep(set) {
			sets = append(sets, set)
		}
		return len(sets) < limit
	})
	l.stopped = l.stopped || !finished && len(sets) < limit
	return sets
}

// staleLoop is LDFI: it injects every candidate of one solving, although the first pass
// may have made the rest stale. The others are LDFI with a rule for skipping.
func staleLoop(skip func(*lab, []int) bool) func(*lab) {
	return func(l *lab) {
		for k := 1; k <= l.maxK && !l.stopped; {
			known := len(l.paths)
			for _, set := range completeSolver(l, k, maxInjections, func([]int) bool { return true }) {
				if !l.stopped && !skip(l, set) {
					l.inject(set)
				}
			}
			if len(l.paths) == known {
				k++
			}
		}
	}
}

func skipNothing(*lab, []int) bool { return false }

func skipAsIntelliFI(l *lab, set []int) bool {
	return l.upstream[key(set)] || slices.ContainsFunc(l.faults, func(fault []int) bool { return len(set) > len(fault) && contains(set, fault) })
}

func skipAsMicroFI(l *lab, set []int) bool { return l.tried[key(set)] || skipAsIntelliFI(l, set) }

func (l *lab) next(solve solver, k int) []int {
	if sets := solve(l, k, 1, func(set []int) bool { return !l.tried[key(set)] }); len(sets) > 0 {
		return sets[0]
	}
	return nil
}

// freshLoop drops stale candidates after each pass. Its k starts at 1 or at the bound, and
// grows whenever the candidates run out.
func freshLoop(static bool) func(*lab) {
	return func(l *lab) {
		k := 1
		if static {
			k = l.maxK
		}
		for k <= l.maxK && !l.stopped {
			if set := l.next(completeSolver, k); set != nil {
				l.inject(set)
			} else {
				k++
			}
		}
	}
}

// printedLoop is the paper's pseudocode, with its solver: k grows only right after a pass.
func printedLoop(l *lab) {
	for k, passed := 1, true; !l.stopped; {
		switch set := l.next(printedSolver, k); {
		case set != nil:
			passed = l.inject(set)
		case passed && k < l.maxK:
			k++
		default:
			return
		}
	}
}

func baselineTable(ctx context.Context) error {
	header("Method", "Experiments", "Requests stopped at a limit", "Faults missed in the others", "Paper: injections")
	ours := 0
	var paper row
	for _, r := range paperRows {
		d, _, err := r.discover(ctx)
		if err != nil {
			return err
		}
		ours += d.Experiments
		paper.ldfi, paper.intelliFI, paper.microFI, paper.fastFI = paper.ldfi+r.ldfi, paper.intelliFI+r.intelliFI, paper.microFI+r.microFI, paper.fastFI+r.fastFI
	}
	for _, method := range []struct {
		name  string
		run   func(*lab)
		paper string
	}{
		{"LDFI", staleLoop(skipNothing), fmt.Sprint(paper.ldfi)},
		{"IntelliFI", staleLoop(skipAsIntelliFI), fmt.Sprint(paper.intelliFI)},
		{"MicroFI", staleLoop(skipAsMicroFI), fmt.Sprint(paper.microFI)},
		{"Static k", freshLoop(true), ""},
		{"The paper's loop and solver as printed", printedLoop, ""},
		{"The paper's loop, mended", freshLoop(false), fmt.Sprint(paper.fastFI)},
	} {
		var injections, stopped, missed int
		for _, r := range paperRows {
			l := newLab(r.model(), r.replicas)
			method.run(l)
			if injections += l.injections; l.stopped {
				stopped++
			} else {
				missed += r.apis - r.optional - len(l.faults)
			}
		}
		cells(method.name, injections, stopped, missed, method.paper)
	}
	cells("**FastFI**", ours, 0, 0, "")
	return nil
}
