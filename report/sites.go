package report

import "slices"

// siteGroup is the call sites of one calling service.
type siteGroup struct {
	service string
	serving []string
	likely  []Line
}

func groupSites(sites []CallSite) []siteGroup {
	var groups []siteGroup
	for _, site := range sites {
		i := slices.IndexFunc(groups, func(g siteGroup) bool { return g.service == site.Caller.Service })
		if i < 0 {
			i, groups = len(groups), append(groups, siteGroup{service: site.Caller.Service})
		}
		groups[i].serving = appendNew(groups[i].serving, site.Caller.Name)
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
