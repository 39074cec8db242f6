package route

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	// handful is the most values that a place can take by turns and still hold fixed routes.
	handful = 8
	// leastWaves is how many trials must each bring new values. One branch can bring many at once.
	leastWaves = 3
	// fewSlugs is how many new values suffice if they look like slugs, and no trial has two.
	fewSlugs = 3
	// flood is so many new values that their combinations need not be waited for.
	flood = 100
	// steadyTrials is how many trials in a row show that a value beside a variable is fixed.
	steadyTrials = 12
	// patientTrials is how long a place that has had a stray new value is watched for more.
	patientTrials = 100
)

var slug = regexp.MustCompile(`^[a-z]+(-[a-z]+)+$`)

// Place is one segment of some paths, or the operation behind one path. Pattern has the
// method and what comes before the place, then {id}, then a * for each segment after it:
// "GET /shops/{id}/*" or "POST /rpc#{id}".
type Place struct{ Service, Pattern string }

// Variables holds the places that are variables, each with the values that are fixed routes
// all the same.
type Variables map[Place][]string

// Apply replaces the values of variables in a name.
func (v Variables) Apply(n Name) Name {
	if len(v) == 0 {
		return n
	}
	return v.walk(n, func(Place, string) {})
}

// walk is Apply, and shows each place with its value.
func (v Variables) walk(n Name, visit func(Place, string)) Name {
	named := func(pattern, value string) string {
		place := Place{n.Service, pattern}
		visit(place, value)
		if fixed, is := v[place]; is && !slices.Contains(fixed, value) {
			return Variable
		}
		return value
	}
	if segments := strings.Split(n.Path, "/"); !n.Settled {
		for i, segment := range segments {
			if i > 0 && segment != "" {
				segments[i] = named(n.Method+" "+strings.Join(segments[:i], "/")+"/"+Variable+strings.Repeat("/*", len(segments)-1-i), segment)
			}
		}
		n.Path = strings.Join(segments, "/")
	}
	if n.Operation != "" {
		n.Operation = named(Name{Method: n.Method, Path: n.Path, Operation: Variable}.String(), n.Operation)
	}
	return n
}

// Learner finds the variables in the calls of one request.
//
// How many values a place has says nothing: a page may call thirty fixed endpoints, and each
// fault may bring another fallback. So it counts only the values that are new in a trial
// whose conditions, the faults that fired, have been met before.
type Learner struct {
	known  Variables
	places map[Place]*place
	spots  map[Name][]spot
}

type spot struct {
	*place
	value string
}

type place struct {
	// operation is set for the place of one. Those are fixed names, however they look.
	operation bool
	values    map[string]*value
	under     map[string]*tally // by conditions
	// novel counts the values that were new in a repeat, and waves the trials that brought them.
	novel, waves int
	// slugs counts the novel values that look like slugs, and crowded is set once a trial had several values.
	slugs   int
	crowded bool
	// mixes holds the first few sets of values that a trial had.
	mixes map[string]bool
}

type value struct {
	trials     int
	conditions string // of its first trial
	novel      bool
	inControl  bool
}

// tally is the trials that reached a place under the same conditions.
type tally struct {
	trials int
	always []string // the values that each of them had
}

// NewLearner returns a learner for trials whose calls are named by the known variables.
func NewLearner(known Variables) *Learner {
	return &Learner{known: known, places: map[Place]*place{}, spots: map[Name][]spot{}}
}

// Observe takes in the calls of a trial, and reports whether there is something to learn.
// The conditions of a control are empty.
func (l *Learner) Observe(conditions string, calls []Name) (news bool) {
	reached := map[*place][]string{}
	for _, call := range calls {
		for _, s := range l.spotsOf(call) {
			reached[s.place] = append(reached[s.place], s.value)
		}
	}
	for p, values := range reached {
		slices.Sort(values)
		p.add(conditions, slices.Compact(values))
	}
	for at := range l.known {
		news = news || len(l.newlyFixed(at)) > 0
	}
	for at, p := range l.places {
		if _, is := l.known[at]; !is && p.varies() {
			return true
		}
	}
	return news
}

func (l *Learner) spotsOf(call Name) []spot {
	spots, met := l.spots[call]
	if !met {
		l.known.walk(call, func(at Place, text string) {
			if l.places[at] == nil {
				l.places[at] = &place{operation: strings.Contains(at.Pattern, "#"), values: map[string]*value{}, under: map[string]*tally{}, mixes: map[string]bool{}}
			}
			spots = append(spots, spot{l.places[at], text})
		})
		l.spots[call] = spots
	}
	return spots
}

