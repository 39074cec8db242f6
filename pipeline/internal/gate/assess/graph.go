package assess

import (
	"context"
	"maps"
	"slices"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/gate/callsite"
	"github.com/fastfi/fastfi/report"
)

// callGraph lists every API that was called, with its rank and call sites.
func callGraph(ctx context.Context, cfg *config.Config, searches [][]fastfi.Discovery) []report.API {
	usage := make([]fastfi.Usage, len(searches))
	sites := map[fastfi.API][]fastfi.CallSite{}
	for i, discoveries := range searches {
		usage[i].Frequency = cfg.Requests[i].Frequency
		for _, d := range discoveries {
			usage[i].Paths = append(usage[i].Paths, d.Paths...)
			for _, site := range d.CallSites {
				if !slices.Contains(sites[site.Callee], site) {
					sites[site.Callee] = append(sites[site.Callee], site)
				}
			}
		}
	}
	folders := map[string]string{}
	for _, service := range cfg.Services {
		folders[service.Name] = cfg.Path(service.Source)
	}
	finder := callsite.NewFinder(folders)
	rank := fastfi.APIRank(usage)
	apis := []report.API{}
	for _, api := range slices.SortedFunc(maps.Keys(sites), fastfi.API.Compare) {
		node := report.API{API: api, Rank: rank[api]}
		for _, site := range sites[api] {
			node.CallSites = append(node.CallSites, report.CallSite{CallSite: site, Likely: finder.Find(ctx, site)})
		}
		apis = append(apis, node)
	}
	return apis
}

// attachCallSites gives each new fault the call sites that its own request goes through.
func attachCallSites(result *report.Result, searches [][]fastfi.Discovery) {
	graph := byAPI(result.APIs)
	for i, discoveries := range searches {
		taken := map[fastfi.CallSite]bool{}
		for _, d := range discoveries {
			for _, site := range d.CallSites {
				taken[site] = true
			}
		}
		for j := range result.Requests[i].Faults {
			fault := &result.Requests[i].Faults[j]
			for _, api := range fault.Experiment().APIs() {
				for _, site := range graph[api].CallSites {
					if fault.Status == fastfi.StatusNew && taken[site.CallSite] {
						fault.CallSites = append(fault.CallSites, site)
					}
				}
			}
		}
	}
}

func byAPI(apis []report.API) map[fastfi.API]report.API {
	graph := make(map[fastfi.API]report.API, len(apis))
	for _, api := range apis {
		graph[api.API] = api
	}
	return graph
}
