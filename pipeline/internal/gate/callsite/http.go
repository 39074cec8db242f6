package callsite

import (
	"path"
	"slices"
	"strings"
)

// request is what a call would send, if it is an HTTP call.
type request struct {
	// verb is empty when unknown.
	verb string
	urls []url
	// texts are the strings among the arguments, and names all that the call mentions.
	texts []string
	names string
}

type url struct {
	// host is empty when unknown, and based is set when something unknown precedes the path.
	host  string
	based bool
	path  []string
}

var (
	verbInName = lazily(`^(?:[Hh]ttp_?)?(?i:(get|post|put|patch|delete|head))(?:_?(?i:async|mapping|json|form)|For[A-Z]\w*|\w+Async)?$`)
	verbAsArg  = lazily(`^(?:\w+\.)*(?:Method)?(?i:(get|post|put|patch|delete|head))$`)
	// sender matches the calls that take a bare path, and bystander those that take a URL and send nothing.
	sender    = lazily(`(?i)request|fetch|call|invoke|exchange|send|axios|^(ur[il]|path|do|ajax|got|target)$`)
	bystander = lazily(`(?i)^(f?print\w*|log\w*|debug\w*|info\w*|warn\w*|error\w*|fatal\w*|trace\w*|msgf?|wrapf?|\w*(exception|error)|require|import|` +
		`\w*redirect\w*|render\w*|url_for|(starts|ends)_?with|has(pre|suf)fix|contains|includes|equals|match\w*|antmatchers|replace\w*|split|trim\w*|append|push|` +
		`getenv|set(attribute|header)?|write\w*|\w*span\w*)$`)
	output     = lazily(`(?i)(^|\.)(_?log|_?logger|logging|console|fmt|errors|environ|res|resp|response)($|\.)`)
	authority  = lazily(`^(?:https?|\x00)://([^/?]*)`)
	versionish = lazily(`^(api|rest|v\d+)$`)
)

func (p *program) requestOf(c *call) *request {
	if c.request != nil {
		return c.request
	}
	r := &request{}
	c.request = r
	builds := formatter().MatchString(c.text) || joiner().MatchString(c.text) || converter().MatchString(c.text) && (c.receiver == nil || !sender().MatchString(c.text))
	if len(c.args) == 0 || builds || bystander().MatchString(c.text) || output().MatchString(c.on()) {
		return r
	}
	names := []string{c.on(), c.text}
	r.verb = p.verbOf(c.expr, c.place)
	sends := r.verb != "" || sender().MatchString(c.text) || len(p.functions[c.text]) > 0
	for _, arg := range p.flatten(c.args, c.place) {
		v := evaluator{program: p}
		text := v.text(arg.value, arg.place)
		names = append(names, v.names...)
		if u, ok := parseURL(text); ok && (sends || u.host != "" || u.based) {
			r.urls, r.texts = append(r.urls, u), append(r.texts, text)
		} else if text != hole {
			r.texts, names = append(r.texts, text), append(names, text)
		}
	}
	for _, mark := range c.in.ownerMarks {
		for _, arg := range p.flatten(mark.args, c.place) {
			names = append(names, arg.value.text)
		}
	}
	r.names = strings.Join(names, " ")
	return r
}

// flatten lists the arguments, with the members of an options table in its place.
func (p *program) flatten(args []expr, at place) (values []binding) {
	for _, arg := range args[:min(len(args), maxDepth)] {
		if arg.form == field {
			arg = arg.args[0]
		}
		v := evaluator{program: p}
		options := v.follow(arg, at)
		if options.value.form != table {
			values = append(values, binding{place: at, value: arg})
			continue
		}
		for _, member := range options.value.args[:min(len(options.value.args), maxDepth)] {
			if member.form == field {
				member = member.args[0]
			}
			values = append(values, binding{place: options.place, value: member})
		}
	}
	return values
}

