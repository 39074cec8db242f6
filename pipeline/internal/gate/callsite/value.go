package callsite

import (
	"slices"
	"strconv"
	"strings"
)

const (
	// hole stands in a string for what is known only when the service runs.
	hole = "\x00"
	// maxSteps and maxText bound the work on one expression.
	maxSteps = 300
	maxText  = 4096
)

var (
	// placeholder matches %s, {}, {0} and {name}.
	placeholder = lazily(`%[sdvq]|\{\w*\}`)
	formatter   = lazily(`(?i)^(sprintf|format|formatted)$`)
	joiner      = lazily(`(?i)^(join|joinpath|urljoin)$`)
	converter   = lazily(`(?i)^(ur[il]|create|parse|str|string|tostring|to_string|touri|touristring|build|from(http)?ur[il](string)?|gql|graphql)$`)
)

// evaluator works out strings as far as the source tells.
type evaluator struct {
	*program
	steps int
	// names are those that it came across.
	names []string
}

func (v *evaluator) text(e expr, at place) string {
	if v.steps++; v.steps > maxSteps {
		return hole
	}
	text := hole
	switch e.form {
	case literal:
		text = e.text
	case sum:
		text = strings.Join(v.texts(e.args, at), "")
	case reference:
		if b, ok := v.lookUp(e.text, at); ok {
			text = v.text(b.value, b.place)
		}
	case invocation:
		v.names = append(v.names, e.text)
		text = v.result(e, at)
	}
	if len(text) > maxText {
		return text[:maxText] + hole
	}
	return text
}

func (v *evaluator) texts(list []expr, at place) []string {
	texts := make([]string, len(list))
	for i, e := range list {
		texts[i] = v.text(e, at)
	}
	return texts
}

func (v *evaluator) result(e expr, at place) string {
	switch {
	case formatter().MatchString(e.text):
		if e.receiver != nil {
			if template := v.text(*e.receiver, at); template != hole {
				return v.fill(template, e, at)
			}
		}
		if len(e.args) > 0 {
			return v.fill(v.text(e.args[0], at), expr{args: e.args[1:]}, at)
		}
	case joiner().MatchString(e.text) && len(e.args) > 1:
		return strings.Join(v.texts(e.args, at), "/")
	case converter().MatchString(e.text) && len(e.args) > 0:
		return v.text(e.args[0], at)
	case converter().MatchString(e.text) && e.receiver != nil:
		return v.text(*e.receiver, at)
	case len(v.results[e.text]) == 1 && len(v.functions[e.text]) == 1:
		return v.text(v.results[e.text][0].value, v.results[e.text][0].place)
	case len(e.args) > 0 && e.args[0].form == literal:
		v.names = append(v.names, e.args[0].text) // as in getenv("CART_URL")
	}
	return hole
}

// fill puts the args of values into a template.
func (v *evaluator) fill(template string, values expr, at place) string {
	next := 0
	return placeholder().ReplaceAllStringFunc(template, func(found string) string {
		key := strings.Trim(found, "{}")
		n, err := strconv.Atoi(key)
		if key == "" || key[0] == '%' {
			n, next = next, next+1
		} else if err != nil {
			value, ok := values.member(key)
			if !ok {
				value = expr{form: reference, text: key}
			}
			return v.text(value, at)
		}
		if n >= len(values.args) {
			return hole
		}
		return v.text(values.args[n], at)
	})
}

// lookUp finds what a dotted name stands for.
func (v *evaluator) lookUp(name string, at place) (binding, bool) {
	if v.steps++; v.steps > maxSteps {
		return binding{}, false
	}
	v.names = append(v.names, name)
	dot := strings.LastIndex(name, ".")
	for f := at.in; f != nil; f = f.parent {
		earlier, _ := slices.BinarySearchFunc(f.locals[name], at.offset, func(b binding, offset int) int { return b.offset - offset })
		if earlier > 0 {
			return f.locals[name][earlier-1], true
		}
		if slices.Contains(f.params, name) {
			return binding{}, false
		}
	}
	if dot >= 0 {
		if outer := v.follow(expr{form: reference, text: name[:dot]}, at); outer.value.form == table {
			value, ok := outer.value.member(name[dot+1:])
			return binding{place: outer.place, value: value}, ok
		}
	}
	all := v.shared[name[dot+1:]]
	for _, sameFile := range []bool{true, false} {
		found := slices.DeleteFunc(slices.Clone(all[:min(len(all), maxSteps)]), func(b binding) bool {
			return b.field && dot < 0 || b.place == at || sameFile && b.in.file != at.in.file
		})
		if len(found) > 0 {
			return found[0], len(found) == 1
		}
	}
	return binding{}, false
}

// follow replaces a name by what it stands for, as long as that is known.
func (v *evaluator) follow(e expr, at place) binding {
	for e.form == reference {
		b, ok := v.lookUp(e.text, at)
		if !ok {
			break
		}
		e, at = b.value, b.place
	}
	return binding{place: at, value: e}
}
