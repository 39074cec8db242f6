package callsite

import (
	"regexp"
	"strings"

	"github.com/fastfi/fastfi/fastfi"
)

// pattern scores a line of code as a call to one API.
type pattern struct {
	// anchor is a cheap test: lower-case text that every match holds.
	anchor string
	call   *regexp.Regexp
	// hints are lower-case words that make a match likelier.
	hints []string
}

var (
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)
	// declaration matches a line that serves a route rather than calls one.
	declaration = regexp.MustCompile(`HandleFunc\(|\.Handle\(|@\w*(Mapping|Path)\(|@\w+\.(route|get|post|put|delete)\(|\b(app|router|mux)\.(?i:get|post|put|patch|delete|route)\(`)
)

func patternFor(api fastfi.API) pattern {
	// A regular expression must be UTF-8, and what an app sends need not be.
	api.Service, api.Name = strings.ToValidUTF8(api.Service, "?"), strings.ToValidUTF8(api.Name, "?")
	service, _, _ := strings.Cut(strings.ToLower(api.Service), ".")
	hint := strings.Trim(strings.TrimSuffix(service, "service"), "-")
	if method, path, isHTTP := strings.Cut(api.Name, " "); isHTTP {
		p := httpPattern(path, service)
		p.hints = []string{hint, strings.ToLower(method)}
		return p
	}
	// A method is GetCart, getCart, get_cart or GetCartAsync, depending on the language.
	words := strings.Split(wordStart.ReplaceAllString(api.Name[strings.LastIndex(api.Name, "/")+1:], "$1 $2"), " ")
	anchor := strings.ToLower(words[0])
	for i, word := range words {
		words[i] = regexp.QuoteMeta(word)
	}
	call := `(?i)(\.|->|::)` + strings.Join(words, "_?") + `(Async|\.future)?\s*\(|` + regexp.QuoteMeta(api.Name) + `\b`
	return pattern{anchor: anchor, call: regexp.MustCompile(call), hints: []string{hint, "client", "stub"}}
}

// httpPattern looks for the fixed parts of the path, in order, with anything where the
// template has a variable. A path with no fixed part is known only by its service.
func httpPattern(path, service string) pattern {
	p := pattern{anchor: service}
	call, open := "", false
	for segment := range strings.SplitSeq(strings.Trim(path, "/"), "/") {
		switch {
		case strings.HasPrefix(segment, "{") || segment == "":
			open = call != ""
		case open:
			call, open = call+`/.*/`+regexp.QuoteMeta(segment), false
		default:
			call += `/` + regexp.QuoteMeta(segment)
			p.anchor = strings.ToLower(segment)
		}
	}
	switch {
	case call == "":
		call = `://` + regexp.QuoteMeta(service) + `\b`
	case open:
		call = "([^/]/|[\"'`])" + call[1:] + `/`
	default:
		call = "([^/]/|[\"'`])" + call[1:] + "/?[\"'`?]"
	}
	p.call = regexp.MustCompile(call)
	return p
}

// score is zero for a line that is no call.
func (p pattern) score(line string) int {
	lower := strings.ToLower(line)
	if !strings.Contains(lower, p.anchor) || !p.call.MatchString(line) || declaration.MatchString(line) {
		return 0
	}
	score := 1
	for i, hint := range p.hints {
		if strings.Contains(lower, hint) {
			score += max(2-i, 1) // the service's own name says most
		}
	}
	return score
}