func (p *place) add(conditions string, values []string) {
	t, repeat := p.under[conditions]
	if !repeat {
		t = &tally{always: slices.Clone(values)}
		p.under[conditions] = t
	}
	t.trials++
	t.always = slices.DeleteFunc(t.always, func(text string) bool {
		_, has := slices.BinarySearch(values, text)
		return !has
	})
	p.crowded = p.crowded || len(values) > 1
	before := p.novel
	for _, text := range values {
		if p.values[text] == nil {
			if p.values[text] = (&value{conditions: conditions, novel: repeat}); repeat {
				if p.novel++; slug.MatchString(text) {
					p.slugs++
				}
			}
		}
		v := p.values[text]
		v.trials, v.inControl = v.trials+1, v.inControl || conditions == ""
	}
	if p.novel > before {
		p.waves++
	}
	if len(p.mixes) <= handful {
		p.mixes[strings.Join(values, "/")] = true
	}
}

func (p *place) varies() bool {
	return p.waves >= leastWaves && (p.novel >= handful && len(p.mixes) > handful || p.novel >= flood || p.slugs >= fewSlugs && !p.crowded && !p.operation)
}

// steady lists the values of a tally that no control has shown to come and go.
func (p *place) steady(t *tally) []string {
	return slices.DeleteFunc(slices.Clone(t.always), func(text string) bool {
		return text == Variable || p.values[text].inControl && !slices.Contains(p.under[""].always, text)
	})
}

// fixed lists the values that were steady in so many trials.
func (p *place) fixed(trials int) []string {
	var fixed []string
	for _, t := range p.under {
		if t.trials >= trials {
			fixed = append(fixed, p.steady(t)...)
		}
	}
	slices.Sort(fixed)
	return slices.Compact(fixed)
}

// newlyFixed lists the fixed routes that a known variable wrongly takes in. A variable's only
// value is none: it is merged with nothing, and may be another in the next run.
func (l *Learner) newlyFixed(at Place) []string {
	p := l.places[at]
	if p == nil {
		return nil
	}
	return l.merged(at, p.fixed(steadyTrials))
}

// merged keeps the values that share a known variable with another value.
func (l *Learner) merged(at Place, values []string) []string {
	apart := func(text string) bool { return slices.Contains(l.known[at], text) }
	if values = slices.DeleteFunc(values, apart); len(values) == 1 && len(l.places[at].values) <= len(l.known[at])+1 &&
		len(slices.DeleteFunc(slices.Collect(maps.Keys(l.places[at].values)), apart)) == 1 {
		return nil
	}
	return values
}

// Learned returns the known variables with all that the trials have shown.
func (l *Learner) Learned() Variables {
	learned := Variables{}
	for at, fixed := range l.known {
		learned[at] = slices.Sorted(slices.Values(slices.Concat(fixed, l.newlyFixed(at))))
	}
	for at, p := range l.places {
		if _, is := l.known[at]; !is && p.varies() {
			learned[at] = p.fixed(handful)
		}
	}
	return learned
}

// Doubts lists the conditions under which more trials are needed: to tell whether a value
// in a variable's place is a fixed route, or whether a rare word is one of many. The
// doubts that have lasted longest come first.
func (l *Learner) Doubts() []string {
	doubts := map[string]int{}
	for at, p := range l.places {
		if _, is := l.known[at]; !is {
			for _, v := range p.values {
				if v.novel && v.trials == 1 && p.under[v.conditions].trials < patientTrials {
					doubts[v.conditions] = max(doubts[v.conditions], p.under[v.conditions].trials)
				}
			}
			continue
		}
		for conditions, t := range p.under {
			unusual := func(text string) bool { return conditions == "" || !p.values[text].inControl }
			if t.trials < steadyTrials && slices.ContainsFunc(l.merged(at, p.steady(t)), unusual) {
				doubts[conditions] = max(doubts[conditions], t.trials)
			}
		}
	}
	return slices.SortedFunc(maps.Keys(doubts), func(a, b string) int { return cmp.Or(doubts[b]-doubts[a], strings.Compare(a, b)) })
}

// Busiest returns the place with the most values that is not a known variable, and their number.
func (l *Learner) Busiest() (busiest Place, values int) {
	for at, p := range l.places {
		if _, is := l.known[at]; !is && cmp.Or(len(p.values)-values, strings.Compare(busiest.Pattern, at.Pattern)) > 0 {
			busiest, values = at, len(p.values)
		}
	}
	return busiest, values
}
