// Package callsite finds the lines of source code that likely make a call. It reads Go with
// its parser and other languages with a lexer, and it knows no types, so what it finds is a
// good guess and no more. Where it cannot tell, it gives no line.
package callsite

import (
	"context"
	"slices"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/report"
)

// maxLines is the most lines given for one call site.
const maxLines = 8

// Finder searches the source folders of services. It reads each folder once.
type Finder struct {
	folders  map[string]string
	programs map[string]*program
}

// NewFinder returns a finder for the given folder of each service.
func NewFinder(folders map[string]string) *Finder {
	return &Finder{folders: folders, programs: map[string]*program{}}
}

// Find returns the likely lines in the caller's folder, if it has one, the likeliest first.
func (f *Finder) Find(ctx context.Context, site fastfi.CallSite) []report.Line {
	folder := f.folders[site.Caller.Service]
	if folder == "" || ctx.Err() != nil {
		return nil
	}
	if f.programs[folder] == nil {
		f.programs[folder] = readFolder(ctx, folder)
	}
	return f.programs[folder].find(site)
}

func (p *program) find(site fastfi.CallSite) []report.Line {
	matches := p.matches(parseAPI(site.Callee))
	if len(matches) == 0 {
		return nil
	}
	handlers := p.handlers(parseAPI(site.Caller))
	served := p.reach(handlers)
	calls := likeliest(slices.DeleteFunc(slices.Clone(matches), func(m match) bool { return !served.has(m.in) }))
	slices.SortStableFunc(calls, served.nearer)
	if len(calls) == 0 {
		calls = p.notOfOthers(likeliest(matches), handlers)
	}
	var lines []report.Line
	for _, c := range slices.Concat(p.callersOfWrappers(calls, served), calls) {
		if line := (report.Line{File: c.in.file, Line: c.line}); len(lines) < maxLines && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return lines
}

// match is a call that may be to an API. A higher score is likelier.
type match struct {
	*call
	score int
}

func (p *program) matches(callee api) (found []match) {
	for _, c := range p.calls {
		if c.route {
			continue
		}
		if score := max(p.scoreRPC(c, callee), p.scoreHTTP(c, callee)); score > 0 {
			found = append(found, match{c, score})
		}
	}
	return found
}

func likeliest(matches []match) (calls []*call) {
	best := 0
	for _, m := range matches {
		if m.score > best {
			best, calls = m.score, nil
		}
		if m.score == best {
			calls = append(calls, m.call)
		}
	}
	return calls
}

// notOfOthers is for calls to which no way from the handler was found. It drops those of
// other routes, but keeps a helper that is the only place to make the call.
func (p *program) notOfOthers(calls []*call, handlers []*function) []*call {
	var others []*function
	for _, r := range p.routes {
		others = append(others, r.handlers...)
	}
	others = slices.DeleteFunc(others, func(f *function) bool { return slices.Contains(handlers, f) })
	if len(calls) == 1 && !slices.ContainsFunc(others, calls[0].in.within) {
		return calls
	}
	theirs := p.reach(others)
	return slices.DeleteFunc(calls, func(c *call) bool { return theirs.has(c.in) })
}
