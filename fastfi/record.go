package fastfi

import (
	"fmt"
	"slices"
)

const (
	// maxTrials ends an experiment whose outcomes stay mixed.
	maxTrials = 240
	// maxMisses ends an experiment that never fires.
	maxMisses = 60
	// maxUnclear ends an experiment whose trials cannot be observed.
	maxUnclear = 5
	// maxPasses caps the repeats that cover the branches of a varying request.
	maxPasses = 100
	// dearConfirmations is how many failures make a fault when each is dear.
	dearConfirmations = 2
	// mixedStep is how many more trials a mixed experiment gets at a time.
	mixedStep = 12
)

// state is what an experiment's trials say so far.
type state int

const (
	undecided state = iota
	passing         // no failure yet, but more passes are needed
	passed
	failing // no pass yet, but more failures are needed
	failed
	abandoned
)

func (s state) passes() bool { return s == passing || s == passed }
func (s state) fails() bool  { return s == failing || s == failed }

// record is one experiment with the tally of its trials.
type record struct {
	set     set
	trials  int
	unclear int
	fails   int      // failed trials in which something fired
	dear    int      // those among them that were dear
	passes  []firing // passed trials, by what fired in them
	path    []int    // the union of their paths
	fired   set      // the union of what fired in failed trials
	masking []int    // the union of sighting.masking in failed trials
	retried bool     // sighting.retried held for a failed trial
	worlds  float64
	detail  string // what the user saw in the first failed trial
	cause   string // why trials were inconclusive, or the record is abandoned

	state state
	owed  int // trials still needed to leave the state

	// Every round asks for the clause and its key, which seldom change.
	lastClause set
	lastKey    string
}

type firing struct {
	fired  set
	trials int
}

func (r *record) add(trial Trial, seen sighting) {
	r.trials++
	r.worlds = max(r.worlds, seen.worlds)
	switch {
	case trial.Verdict == Pass:
		r.path = merged(r.path, seen.served)
		i := slices.IndexFunc(r.passes, func(f firing) bool { return slices.Equal(f.fired, seen.fired) })
		if i < 0 {
			i, r.passes = len(r.passes), append(r.passes, firing{fired: seen.fired})
		}
		r.passes[i].trials++
	case trial.Verdict != Fail:
		r.unclear++
		r.cause = trial.Detail
	case len(seen.fired) > 0:
		if r.fails++; r.fails == 1 {
			r.detail = trial.Detail
		}
		if trial.Dear {
			r.dear++
		}
		r.fired = r.fired.union(seen.fired)
		r.masking = merged(r.masking, seen.masking)
		r.retried = r.retried || seen.retried
	}
}

// standard is the evidence that a verdict needs.
type standard struct {
	noise  float64 // the chance that a trial fails unprovoked
	risk   float64 // this experiment's share of falseFaultRisk
	rarest float64 // the share of the request's rarest branch; 1 when it has none
}

// confirmations is how many failures in a row make a fault. A tenth of the risk is
// kept for mixed outcomes.
func (s standard) confirmations() int { return repeats(s.noise, 0.9*s.risk) }

// judge sets the record's state and the trials that it is owed.
func (r *record) judge(std standard, l *lineage) {
	var all, counted int
	var missed API
	for _, f := range r.passes {
		all += f.trials
		if api, ok := l.missed(r.set, f.fired); ok {
			missed = api
		} else {
			counted += f.trials
		}
	}
	rarest := min(std.rarest, 1/max(r.worlds, 1))
	lacking := min(repeats(1-rarest, missRisk), maxPasses) - all
	// A retry can land on the failed replica again by chance. Such failures prove
	// little, and one pass shows that the failover exists.
	if r.retried {
		std.noise = 0.5
	}

	switch {
	case counted == 0 && r.fails == 0:
		r.state, r.owed = undecided, max(r.trials, 1)
	case counted == 0 && r.dear > 0 && r.dear == r.fails && std.noise == minNoise:
		r.await(failing, failed, dearConfirmations-r.fails)
	case counted == 0:
		r.await(failing, failed, std.confirmations()-r.fails)
	case r.fails == 0 || r.retried:
		r.await(passing, passed, lacking)
	case binomialTail(r.fails, r.fails+counted, std.noise) <= 0.1*std.risk/(maxTrials/mixedStep):
		r.state, r.owed = failed, 0
	case odds(r.fails, counted, max(min(rarest, 0.5), 3*std.noise), std.noise) <= 0.01:
		r.await(passing, passed, lacking)
	default:
		r.state, r.owed = undecided, mixedStep
	}

	switch {
	case r.owed == 0:
		return
	case r.unclear >= maxUnclear && 2*r.unclear > r.trials:
	case counted+r.fails == 0 && all >= maxMisses:
		r.cause = fmt.Sprintf("%s was called earlier but in none of %d trials that injected it: a cache or an open circuit breaker hides it", missed, all)
	case r.trials >= maxTrials:
		r.cause = fmt.Sprintf("%d of %d trials failed, which is neither noise nor a fault", r.fails, r.trials)
	default:
		return
	}
	r.state, r.owed = abandoned, 0
}

func (r *record) await(meanwhile, then state, lacking int) {
	r.state, r.owed = then, 0
	if lacking > 0 {
		r.state, r.owed = meanwhile, lacking
	}
}

// clause returns what it takes to break the record's path: for each API on it, one
// more failed replica than the record survived.
func (r *record) clause(c *catalog) (clause set, key string) {
	least := func(api int) target { return target{api, c.clamp(api, min(r.set.count(api), whole-1)+1)} }
	if !slices.EqualFunc(r.lastClause, r.path, func(t target, api int) bool { return t == least(api) }) {
		r.lastClause = make(set, len(r.path))
		for i, api := range r.path {
			r.lastClause[i] = least(api)
		}
		r.lastKey = r.lastClause.key()
	}
	return r.lastClause, r.lastKey
}
