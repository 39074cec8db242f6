package fastfi

import (
	"fmt"
	"maps"
	"slices"
)

const (
	// firstControls open every search.
	firstControls = 8
	// manyControls are run once the request is seen to be noisy or to vary.
	manyControls = 40
	// rareShare is the share of controls below which a branch cannot be searched.
	rareShare = 0.1
)

// branch is an API as answered by one Deployment.
type branch struct {
	api     API
	variant string
}

// takers counts the opening controls that took a branch, and names the latest of them.
type takers struct{ count, latest int }

// controls tallies the fault-free trials. They measure noise, show how the call tree
// varies, and notice when earlier faults have left the app in another state.
type controls struct {
	passes, fails, unclear int
	detail                 string // of the last one that did not pass
	passedAtFirst          bool
	path                   []int

	opening  int // clean, passing controls among the opening ones
	branches map[branch]takers
	steady   []int // the APIs that every opening control called
	varies   bool
	doubted  bool // an experiment had mixed outcomes

	alarmed bool   // a control did not pass in the latest round
	drift   string // how the call tree changed
}

func (c *controls) add(trial Trial, seen sighting, l *lineage) {
	nth := c.passes + c.fails
	if trial.Verdict != Pass {
		if trial.Verdict == Fail {
			c.fails++
		} else {
			c.unclear++
		}
		c.detail, c.alarmed = trial.Detail, true
		return
	}
	if c.passes++; c.passes == firstControls && c.fails == 0 {
		c.passedAtFirst = true
	}
	c.path = merged(c.path, seen.served)
	if nth < firstControls || c.varies && nth < manyControls {
		c.open(trial, seen)
		return
	}
	for _, api := range c.steady {
		if _, ok := slices.BinarySearch(seen.called, api); !ok && seen.clean {
			c.drift = fmt.Sprintf("%s was called by the first fault-free trials but not by a later one: a cache, a circuit breaker or outlier detection keeps state between trials", l.apis[api])
		}
	}
}

func (c *controls) open(trial Trial, seen sighting) {
	c.varies = c.varies || seen.worlds > 1
	if !seen.clean {
		return
	}
	if c.opening++; c.opening == 1 {
		c.steady, c.branches = seen.called, make(map[branch]takers, len(trial.Calls))
	}
	if !slices.Equal(c.steady, seen.called) {
		c.varies = true
		c.steady = slices.DeleteFunc(slices.Clone(c.steady), func(api int) bool {
			_, ok := slices.BinarySearch(seen.called, api)
			return !ok
		})
	}
	for _, call := range trial.Calls {
		b := branch{call.API, call.Variant}
		if taken := c.branches[b]; taken.latest != c.opening {
			c.branches[b] = takers{count: taken.count + 1, latest: c.opening}
		}
	}
}

// owed is how many controls must run before anything else is decided.
func (c *controls) owed() int {
	wanted := firstControls
	if c.fails > 0 || c.varies || c.doubted {
		wanted = manyControls
	}
	owed := max(wanted-c.passes-c.fails, 0)
	if c.alarmed {
		owed = max(owed, firstControls)
	}
	return owed
}

// noise errs upwards by one failure, since a few dozen controls measure it only roughly.
func (c *controls) noise() float64 {
	if c.fails == 0 {
		return minNoise
	}
	return min(max(minNoise, float64(c.fails+1)/float64(c.passes+c.fails+1)), maxNoise+minNoise)
}

// shares returns the share of the rarest branch that can be searched, and a cause for
// each that is rarer still.
func (c *controls) shares() (rarest float64, causes []string) {
	rarest = 1
	if !c.varies {
		return rarest, nil
	}
	rare := map[string]bool{}
	for b, taken := range c.branches {
		share := float64(taken.count) / float64(c.opening)
		switch {
		case share >= rareShare:
			rarest = min(rarest, share)
		case b.variant != "":
			rarest = min(rarest, rareShare)
		default:
			rare[fmt.Sprintf("%s was called in only %d of %d fault-free trials: a cache or a rare branch hides it", b.api, taken.count, c.opening)] = true
		}
	}
	return rarest, slices.Sorted(maps.Keys(rare))
}

// halt returns the reason why no verdict on this request can be trusted, if there is one.
func (c *controls) halt() string {
	total := c.passes + c.fails
	switch {
	case c.unclear >= firstControls && c.unclear > total/4:
		return "fault-free trials could not be observed: " + c.detail
	case c.passes == 0 && c.fails >= firstControls:
		return "the request fails with no fault injected: " + c.detail
	case total < manyControls || float64(c.fails) <= maxNoise*float64(total):
		return c.drift
	case c.passedAtFirst:
		return fmt.Sprintf("fault-free trials passed at first, then %d of %d failed (%s): a circuit breaker or outlier detection may have stayed open after a trial", c.fails, total, c.detail)
	}
	return fmt.Sprintf("%d of %d fault-free trials failed (%s), and above %.0f%% noise hides faults", c.fails, total, c.detail, 100*maxNoise)
}
