package callsite

import "slices"

// maxStatement bounds the lexemes that are looked at to find one end of a statement.
const maxStatement = 200

// reader finds functions, calls and assignments among the lexemes of a file.
type reader struct {
	*program
	lang    *language
	lexemes []lexeme
	// closures holds each function by the index of its parameters' bracket, or of its arrow.
	closures map[int]*function
}

func readTokens(p *program, path string, lang *language, lexemes []lexeme) {
	r := reader{p, lang, lexemes, map[int]*function{}}
	// Expressions refer to closures that come after their start, so functions go first.
	owners := r.outline(&function{file: path})
	var brackets []int
	for i, l := range lexemes {
		at := place{owners[i], i}
		inArguments := len(brackets) > 0 && r.is(brackets[len(brackets)-1], "(")
		switch {
		case at.in == nil:
		case r.is(i, "for", "foreach", "while"):
			at.in.loops = true
		case r.is(i, "catch", "except", "rescue"):
			at.in.absorbs = true
		case r.is(i, "return"):
			r.returns(at, r.expr(i+1, r.statementEnd(i+1), 0))
		case r.is(i, "=", ":=", "+=") && !inArguments:
			r.assignment(at)
		case l.kind == word && r.arguments(i) > 0 && !r.is(i, controls...):
			if e := r.operand(r.chainStart(i), r.at(r.arguments(i)).partner+1, 0); e.form == invocation {
				r.addCall(at, l.line, e)
			}
		}
		if l.partner > i {
			brackets = append(brackets, i)
		} else if l.partner < i {
			brackets = brackets[:len(brackets)-1]
		}
	}
}

var controls = []string{"if", "elif", "for", "foreach", "while", "switch", "catch", "using", "lock", "synchronized", "try", "return", "with", "await", "async", "function", "in", "and", "or", "not"}

// at is safe beyond either end.
func (r reader) at(i int) lexeme {
	if i < 0 || i >= len(r.lexemes) {
		return lexeme{partner: i, first: true}
	}
	return r.lexemes[i]
}

func (r reader) is(i int, texts ...string) bool {
	return i >= 0 && i < len(r.lexemes) && r.lexemes[i].kind != characters && r.lexemes[i].text != "" && slices.Contains(texts, r.lexemes[i].text)
}

// past returns the index after the lexeme, or after all that it opens.
func (r reader) past(i int) int { return max(i, r.at(i).partner) + 1 }

// statementEnd returns the index after the expression that starts at i.
func (r reader) statementEnd(i int) int {
	for start, steps := i, 0; i < len(r.lexemes) && steps < maxStatement; i, steps = r.past(i), steps+1 {
		continues := r.is(i, "+", ".", "?.", "->", "||", "??") || r.is(i-1, "+", ".", "\\", "||", "??")
		if r.is(i, ";", ",") || r.at(i).partner < i || i > start && r.at(i).first && !continues {
			break
		}
	}
	return i
}

// target returns where the name that is assigned at i starts and ends, less its type.
func (r reader) target(i int) (start, end int) {
	if r.is(i-2, ":") && r.at(i-3).kind == word && !r.at(i-1).first && !r.is(i, ":") {
		i -= 2
	}
	return r.chainStart(i - 1), i
}

func (r reader) assignment(at place) {
	start, end := r.target(at.offset)
	name, value := r.operand(start, end, 0), r.expr(at.offset+1, r.statementEnd(at.offset+1), 0)
	if r.is(at.offset, "+=") {
		value = expr{form: sum, args: []expr{name, value}}
	}
	if name.form == reference {
		r.assign(at, name.text, value)
	}
}

// outline declares the functions. It returns the one that each lexeme is in, or nil for the
// lexemes of a function's heading or of an annotation, which run no call.
func (r reader) outline(top *function) []*function {
	type scope struct {
		*function
		end int
	}
	owners, scopes := make([]*function, len(r.lexemes)), []scope{{top, len(r.lexemes)}}
	var class string
	var marks, classMarks []expr
	var markLine int
	for i := 0; i < len(r.lexemes); i++ {
		for i >= scopes[len(scopes)-1].end {
			scopes = scopes[:len(scopes)-1]
		}
		in := scopes[len(scopes)-1].function
		if mark, end := r.annotation(i); end > i {
			if len(mark.args) > 0 || len(marks) == 0 {
				markLine = r.at(i).line
			}
			marks, i = append(marks, mark), end-1
			continue
		}
		owners[i] = in
		if r.is(i, "class", "interface", "object") && r.at(i+1).kind == word && !r.is(i-1, ".") {
			class, classMarks, marks = r.at(i+1).text, marks, nil
		}
		h, ok := r.heading(i, len(marks) > 0 && in == top)
		if !ok {
			if r.is(i, ";", "{", "}") {
				marks = nil
			}
			continue
		}
		f := r.declare(&function{
			name: h.name, parent: in, owner: class, marks: marks, ownerMarks: classMarks, params: r.words(h.params),
			abstract: h.body == h.end, lines: r.at(h.end-1).line - r.at(i).line + 1,
		})
		if f.abstract {
			// An annotated method with no body is a client that a framework writes.
			for _, mark := range marks {
				r.addCall(place{f, i}, markLine, mark)
			}
		}
		r.closures[h.params], owners[i], marks = f, nil, nil
		if len(scopes) < 4*maxDepth {
			scopes = append(scopes, scope{f, h.end})
		}
		i = max(i, h.body-1)
	}
	return owners
}

// annotation reads @Name(...) or [Name(...)] at i, and returns the index after it.
func (r reader) annotation(i int) (mark expr, end int) {
	switch {
	case r.at(i+1).kind != word:
	case r.lang.bracketMarks && r.is(i, "[") && r.at(i).first && r.at(i).partner > i:
		return r.operand(i+1, r.at(i).partner, 0), r.past(i)
	case r.is(i, "@") && !slices.Contains(r.lang.extensions, ".rb"):
		for end = i + 2; r.is(end, ".") && r.at(end+1).kind == word; {
			end += 2
		}
		if r.is(end, "(") {
			end = r.past(end)
		}
		return r.operand(i+1, end, 0), end
	}
	return expr{}, i
}

// words lists the names in the brackets at i, or the one name at i.
func (r reader) words(i int) (names []string) {
	for j := i; j < min(r.past(i), i+maxStatement); j++ {
		if r.at(j).kind == word {
			names = append(names, r.at(j).text)
		}
	}
	return names
}