// verbOf finds the HTTP method in a call's name, among its arguments or earlier in its chain.
func (p *program) verbOf(e expr, at place) string {
	if m := verbInName().FindStringSubmatch(e.text); m != nil {
		return strings.ToUpper(m[1])
	}
	for _, arg := range p.flatten(e.args, at) {
		if m := verbAsArg().FindStringSubmatch(arg.value.text); m != nil && (arg.value.form == literal || m[1] != strings.ToLower(m[1]) || m[0] != m[1]) {
			return strings.ToUpper(m[1])
		}
	}
	if e.receiver != nil && e.receiver.form == invocation && len(e.receiver.args) == 0 {
		return p.verbOf(*e.receiver, at)
	}
	return ""
}

func parseURL(text string) (u url, ok bool) {
	var rest string
	if m := authority().FindStringSubmatch(text); m != nil {
		rest = text[len(m[0]):]
		u.host, _, _ = strings.Cut(m[1], ":")
		if u.based = strings.Contains(m[1], hole) || variable().MatchString(m[1]); u.based {
			u.host, _, _ = strings.Cut(variable().ReplaceAllString(u.host, hole), hole)
		}
	} else {
		rest = strings.TrimLeft(text, hole)
		if u.based = rest != text; !strings.Contains(rest, "/") {
			return u, false
		}
	}
	u.path = segments(rest)
	return u, !strings.ContainsAny(strings.Join(u.path, ""), " \n")
}

// scoreHTTP scores a call as one that sends a request to the API. It is zero for no match.
func (p *program) scoreHTTP(c *call, a api) int {
	r := p.requestOf(c)
	if r.verb != "" && a.verb != "" && r.verb != a.verb && a.operation == "" {
		return 0
	}
	named := len(r.texts) > 0 && a.namedIn(r.names+" "+path.Base(c.in.file))
	best := 0
	for _, u := range r.urls {
		best = max(best, u.score(a, named))
	}
	if a.operation != "" {
		// The path is the same for every operation, so by itself it proves nothing.
		return r.scoreOperation(a.operation, best > 0 || named || sender().MatchString(c.text))
	}
	if best > 0 && r.verb == a.verb {
		best++
	}
	return best
}

// score takes whether the call otherwise names the API's service.
func (u url) score(a api, named bool) int {
	agreed, guessed, ok := fit(u.path, a.path)
	if !ok || a.verb == "" && a.method == "" || a.verb == "TCP" {
		return 0
	}
	atHome := u.host != "" && a.namedIn(u.host)
	if u.host != "" && !atHome && !u.based && u.host != "localhost" && u.host != "127.0.0.1" {
		return 0
	}
	// A base URL may end in the start of the path.
	hidden := a.path[:len(a.path)-len(u.path)]
	if len(hidden) > 0 && u.host != "" && !u.based {
		return 0
	}
	doubtful := guessed > 0 || agreed == 0 || slices.ContainsFunc(hidden, func(s string) bool { return !versionish().MatchString(s) })
	switch {
	case doubtful && !named && !atHome, agreed == 0 && len(hidden) > 0 && (len(u.path) == 0 || slices.Contains(hidden, hole)), agreed == 0 && guessed > 0:
		return 0
	case named || atHome:
		agreed += 2
	}
	return max(2*(1+2*agreed-guessed-min(len(hidden), 1)), 1)
}

var graphQL = lazily(`\b(?:query|mutation|subscription)\s+(\w+)`)

// scoreOperation looks for a GraphQL document of that name. In a call that is likely to be
// to the API, the bare name will do.
func (r *request) scoreOperation(name string, likely bool) (score int) {
	for _, text := range r.texts {
		if found := graphQL().FindStringSubmatch(text); found != nil && found[1] == name {
			return 20
		}
		if text = strings.Trim(text, `"\`); likely && text[strings.LastIndexAny(text, "./#")+1:] == name {
			score = 10
		}
	}
	return score
}
