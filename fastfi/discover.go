package fastfi

import (
	"context"
	"slices"
)

// Options steer one search.
type Options struct {
	// MaxK is the most APIs in a fault. Zero counts as one.
	MaxK int
	// Level is LevelAPI unless set.
	Level Level
	// Thorough also injects every API alone, on top of whatever first revealed it.
	// That finds small faults in apps where failing more can help. An API that passes
	// so, and is called more than once, is then failed from its later calls on.
	Thorough bool
	// Searches counts the searches of the whole run, which share the 1 in 1,000 risk
	// of a false fault. Zero counts as one.
	Searches int
	// Hint is an earlier outcome for the same request. It is replayed in the first
	// round to save later ones, and never taken as evidence.
	Hint Outcome
}

// Fault is a minimal set of points that fails the request.
type Fault struct {
	Points Experiment `json:"points"`
	// Saw is what the user saw.
	Saw string `json:"saw,omitempty"`
	// Beneath lists the other APIs whose hardening removes the fault too: every call to one
	// of its points lay beneath them, and they passed the failure on. It rests on the calls
	// that this search saw, so a history does not keep it.
	Beneath []API `json:"-"`
}

// Outcome is the part of a search that a later release compares with and replays.
type Outcome struct {
	Level Level `json:"level"`
	// K is the size up to which the search is complete.
	K int `json:"k"`
	// LaterCalls says that outages which begin with a later call were searched too.
	LaterCalls bool    `json:"later_calls,omitempty"`
	Faults     []Fault `json:"faults"`
	// APIs are all that the request was seen to call.
	APIs []API `json:"apis"`
	// Passed holds the experiments that passed. They prove completeness.
	Passed []Experiment `json:"passed"`
	// Larger holds experiments that failed but have more than K APIs.
	Larger []Experiment `json:"larger,omitempty"`
	// Lasting holds the faults that outlast their trial. Only a System can see those, so
	// Discover leaves it nil, which says that nobody looked.
	Lasting []Lasting `json:"lasting,omitzero"`
}

// Discovery is the result of one search. Its faults are confirmed and minimal even when
// it is incomplete.
type Discovery struct {
	Outcome
	// Causes say why the search is incomplete. A complete one has none.
	Causes []string
	// Paths are the distinct sets of APIs that served passing trials, the fault-free one first.
	Paths     [][]API
	CallSites []CallSite
	// Experiments counts distinct sets, the fault-free one included. Rounds counts calls of System.Run.
	Experiments, Trials, Rounds int
}

// Complete reports whether every minimal fault up to Options.MaxK is in Faults.
func (d Discovery) Complete() bool { return len(d.Causes) == 0 }

// Discover finds every minimal fault of the system's request, up to opts.MaxK APIs.
// When ctx ends it returns what it has, with the context's cause among the Causes.
func Discover(ctx context.Context, system System, opts Options) Discovery {
	opts.MaxK, opts.Searches = max(opts.MaxK, 1), max(opts.Searches, 1)
	if opts.Level == "" {
		opts.Level = LevelAPI
	}
	s := &search{Options: opts, system: system, lineage: newLineage(opts.Level), byKey: map[string]*record{}}
	s.pacer.eager = opts.Thorough
	for batch := s.replay(); len(batch) > 0; {
		s.run(ctx, batch)
		if s.halted = s.controls.halt(); s.halted != "" || ctx.Err() != nil {
			break
		}
		batch = s.plan(ctx)
	}
	if ctx.Err() != nil && !s.finished {
		s.halted = "the search was cut short: " + context.Cause(ctx).Error()
	}
	return s.result()
}

func (s *search) result() Discovery {
	d := Discovery{
		Outcome:     Outcome{Level: s.Level, K: s.k, LaterCalls: s.Thorough, Faults: []Fault{}, Passed: []Experiment{}},
		CallSites:   s.lineage.callSites(),
		Experiments: len(s.records) + 1, Trials: s.trials, Rounds: s.rounds,
	}
	d.APIs = make([]API, 0, len(d.CallSites))
	for _, site := range d.CallSites {
		d.APIs = append(d.APIs, site.Callee)
	}
	slices.SortFunc(d.APIs, API.Compare)
	d.APIs = slices.Compact(d.APIs)
	if s.halted != "" {
		d.Causes = []string{s.halted}
	} else {
		_, d.Causes = s.controls.shares()
	}
	if len(d.Causes) > 0 && s.finished || s.controls.halt() != "" {
		d.K = 0
	}
	t := s.theory
	for _, r := range s.records {
		points := s.lineage.experiment(r.set)
		switch {
		case r.state == passed && s.controls.halt() == "":
			d.Passed = append(d.Passed, points)
		case t.failing.below(r.set):
		case r.state == abandoned:
			d.Causes = append(d.Causes, r.cause)
			d.K = min(d.K, len(r.set)-1)
		case r.state.fails() && len(r.set) > s.MaxK:
			d.Larger = append(d.Larger, points)
		case r.state == failed && s.trusted[r] && t.minimal(r) && t.earliest(r.set):
			d.Faults = append(d.Faults, Fault{Points: points, Saw: r.detail, Beneath: s.lineage.above(r)})
		}
	}
	slices.Sort(d.Causes)
	d.Causes = slices.Compact(d.Causes)
	slices.SortFunc(d.Faults, func(a, b Fault) int { return compareExperiments(a.Points, b.Points) })
	slices.SortFunc(d.Passed, compareExperiments)
	slices.SortFunc(d.Larger, compareExperiments)
	for _, clause := range t.clauses {
		path := make([]API, len(clause))
		for i, member := range clause {
			path[i] = s.lineage.apis[member.api]
		}
		d.Paths = append(d.Paths, path)
	}
	return d
}
