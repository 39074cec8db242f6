package fastfi

import "slices"

// Status says how a fault relates to the baseline.
type Status string

const (
	// StatusKnown is the same as a baseline fault.
	StatusKnown Status = "known"
	// StatusImproved strictly contains a baseline fault: more must fail than before.
	StatusImproved Status = "improved"
	// StatusBaseline cannot be compared: there is no history, or it was not complete to this size.
	StatusBaseline Status = "baseline"
	// StatusNew is any other fault.
	StatusNew Status = "new"
)

// Change is the status of one fault.
type Change struct {
	Status Status
	// Was is the baseline fault that an improved fault contains, or that contains a new
	// one, which has then lost its fallback.
	Was Experiment
}

// Compare gives each of now's faults its status, and lists the baseline's faults that
// were tried, now pass and are not part of an improved one. A nil baseline means that
// there is no history; [History.Baseline] gives the right one for a request.
func Compare(now Outcome, baseline *Outcome) (changes []Change, fixed []Fault) {
	changes = make([]Change, len(now.Faults))
	if baseline == nil {
		baseline = &Outcome{}
	}
	before := indexFaults(baseline.Faults)
	kept := map[int]bool{}
	for i, fault := range now.Faults {
		change := Change{Status: StatusNew}
		if len(fault.Points) > baseline.K || !baseline.LaterCalls && slices.ContainsFunc(fault.Points, func(p Point) bool { return p.From > 1 }) {
			change.Status = StatusBaseline
		}
		for _, j := range before.sharing(fault.Points) {
			was := baseline.Faults[j].Points
			switch grew, shrank := needsAll(fault.Points, was), needsAll(was, fault.Points); {
			case grew && shrank:
				change, kept[j] = Change{Status: StatusKnown}, true
			case grew:
				kept[j] = true
				if change.Status != StatusKnown && change.Status != StatusImproved {
					change = Change{Status: StatusImproved, Was: was}
				}
			case shrank && change.Status == StatusNew && change.Was == nil:
				change.Was = was
			}
		}
		changes[i] = change
	}
	cleared := map[int]bool{}
	for _, passed := range now.Passed {
		for _, j := range before.sharing(passed) {
			was := baseline.Faults[j].Points
			cleared[j] = cleared[j] || len(was) == len(passed) && needsAll(passed, was)
		}
	}
	for j, fault := range baseline.Faults {
		if cleared[j] && !kept[j] {
			fixed = append(fixed, fault)
		}
	}
	return changes, fixed
}

// needsAll reports whether a fails at least what b does. The two may come from runs with
// other replica counts, and scaling alone makes no difference: "all 1" is "any 1 of 3"
// as well as "all 3". A point of level api matches any count. An outage that must begin
// with a later call asks for more than one from the start, whichever call that is.
func needsAll(a, b Experiment) bool {
	for _, q := range b {
		i := slices.IndexFunc(a, func(p Point) bool { return p.API == q.API })
		if i < 0 {
			return false
		}
		if p := a[i]; !p.Whole() && q.Replicas > 0 && p.Failed < q.Failed || q.From > 1 && p.From <= 1 {
			return false
		}
	}
	return true
}

// faultIndex lists the positions of the faults that hold each API.
type faultIndex map[API][]int

func indexFaults(faults []Fault) faultIndex {
	index := faultIndex{}
	for i, fault := range faults {
		for _, p := range fault.Points {
			index[p.API] = append(index[p.API], i)
		}
	}
	return index
}

func (x faultIndex) sharing(points Experiment) []int {
	var positions []int
	for _, p := range points {
		positions = append(positions, x[p.API]...)
	}
	return sorted(positions)
}
