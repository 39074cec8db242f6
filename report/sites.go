package report

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
)

// maxLikely is the most lines shown for one calling service.
const maxLikely = 8

// siteGroup is the call sites of one calling service.
type siteGroup struct {
	service string
	serving []string
	likely  []Line
}

// groupSites puts the first line of every site before the later lines of any.
func groupSites(sites []CallSite) []siteGroup {
	var groups []siteGroup
	for _, site := range sites {
		i := slices.IndexFunc(groups, func(g siteGroup) bool { return g.service == site.Caller.Service })
		if i < 0 {
			i, groups = len(groups), append(groups, siteGroup{service: site.Caller.Service})
		}
		groups[i].serving = appendNew(groups[i].serving, site.Caller.Name)
		groups[i].likely = appendNew(groups[i].likely, site.Likely[:min(len(site.Likely), 1)]...)
	}
	for _, site := range sites {
		i := slices.IndexFunc(groups, func(g siteGroup) bool { return g.service == site.Caller.Service })
		groups[i].likely = appendNew(groups[i].likely, site.Likely...)
	}
	return groups
}

func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

func (m *markdown) sites(sites []CallSite, code func(string) string) string {
	return list(groupSites(sites), 3, func(group siteGroup) string {
		if len(group.likely) == 0 {
			return code(group.service) + " (serving " + list(group.serving, 2, code) + ")"
		}
		return code(group.service) + " (likely " + list(group.likely, maxLikely, func(line Line) string { return m.link(line, code) }) + ")"
	})
}

func (m *markdown) link(line Line, code func(string) string) string {
	if m.links.Source == "" || !filepath.IsLocal(line.File) || len(line.File) > 300 {
		return code(fmt.Sprintf("%s:%d", line.File, line.Line))
	}
	segments := strings.Split(line.File, "/")
	for i, segment := range segments {
		segments[i] = url.PathEscape(segment)
	}
	label := code(fmt.Sprintf("%s:%d", filepath.Base(line.File), line.Line))
	return fmt.Sprintf("[%s](%s%s#L%d)", label, m.links.Source, strings.Join(segments, "/"), line.Line)
}

func plainSites(sites []CallSite) string {
	return list(groupSites(sites), 5, func(group siteGroup) string {
		if len(group.likely) == 0 {
			return group.service + " (serving " + list(group.serving, 3, plain) + ")"
		}
		return group.service + " (likely " + list(group.likely, maxLikely, func(l Line) string { return fmt.Sprintf("%s:%d", l.File, l.Line) }) + ")"
	})
}
