package callsite

import "strings"

// selects reports whether the lexeme at i leads from a value to a member of it.
func (r reader) selects(i int) bool {
	return r.is(i, "?.", "::") || r.is(i, ".") && !r.lang.dotJoins || r.is(i, "->") && r.lang.arrow != "->"
}

// arguments returns the bracket that opens the arguments of the name at i, or zero.
func (r reader) arguments(i int) int {
	if i++; r.is(i, "!") {
		i++
	} else if r.is(i, "<") {
		depth := 1
		for start := i; depth > 0 && i < start+maxDepth; {
			if i++; r.is(i, "<") {
				depth++
			} else if r.is(i, ">") {
				depth--
			} else if r.at(i).kind != word && !r.is(i, ",", ".", "[", "]", "?") {
				return 0
			}
		}
		i++
	}
	if r.is(i, "(") && r.at(i).partner > i && !r.at(i).first {
		return i
	}
	return 0
}

// chainStart goes back from i to the start of a chain such as a.b().c[0].d.
func (r reader) chainStart(i int) int {
	for range maxDepth {
		switch open := r.at(i).partner; {
		case open < i && r.is(i, ")", "]") && !r.at(open).first && (r.at(open-1).kind == word || r.is(open-1, ")", "]")) && !r.is(open-1, controls...):
			i = open - 1
		case open < i:
			return open
		case r.selects(i - 1):
			i -= 2
		default:
			return max(i, 0)
		}
	}
	return max(i, 0)
}

// expr reads the lexemes from start up to end.
func (r reader) expr(start, end, depth int) expr {
	if depth > maxDepth || start >= end {
		return expr{}
	}
	// The parameters are at most the fourth lexeme, as in "async function name(".
	for i := start; i < min(start+4, end); i++ {
		if f := r.closures[i]; f != nil && (i == start || r.is(start, "async", "function")) {
			return expr{form: closure, function: f}
		}
	}
	var terms []expr
	for i := start; i < end; i = r.past(i) {
		switch {
		case r.is(i, "||", "??", "or"): // a setting, and then its default
			return r.expr(i+1, end, depth+1)
		case r.is(i, "?", "if") && i+1 < end && !r.selects(i+1):
			return expr{}
		case r.is(i, "%"):
			values := r.operand(i+1, end, depth+1)
			if values.form != table {
				values.args = []expr{values}
			}
			terms = append(terms, expr{form: invocation, text: "format", receiver: new(r.operand(start, i, depth+1)), args: values.args})
			return expr{form: sum, args: terms}
		case r.is(i, "+") || r.is(i, ".") && r.lang.dotJoins:
			terms, start = append(terms, r.operand(start, i, depth+1)), i+1
		}
	}
	if len(terms) == 0 {
		return r.operand(start, end, depth)
	}
	return expr{form: sum, args: append(terms, r.operand(start, end, depth+1))}
}

// operand reads a value with the members, indexes and arguments that follow it.
func (r reader) operand(i, end, depth int) (e expr) {
	for i < end && r.is(i, "await", "new", "&", "@", "\\", ":") {
		i++
	}
	switch {
	case i >= end || depth > maxDepth:
		return e
	case r.at(i).kind == characters:
		e = expr{form: literal, text: r.at(i).text}
	case r.at(i).kind == word:
		e = expr{form: reference, text: r.at(i).text}
	case r.is(i, "«"):
		e = joinLiterals(r.expr(i+1, r.at(i).partner, depth+1))
	case r.is(i, "(", "[", "{"):
		if e = (expr{form: table, args: r.list(i, depth)}); r.is(i, "(") && len(e.args) == 1 {
			e = e.args[0]
		}
	}
	var receiver *expr
	for steps := 0; r.past(i) < end && steps < 2*maxDepth; steps++ {
		switch next := r.past(i); {
		case r.at(i).kind == word && r.arguments(i) > 0:
			name := r.at(i).text
			i = r.arguments(i)
			e = expr{form: invocation, text: name, receiver: receiver, args: r.list(i, depth)}
		case r.selects(next) && r.at(next+1).kind == word:
			i, receiver = next+1, new(e)
			e = e.selected(r.at(i).text)
		case r.is(next, "["):
			i, e = next, e.selected(r.expr(next+1, r.at(next).partner, depth+1).text)
		case r.is(next, "«"):
			i, e = next, expr{form: sum, args: []expr{e, r.operand(next, r.past(next), depth+1)}}
		case r.is(next, "!", "?"):
			i = next
		default:
			return expr{}
		}
	}
	return e
}

// list reads what stands between the commas in the brackets at open.
func (r reader) list(open, depth int) (items []expr) {
	end := r.at(open).partner
	for start, i := open+1, open+1; start < end; i = r.past(i) {
		if i < end && !r.is(i, ",") {
			continue
		}
		if value := r.past(start); value < i && r.closures[start] == nil && r.is(value, ":", "=", "=>") {
			key := r.operand(start, value, depth+1).text
			items = append(items, expr{form: field, text: key, args: []expr{r.expr(value+1, i, depth+1)}})
		} else {
			items = append(items, r.expr(start, i, depth+1))
		}
		start = i + 1
	}
	return items
}

// joinLiterals makes one literal of a string that has no code in it.
func joinLiterals(e expr) expr {
	if e.form != sum {
		return e
	}
	var text strings.Builder
	for _, term := range e.args {
		if term.form != literal {
			return e
		}
		text.WriteString(term.text)
	}
	return expr{form: literal, text: text.String()}
}
