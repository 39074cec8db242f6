package callsite

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// route is a path that the service serves.
type route struct {
	// verb is empty for any.
	verb     string
	path     []string
	handlers []*function
}

var (
	registers = lazily(`^(Handle|HandleFunc|Map(Get|Post|Put|Patch|Delete)|add_url_rule|add_route|route|path|re_path)$`)
	router    = lazily(`(?i)^(app|\w*router|\w*routes?|mux|server|fastify|\w*group)$`)
	routeMark = lazily(`(?i)^(route|api_route|path|requestmapping|controller)$`)
)

// link finds the routes, once every file has been read.
func (p *program) link() {
	for _, c := range p.calls {
		if !c.in.abstract {
			p.registration(c)
		}
	}
	// In gorilla/mux the verb follows: HandleFunc(...).Methods("GET").
	for _, c := range p.calls {
		if c.text == "Methods" && c.receiver != nil && registers().MatchString(c.receiver.text) {
			p.restrict(c)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.functions)) {
		for _, f := range p.functions[name] {
			if !f.abstract {
				p.annotated(f)
			}
		}
	}
}

// registered reads a call such as app.get("/cart", show), and reports whether it declares a route.
func (p *program) registered(e expr, at place) (r route, ok bool) {
	if len(e.args) < 2 {
		return r, false
	}
	v := evaluator{program: p}
	text := v.text(e.args[0], at)
	if verb, rest, ok := strings.Cut(text, " "); ok {
		r.verb, text = verb, rest
	} else if m := verbInName().FindStringSubmatch(strings.TrimPrefix(e.text, "Map")); m != nil {
		r.verb = strings.ToUpper(m[1])
	}
	r.path, r.handlers = segments(strings.TrimLeft(text, hole)), p.mentioned(e.args[1:], at.in)
	if registers().MatchString(e.text) {
		return r, text != hole && (len(r.handlers) > 0 || strings.HasPrefix(e.text, "Handle"))
	}
	last := e.args[len(e.args)-1]
	endsInFunction := last.form == closure || last.form == reference && len(p.resolve(last, at.in)) > 0
	// A client's get takes a callback too, but mostly with a whole URL.
	return r, strings.HasPrefix(text, "/") && (router().MatchString(lastName(e.on())) || endsInFunction && !stub().MatchString(e.on()))
}

func (p *program) registration(c *call) {
	if len(c.args) < 2 || !registers().MatchString(c.text) && !verbInName().MatchString(c.text) {
		return
	}
	if r, ok := p.registered(c.expr, c.place); ok {
		c.route, p.routes = true, append(p.routes, r)
	}
}

func (p *program) restrict(methods *call) {
	r, _ := p.registered(*methods.receiver, methods.place)
	i := slices.IndexFunc(p.routes, func(other route) bool {
		return other.verb == "" && slices.Equal(other.path, r.path) && slices.Equal(other.handlers, r.handlers)
	})
	if i < 0 {
		return
	}
	p.routes = slices.Delete(p.routes, i, i+1)
	for _, arg := range methods.args {
		r.verb = p.verbOf(expr{args: []expr{arg}}, methods.place)
		p.routes = append(p.routes, r)
	}
}

func (p *program) annotated(f *function) {
	at := place{in: f.parent}
	verb, path, ok := p.marked(f.marks, at)
	if _, prefix, _ := p.marked(f.ownerMarks, at); ok {
		p.routes = append(p.routes, route{verb, append(prefix, path...), []*function{f}})
	}
}

// marked reads annotations such as @GetMapping("/cart"), or @GET with @Path("/cart").
func (p *program) marked(marks []expr, at place) (verb string, path []string, ok bool) {
	for _, mark := range marks {
		if !verbInName().MatchString(mark.text) && !routeMark().MatchString(mark.text) {
			continue
		}
		ok = true
		// Several methods count as any.
		if methods, _ := mark.member("methods", "method"); len(methods.args) < 2 {
			verb = cmp.Or(verb, p.verbOf(mark, at))
		}
		value, named := mark.member("value", "path")
		if !named && len(mark.args) > 0 && mark.args[0].form != field {
			value, named = mark.args[0], true
		}
		if values := p.flatten([]expr{value}, at); named && len(values) > 0 {
			v := evaluator{program: p}
			path = segments(strings.ReplaceAll(v.text(values[0].value, at), "[controller]", hole))
		}
	}
	return verb, path, ok
}

// handlers returns the functions that serve an API.
func (p *program) handlers(a api) (found []*function) {
	if name := fold(cmp.Or(a.operation, a.method)); name != "" {
		for _, spelled := range slices.Sorted(maps.Keys(p.functions)) {
			if fold(spelled) == name {
				found = append(found, p.functions[spelled]...)
			}
		}
	}
	if len(found) > 0 {
		return found
	}
	best := 0
	for _, r := range p.routes {
		// A router may be mounted beneath a prefix, so the end of the path will do.
		agreed, guessed, ok := fit(r.path, a.path)
		whole := len(r.path) == len(a.path)
		if !ok || r.verb != "" && r.verb != a.verb || !whole && agreed == 0 {
			continue
		}
		score := 2 * (len(a.path) + 1 + 2*agreed - guessed)
		if whole {
			score++
		}
		if score > best {
			best, found = score, nil
		}
		if score == best {
			found = append(found, r.handlers...)
		}
	}
	return found
}
