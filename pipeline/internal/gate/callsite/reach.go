package callsite

import (
	"slices"
	"strings"
)

const (
	// maxWrapperLines is the length of the longest function that counts as a thin wrapper.
	maxWrapperLines = 15
	// maxNamesakes is how many functions may share a name before it tells nothing.
	maxNamesakes = 100
)

// reach holds the functions that some others lead to, each with the fewest calls on the way.
type reach map[*function]int

func (r reach) has(f *function) bool {
	_, ok := r[f]
	return ok
}

func (r reach) nearer(a, b *call) int { return r[a.in] - r[b.in] }

func (p *program) reach(from []*function) reach {
	reached := reach{}
	var queue []*function
	visit := func(functions []*function, distance int) {
		for _, f := range functions {
			if !reached.has(f) {
				reached[f], queue = distance, append(queue, f)
			}
		}
	}
	for visit(from, 0); len(queue) > 0; queue = queue[1:] {
		f := queue[0]
		visit(f.closures, reached[f])
		for _, c := range f.calls {
			if !c.route {
				visit(p.mentioned([]expr{c.expr}, f), reached[f]+1)
			}
		}
	}
	return reached
}

// mentioned lists the functions that the expressions call or hand on.
func (p *program) mentioned(list []expr, in *function) (found []*function) {
	for _, e := range list {
		switch e.form {
		case closure:
			found = append(found, e.function)
		case reference, invocation:
			found = append(found, p.resolve(e, in)...)
		}
		found = append(found, p.mentioned(e.args, in)...)
	}
	return found
}

func (c *call) onSelf() bool { return c.in.isSelf(c.on()) }

func (f *function) isSelf(receiver string) bool {
	return receiver == "" || receiver == "this" || receiver == "self" || receiver == f.self
}

// resolve lists the functions that a name or an invocation may mean. With no types to go by,
// it prefers those nearby, or those whose class or file the receiver is named after.
func (p *program) resolve(e expr, in *function) []*function {
	name, receiver := e.text, e.on()
	if e.form == reference {
		name = lastName(e.text)
		receiver = strings.TrimSuffix(e.text[:len(e.text)-len(name)], ".")
		// A variable may hold a closure, but otherwise it hides the functions of its name.
		if in.locals[e.text] != nil && len(p.functions[name]) != 1 || slices.Contains(in.params, e.text) {
			return nil
		}
	}
	all := p.functions[name]
	if len(all) < 2 {
		return all
	} else if len(all) > maxNamesakes {
		return nil
	}
	own, after := in.isSelf(receiver), fold(lastName(receiver))
	preferred := slices.DeleteFunc(slices.Clone(all), func(f *function) bool {
		if own {
			return f.owner != in.owner || f.file != in.file && f.self == ""
		}
		return in.within(f) || !strings.Contains(fold(f.owner+" "+f.file[strings.LastIndex(f.file, "/")+1:]), after)
	})
	if len(preferred) > 0 {
		return preferred
	}
	return slices.DeleteFunc(slices.Clone(all), in.within)
}

// callersOfWrappers replaces each call in a thin wrapper by the calls of that wrapper which
// the handler leads to: there the failure is dealt with, or is not.
func (p *program) callersOfWrappers(calls []*call, served reach) []*call {
	for range 3 {
		var outer []*call
		for _, c := range calls[:min(len(calls), maxLines)] {
			var callers []*call
			if served[c.in] > 0 && p.thin(c) {
				callers = p.callers(c.in, served)
			}
			if len(callers) == 0 {
				callers = []*call{c}
			}
			outer = append(outer, callers...)
		}
		slices.SortStableFunc(outer, served.nearer)
		calls = outer
	}
	return calls
}

func (p *program) callers(f *function, served reach) (calls []*call) {
	for _, c := range p.calls {
		if c.text == f.name && c.in != f && served.has(c.in) && slices.Equal(p.resolve(c.expr, c.in), []*function{f}) {
			calls = append(calls, c)
		}
	}
	return calls
}

// thin reports whether the function around a call does little else, and passes its failure on.
func (p *program) thin(c *call) bool {
	f := c.in
	if f.name == "" || f.absorbs || f.loops || f.lines > maxWrapperLines {
		return false
	}
	return !slices.ContainsFunc(f.calls, func(other *call) bool {
		if other == c || len(other.args) == 0 {
			return false
		}
		sibling := !other.onSelf() && other.on() == c.on()
		return sibling || slices.ContainsFunc(p.resolve(other.expr, f), func(g *function) bool { return g != f && !g.absorbs && len(g.calls) > 0 })
	})
}
