package assess

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/inject/naming"
	"github.com/fastfi/fastfi/pipeline/internal/inject/route"
)

// maxFormerNames bounds the ways to spell one fault in former names.
const maxFormerNames = 4096

// renames joins the APIs of a run and of its baseline that stand for the same calls. A newer
// release, a learned variable or a change of config may have split or merged them.
type renames struct {
	// family gives each API that was renamed a name that it shares with its kin.
	family map[fastfi.API]fastfi.API
	// now and was list each family's APIs in the run and in the baseline.
	now, was map[fastfi.API][]fastfi.API
}

// findRenames relates the APIs that a request calls to those of its baseline. first says that
// the first release named those.
func findRenames(origins map[fastfi.API]naming.Origin, before []fastfi.API, first bool) renames {
	r := renames{family: map[fastfi.API]fastfi.API{}, now: map[fastfi.API][]fastfi.API{}, was: map[fastfi.API][]fastfi.API{}}
	now := slices.SortedFunc(maps.Keys(origins), fastfi.API.Compare)
	for _, was := range before {
		_, stays := origins[was]
		for _, is := range now {
			if is.Service != was.Service || is == was {
				continue
			}
			// An API that both runs have is no new name for another, and one that is still
			// called has not been replaced.
			replaces := !stays && !slices.Contains(before, is) && (standsFor(is, origins[is], was) || splitFrom(is, was))
			if replaces || first && slices.Contains(origins[is].First, was.Name) {
				r.join(was, is)
			}
		}
	}
	for _, is := range now {
		if family, renamed := r.family[is]; renamed {
			r.now[family] = append(r.now[family], is)
		}
	}
	for _, was := range before {
		if family, renamed := r.family[was]; renamed {
			r.was[family] = append(r.was[family], was)
		}
	}
	return r
}

// standsFor reports whether an API has taken in the calls of one that went by another name.
// An id that was guessed from its look takes in no word: /users/me is not /users/{id}.
func standsFor(is fastfi.API, origin naming.Origin, was fastfi.API) bool {
	guessed := slices.Equal(origin.Unlearned, []string{is.Name}) && slices.Equal(origin.First, origin.Unlearned) && !origin.Settled
	return route.Covers(is.Name, was.Name) && (!guessed || route.WithoutOperation(was.Name) == is.Name)
}

// splitFrom reports whether an API is one operation of a path that was taken as a whole.
func splitFrom(is, was fastfi.API) bool { return route.WithoutOperation(is.Name) == was.Name }

func (r renames) join(was, is fastfi.API) {
	keep, drop := r.of(was), r.of(is)
	r.family[was], r.family[is] = keep, keep
	for api, family := range r.family {
		if family == drop {
			r.family[api] = keep
		}
	}
}

func (r renames) of(api fastfi.API) fastfi.API { return cmp.Or(r.family[api], api) }

func (r renames) touch(points fastfi.Experiment) bool {
	return slices.ContainsFunc(points, func(p fastfi.Point) bool { return r.family[p.API] != fastfi.API{} })
}

// points spells an experiment in the families' names.
func (r renames) points(points fastfi.Experiment) (shared fastfi.Experiment) {
	for _, p := range points {
		if p.API = r.of(p.API); !slices.Contains(shared.APIs(), p.API) {
			shared = append(shared, p)
		}
	}
	return shared
}

// outcome spells an outcome in the families' names. That a part of a family may fail says
// nothing of the whole, so those experiments are left out, and nothing renamed is ever fixed.
func (r renames) outcome(o fastfi.Outcome) fastfi.Outcome {
	o.Faults, o.Lasting, o.APIs = slices.Clone(o.Faults), slices.Clone(o.Lasting), slices.Clone(o.APIs)
	for i := range o.Faults {
		o.Faults[i].Points = r.points(o.Faults[i].Points)
	}
	for i := range o.Lasting {
		o.Lasting[i].Points = r.points(o.Lasting[i].Points)
	}
	for i := range o.APIs {
		o.APIs[i] = r.of(o.APIs[i])
	}
	o.Passed = slices.DeleteFunc(slices.Clone(o.Passed), r.touch)
	return o
}

// widen returns the experiment that the baseline's run made when it failed these points.
func (r renames) widen(points fastfi.Experiment) fastfi.Experiment {
	wide := slices.Clone(points)
	for _, p := range points {
		for _, p.API = range r.now[r.of(p.API)] {
			if !slices.Contains(wide.APIs(), p.API) {
				wide = append(wide, p)
			}
		}
	}
	return wide
}

// formerly lists the ways in which earlier runs may have spelled some points.
func formerly(points fastfi.Experiment, origins map[fastfi.API]naming.Origin) []fastfi.Experiment {
	ways := []fastfi.Experiment{nil}
	for _, p := range points {
		names := slices.Concat([]string{p.Name, route.WithoutOperation(p.Name)}, origins[p.API].First, origins[p.API].Unlearned)
		slices.Sort(names)
		var longer []fastfi.Experiment
		for _, p.Name = range slices.Compact(names) {
			for _, way := range ways[:min(len(ways), max(maxFormerNames-len(longer), 0))] {
				if !slices.Contains(way.APIs(), p.API) {
					way = append(slices.Clip(way), p)
				}
				longer = append(longer, way)
			}
		}
		ways = longer
	}
	return ways
}
