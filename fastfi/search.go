package fastfi

import (
	"context"
	"slices"
)

// controlEvery is how many trials run between two controls.
const controlEvery = 16

// search is the state of one Discover: rounds of trials, each planned from all before it.
type search struct {
	Options
	system   System
	lineage  *lineage
	controls controls
	records  []*record
	byKey    map[string]*record
	theory   *theory
	pacer    pacer

	// trusted holds the failures confirmed by a round whose controls were in order.
	trusted        map[*record]bool
	unchecked      int // trials since the last control
	k              int
	trials, rounds int
	finished       bool
	halted         string
}

// batch lists the trials of a round. A nil record is a control.
type batch []*record

func (s *search) record(points set) *record {
	key := points.key()
	r := s.byKey[key]
	if r == nil {
		r = &record{set: points, owed: 1}
		s.byKey[key] = r
		s.records = append(s.records, r)
	}
	return r
}

func (s *search) standard() standard {
	rarest, _ := s.controls.shares()
	return standard{
		noise:  s.controls.noise(),
		risk:   falseFaultRisk / float64(s.Searches*max(len(s.records), 1)),
		rarest: rarest,
	}
}

// replay plans the first round: the opening controls, and all that the hint holds.
func (s *search) replay() batch {
	add := func(e Experiment) *record {
		if len(e) == 0 {
			return &record{}
		}
		return s.record(s.lineage.set(e))
	}
	for _, e := range slices.Concat(s.Hint.Passed, s.Hint.Larger) {
		add(e)
	}
	var faults []*record
	for _, fault := range s.Hint.Faults {
		faults = append(faults, add(fault.Points))
	}
	confirmations := s.standard().confirmations()
	for _, r := range faults {
		r.owed = confirmations
	}
	return append(make(batch, firstControls), s.interleave(s.records, true)...)
}

// interleave lists the trials that records are owed. Repeats are spread out, with controls
// between them, so that a passing disturbance shows as one. A round that may confirm a
// fault ends with a control.
func (s *search) interleave(records []*record, closing bool) batch {
	var b batch
	records = slices.Clone(records)
	for nth := 1; len(records) > 0; nth++ {
		for _, r := range records {
			closing = closing || r.fails > 0
			b = append(b, r)
			if s.unchecked++; s.unchecked == controlEvery {
				b, s.unchecked = append(b, nil), 0
			}
		}
		records = slices.DeleteFunc(records, func(r *record) bool { return r.owed <= nth })
	}
	if closing && s.unchecked > 0 {
		b, s.unchecked = append(b, nil), 0
	}
	return b
}

func (s *search) run(ctx context.Context, b batch) {
	experiments := make([]Experiment, len(b))
	for i, r := range b {
		if r != nil {
			experiments[i] = s.lineage.experiment(r.set)
		}
	}
	trials := s.system.Run(ctx, experiments)
	s.rounds++
	s.controls.alarmed = false
	for i, r := range b {
		trial := Trial{Detail: "the system returned no trial"}
		if i < len(trials) {
			trial = trials[i]
		}
		if trial.Verdict == Inconclusive {
			if ctx.Err() != nil {
				continue
			}
			trial.Calls = nil
		}
		s.trials++
		if r == nil {
			s.controls.add(trial, s.lineage.observe(nil, trial), s.lineage)
		} else {
			r.add(trial, s.lineage.observe(r.set, trial))
		}
	}
	if s.rounds == 1 {
		s.rescale()
	}
	s.judge()
}

// rescale restates replayed sets for today's replica counts, which the first round showed.
func (s *search) rescale() {
	replayed := s.records
	s.records, s.byKey = nil, map[string]*record{}
	for _, r := range replayed {
		if now := s.lineage.set(s.lineage.experiment(r.set)); slices.Equal(now, r.set) {
			*s.record(now) = *r
		} else {
			s.record(now)
		}
	}
}

func (s *search) judge() {
	std := s.standard()
	for _, r := range s.records {
		r.judge(std, s.lineage)
		s.controls.doubted = s.controls.doubted || r.fails > 0 && len(r.passes) > 0
	}
	earlier := s.theory
	s.theory = newTheory(s.lineage.catalog, s.controls.path, s.records, s.byKey)
	s.theory.inherit(earlier)
	if s.unchecked == 0 && s.controls.owed() == 0 && s.controls.halt() == "" {
		s.trusted = map[*record]bool{}
		for _, r := range s.records {
			s.trusted[r] = r.state == failed
		}
	}
}

// plan returns the next round, or nothing when the search is over.
func (s *search) plan(ctx context.Context) batch {
	if owed := s.controls.owed(); owed > 0 {
		s.unchecked = 0
		return make(batch, owed)
	}
	t := s.theory
	var due []*record
	var surprise *record
	for _, r := range s.records {
		// The candidates will show whether a confirmed failure is minimal.
		if r.state == failed && !t.surprising(r) {
			continue
		}
		if r.state.fails() {
			// Only a failure that may be a fault is worth confirming.
			if t.failing.below(r.set) || !t.surprising(r) && (len(r.set) > s.MaxK || !t.minimal(r)) {
				continue
			}
			if r.state == failed && !t.minimal(r) && len(s.untried(t.reductions(r.set))) > 0 &&
				(surprise == nil || len(r.set) < len(surprise.set)) {
				surprise = r
			}
		}
		if r.owed > 0 {
			due = append(due, r)
		}
	}
	for _, points := range s.fresh(ctx, surprise, len(due) == 0) {
		due = append(due, s.record(points))
	}
	next := s.interleave(due, len(due) == 0)
	if s.finished = len(next) == 0 && ctx.Err() == nil; s.finished {
		s.k = s.MaxK
	}
	return next
}

// fresh returns the experiments to begin. settled says that no earlier one is pending.
func (s *search) fresh(ctx context.Context, surprise *record, settled bool) []set {
	var solos []set
	if s.Thorough {
		solos = s.untried(append(s.lineage.solos(), s.laterSolos()...))
		// Those too large to be faults come last, since a smaller revealer may yet be found.
		if small := slices.DeleteFunc(slices.Clone(solos), func(e set) bool { return len(e) > s.MaxK }); len(small) > 0 {
			return small
		}
	}
	if open := s.theory.candidates(ctx, s.MaxK); len(open) > 0 {
		if settled && s.Level == LevelAPI {
			s.k = len(open[0]) - 1
		}
		return s.pacer.next(s.theory, open)
	}
	if surprise != nil {
		return s.untried(s.theory.reductions(surprise.set))
	}
	return solos
}

// untried keeps the sets that are still open, once each.
func (s *search) untried(sets []set) []set {
	var open []set
	listed := map[string]bool{}
	for _, points := range sets {
		if key := points.key(); len(points) > 0 && !listed[key] && s.theory.open(points) {
			listed[key] = true
			open = append(open, points)
		}
	}
	return open
}
