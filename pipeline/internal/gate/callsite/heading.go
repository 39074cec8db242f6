package callsite

// heading is the start of a function. Its body is the lexemes from body up to end.
type heading struct {
	name              string
	params, body, end int
}

// heading reads the heading that starts at i, if there is one. A marked one needs no body.
func (r reader) heading(i int, marked bool) (heading, bool) {
	switch {
	case r.is(i-1, ".", "?.", "new"):
	case r.is(i, r.lang.keyword, "function"):
		return r.afterKeyword(i)
	case (r.at(i).kind == word || r.is(i, "(")) && r.is(r.past(i), r.lang.arrow):
		return r.arrowBody(heading{name: r.assignedName(i), params: i}, r.past(i)), true
	case r.lang.keyword != "":
	case r.is(i, "(") && r.is(r.past(i), ":") && r.is(i-1, "=", "async"):
		if end := r.afterResultType(r.past(i)); r.is(end, r.lang.arrow) {
			return r.arrowBody(heading{name: r.assignedName(i), params: i}, end), true
		}
	case r.at(i).kind == word && r.is(i+1, "(") && !r.is(i, controls...):
		h := heading{name: r.at(i).text, params: i + 1, body: r.afterResultType(r.past(i + 1))}
		if r.is(h.body, r.lang.arrow) {
			return r.arrowBody(h, h.body), true
		}
		if h.end = h.body; r.is(h.body, "{") {
			h.end = r.past(h.body)
		}
		return h, h.end > h.body || marked && r.is(h.body, ";")
	}
	return heading{}, false
}

func (r reader) afterKeyword(i int) (heading, bool) {
	h := heading{name: r.assignedName(i), params: i + 1}
	for ; h.params < i+maxDepth && !r.is(h.params, "(") && !r.at(h.params).first; h.params++ {
		if r.at(h.params).kind == word && (h.params == i+1 || r.is(h.params-1, ".", "*")) {
			h.name = r.at(h.params).text
		}
	}
	if h.body = h.params; r.is(h.params, "(") {
		h.body = r.past(h.params)
	} else {
		h.params = i
	}
	if r.lang.indented {
		for h.end = h.body; h.end < len(r.lexemes) && (!r.at(h.end).first || r.at(h.end).indent > r.at(i).indent); {
			h.end = r.past(h.end)
		}
		return h, r.is(i, r.lang.keyword)
	}
	switch h.body = r.afterResultType(h.body); {
	case r.is(h.body, "{"):
		h.end = r.past(h.body)
	case r.is(h.body, "="):
		h = r.arrowBody(h, h.body)
	default:
		h.end = h.body
	}
	return h, true
}

// afterResultType skips what may stand between the parameters and the body.
func (r reader) afterResultType(i int) int {
	if !r.is(i, ":", "->", "throws", "const", "where", "use") || r.is(i+1, "{") {
		return i
	}
	for steps := 0; steps < maxDepth && i < len(r.lexemes) && !r.is(i, "{", ";", "=", "=>", ")", "}") && (steps == 0 || !r.at(i).first); steps++ {
		i = r.past(i)
	}
	return i
}

func (r reader) arrowBody(h heading, arrow int) heading {
	if h.body = arrow + 1; r.is(h.body, "{") {
		h.end = r.past(h.body)
	} else {
		h.end = r.statementEnd(h.body)
	}
	return h
}

// assignedName is the name that a closure at i is given, as in "name = async () => {}".
func (r reader) assignedName(i int) string {
	if r.is(i-1, "async") {
		i--
	}
	if !r.is(i-1, "=", ":") {
		return ""
	}
	_, end := r.target(i - 1)
	return r.at(end - 1).text
}
