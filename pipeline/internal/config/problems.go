package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// maxProblems bounds the problems that are printed.
const maxProblems = 50

// problems collects all that is wrong with one file, by the path of each value
// (requests[0].url).
type problems struct {
	file     string
	places   map[string]place
	rejected map[string]bool
	list     []problem
}

type place struct{ line, column int }

type problem struct {
	place
	text string
}

func (p *problems) note(path string, node *yaml.Node) { p.places[path] = place{node.Line, node.Column} }

func (p *problems) given(path string) bool {
	_, ok := p.places[path]
	return ok
}

func (p *problems) addAt(node *yaml.Node, path, text string) {
	p.list = append(p.list, problem{place{node.Line, node.Column}, path + ": " + text})
}

// add reports a problem at the value, or at the nearest one around it that was given.
// It says nothing more about a value that could not be decoded.
func (p *problems) add(path, format string, args ...any) {
	at := path
	for at != "" && !p.given(at) {
		at = at[:max(strings.LastIndexAny(at, ".["), 0)]
	}
	if !p.rejected[at] {
		p.list = append(p.list, problem{p.places[at], cmp.Or(path, "the file") + ": " + fmt.Sprintf(format, args...)})
	}
}

func (p *problems) reject(path, format string, args ...any) {
	p.add(path, format, args...)
	p.rejected[path] = true
}

func (p *problems) err() error {
	slices.SortStableFunc(p.list, func(a, b problem) int { return cmp.Or(a.line-b.line, a.column-b.column) })
	var all []error
	for i, one := range p.list {
		if i == maxProblems {
			all = append(all, fmt.Errorf("%s: and %d more problems", p.file, len(p.list)-i))
			break
		}
		all = append(all, fmt.Errorf("%s:%d:%d: %s", p.file, max(one.line, 1), max(one.column, 1), one.text))
	}
	return errors.Join(all...)
}
