package assess

import (
	"slices"
	"strings"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/report"
)

// attachBeneath says of each fault which APIs it lies beneath. An incomplete request gets
// none, because a call that went unseen may lie anywhere.
func attachBeneath(result *report.Result, kinds []fastfi.Kind, searches [][]fastfi.Discovery) {
	for i, discoveries := range searches {
		request := &result.Requests[i]
		beneath := map[string][]fastfi.API{}
		for j, d := range discoveries {
			if !request.Complete || !curedFromAbove(kinds[j]) {
				continue
			}
			for _, fault := range d.Faults {
				beneath[fastfi.FaultID(request.Name, kinds[j], fault.Points)] = fault.Beneath
			}
		}
		for j, fault := range request.Faults {
			request.Faults[j].Beneath = beneath[fault.ID]
		}
	}
}

// curedFromAbove holds for outages. What a retry does wrong has to be mended at its own call site.
func curedFromAbove(kind fastfi.Kind) bool {
	return kind == fastfi.Abort || kind == fastfi.Delay || strings.HasPrefix(string(kind), "status-")
}

// addBeneath adds to an API of the plan the faults beneath it, and the requests that need it.
// Those with faults beneath it come first, so that accepting it there takes the plan deeper.
func addBeneath(h *report.Hardened, result *report.Result) {
	var deep, needing []string
	for request, fault := range result.Faults() {
		switch {
		case fault.Accepted != "":
		case slices.Equal(fault.Experiment().APIs(), []fastfi.API{h.API}):
			needing = append(needing, request.Name)
		case slices.Contains(fault.Beneath, h.API):
			if h.Beneath++; fault.Status == fastfi.StatusNew {
				h.NewBeneath++
			}
			// Another replica of this API would meet the same fault, so failover is no remedy.
			deep, h.Remedies = append(deep, request.Name), append(h.Remedies, fault.Remedy(fastfi.Point{API: h.API}))
		}
	}
	for _, name := range slices.Concat(deep, needing) {
		if !slices.Contains(h.Requests, name) {
			h.Requests = append(h.Requests, name)
		}
		if slices.Contains(needing, name) && !slices.Contains(h.NeededBy, name) {
			h.NeededBy = append(h.NeededBy, name)
		}
	}
	slices.Sort(h.Remedies)
	h.Remedies = slices.Compact(h.Remedies)
}
