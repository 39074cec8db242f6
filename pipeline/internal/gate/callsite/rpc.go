package callsite

import (
	"cmp"
	"path"
	"strings"
)

var stub = lazily(`(?i)client|stub`)

// scoreRPC scores a call as one of a generated client's methods. It is zero for no match.
func (p *program) scoreRPC(c *call, a api) int {
	method, name := cmp.Or(a.operation, a.method), c.text
	if name == "future" && c.receiver != nil {
		name = lastName(c.on())
	}
	// A getter of the reply may have the method's name, but it takes no argument.
	if method == "" || c.receiver == nil || len(c.args) == 0 || c.onSelf() || strings.TrimSuffix(fold(name), "async") != strings.TrimSuffix(fold(method), "async") {
		return 0
	}
	v := evaluator{program: p}
	made := v.follow(*c.receiver, c.place).value
	receiver := c.on() + " " + made.on() + " " + made.text
	score := 0
	if a.namedIn(receiver) {
		score += 4
	}
	if stub().MatchString(receiver) {
		score += 2
	}
	if a.namedIn(path.Base(c.in.file) + " " + c.in.owner) {
		score++
	}
	// A method of the service's own is at best a wrapper, and scores below the call in it.
	if own := p.resolve(c.expr, c.in); len(own) > 0 && !c.in.within(own[0]) {
		return score / 4
	}
	return 2 * score
}
