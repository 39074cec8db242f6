package callsite

import (
	"slices"
	"strings"
	"unicode"

	"github.com/fastfi/fastfi/fastfi"
)

// api is the name of an API, taken apart.
type api struct {
	// stems are what the source may call its service, folded.
	stems []string
	verb  string
	// path has a hole for each variable. A connection has none.
	path []string
	// method is set for gRPC, Connect and Twirp, and operation for what follows "#".
	method, operation string
}

var (
	rpcPath  = lazily(`/(?:\w+\.)*([A-Z]\w*)/([A-Za-z]\w*)$`)
	variable = lazily(`\$?\{[^{}]*\}|<[^<>/]*>|%[sdv]|\*+\w*`)
	holes    = lazily(hole + `+`)
)

func parseAPI(name fastfi.API) (a api) {
	host, _, _ := strings.Cut(name.Service, ".")
	a.stems = []string{stem(host)}
	path, operation, _ := strings.Cut(name.Name, "#")
	a.operation = operation[strings.LastIndexAny(operation, "./#")+1:]
	if verb, rest, ok := strings.Cut(path, " "); ok {
		a.verb, path = verb, rest
	}
	if !strings.HasPrefix(path, "/") {
		return a
	}
	a.path = segments(path)
	if m := rpcPath().FindStringSubmatch(path); m != nil {
		a.method, a.stems = m[2], append(a.stems, stem(m[1]))
	} else if a.verb == "" && len(a.path) > 0 {
		a.method = a.path[len(a.path)-1]
	}
	return a
}

// segments splits a path, with a hole for a variable however it is written.
func segments(path string) (parts []string) {
	path = holes().ReplaceAllString(variable().ReplaceAllString(strings.TrimSuffix(path, "{$}"), hole), hole)
	path, _, _ = strings.Cut(path, "?")
	for part := range strings.SplitSeq(path, "/") {
		if strings.HasPrefix(part, ":") {
			part = hole
		}
		if part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}

// fold makes GetCart, getCart, get_cart and get-cart the same.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// stem is the telling part of a service's name: "cart" for carts, cart-svc or CartService.
func stem(service string) string {
	name := fold(service)
	for _, suffix := range []string{"service", "svc", "api", "s"} {
		if rest := strings.TrimSuffix(name, suffix); len(rest) > 1 {
			name = rest
		}
	}
	return name
}

// namedIn reports whether the text speaks of the API's service.
func (a api) namedIn(text string) bool {
	text = fold(text)
	return slices.ContainsFunc(a.stems, func(stem string) bool { return stem != "" && strings.Contains(text, stem) })
}

// fit compares the end of a path with a template from the source. It counts the words that
// agree, and those of the path for which the template has a hole.
func fit(template, path []string) (agreed, guessed int, ok bool) {
	if len(template) > len(path) {
		return 0, 0, false
	}
	for i, want := range path[len(path)-len(template):] {
		before, _, open := strings.Cut(template[i], hole)
		switch {
		case want == hole && !open:
			guessed++
		case want == hole:
		case strings.EqualFold(before, want):
			agreed++
		case open && strings.HasPrefix(want, before) && strings.HasSuffix(want, template[i][strings.LastIndex(template[i], hole)+1:]):
			guessed++
		default:
			return 0, 0, false
		}
	}
	return agreed, guessed, true
}
