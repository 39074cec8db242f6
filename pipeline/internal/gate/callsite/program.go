package callsite

import "strings"

// program is what the source of one service does, in terms that fit any language.
type program struct {
	calls     []*call
	functions map[string][]*function // by name
	// shared holds, by the last part of their name, the values that any function may read.
	shared  map[string][]binding
	results map[string][]binding // what functions return, by their name
	routes  []route
}

func newProgram() *program {
	return &program{functions: map[string][]*function{}, shared: map[string][]binding{}, results: map[string][]binding{}}
}

// function is a function, a method, a closure, or the top level of a file, which has no parent.
type function struct {
	name, file string
	// owner is the class or type of a method, and self what the method calls its receiver.
	owner, self string
	parent      *function
	closures    []*function
	params      []string
	locals      map[string][]binding
	calls       []*call
	// marks are its annotations or decorators, and ownerMarks those of its class.
	marks, ownerMarks []expr
	lines             int
	// abstract is set when it has no body, loops when the body has a loop, and absorbs when
	// the failure of a call may end in it rather than reach its caller.
	abstract, loops, absorbs bool
}

func (f *function) within(outer *function) bool {
	for ; f != nil; f = f.parent {
		if f == outer {
			return true
		}
	}
	return false
}

// place is where an expression stands. A later one in the same file has a greater offset.
type place struct {
	in     *function
	offset int
}

type binding struct {
	place
	value expr
	// field is set for a member of a table, which no bare name refers to.
	field bool
}

type call struct {
	place
	expr
	line int
	// route is set when it declares what the service serves.
	route bool
	// request is worked out on first use.
	request *request
}

// expr is as much of an expression as it takes to work out a URL or to name a function.
type expr struct {
	form     form
	text     string
	args     []expr
	receiver *expr
	function *function
}

type form int

const (
	opaque     form = iota
	literal         // the string text
	reference       // the dotted name text
	sum             // the concatenation of args
	invocation      // receiver.text(args), where receiver may be nil
	table           // a list, map or struct of args
	field           // in a table or among arguments, args[0] under the key text
	closure         // function
)

// maxDepth bounds how deep an expression is read.
const maxDepth = 24

func (p *program) declare(f *function) *function {
	if f.parent != nil {
		f.file = f.parent.file
		// A function of the top level does not run just because its file does.
		if f.parent.parent != nil {
			f.parent.closures = append(f.parent.closures, f)
		}
	}
	if f.name != "" {
		p.functions[f.name] = append(p.functions[f.name], f)
	}
	return f
}

func (p *program) addCall(at place, line int, e expr) {
	c := &call{place: at, expr: e, line: line}
	p.calls, at.in.calls = append(p.calls, c), append(at.in.calls, c)
}

func (p *program) assign(at place, name string, value expr) {
	if at.in.parent == nil || strings.Contains(name, ".") {
		p.shared[lastName(name)] = append(p.shared[lastName(name)], binding{place: at, value: value})
		p.shareFields(at, value)
	}
	if at.in.parent != nil {
		if at.in.locals == nil {
			at.in.locals = map[string][]binding{}
		}
		at.in.locals[name] = append(at.in.locals[name], binding{place: at, value: value})
	}
}

func (p *program) shareFields(at place, value expr) {
	for _, member := range value.args {
		if member.form == field {
			p.shared[member.text] = append(p.shared[member.text], binding{at, member.args[0], true})
		}
	}
}

func (p *program) returns(at place, value expr) {
	if name := at.in.name; name != "" {
		p.results[name] = append(p.results[name], binding{place: at, value: value})
	}
}

func lastName(dotted string) string { return dotted[strings.LastIndex(dotted, ".")+1:] }

// member returns the value under the first key that e has among its args.
func (e expr) member(keys ...string) (expr, bool) {
	for _, key := range keys {
		for _, arg := range e.args {
			if arg.form == field && strings.EqualFold(arg.text, key) {
				return arg.args[0], true
			}
		}
	}
	return expr{}, false
}

// on spells out the names of an invocation's receiver, as in "pb.NewCartClient".
func (e expr) on() string {
	if e.receiver == nil {
		return ""
	}
	return strings.TrimPrefix(e.receiver.on()+"."+e.receiver.text, ".")
}

// selected returns e.name, or e["name"].
func (e expr) selected(name string) expr {
	if e.form != reference {
		return expr{form: reference, text: "?." + name}
	}
	return expr{form: reference, text: e.text + "." + name}
}
