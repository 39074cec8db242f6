package report

import "github.com/fastfi/fastfi/fastfi"

// Hardening is a choice of APIs for a budget. That of a Result counts a fault as covered
// only by its own APIs.
type Hardening struct {
	Budget int `json:"budget"`
	// Feasible says that the plan covers every high-priority fault, which takes LeastBudget.
	Feasible    bool `json:"feasible"`
	LeastBudget int  `json:"least_budget"`
	// Optimal is false when time ran out. No plan then covers more than Bound.
	Optimal bool       `json:"optimal"`
	Total   Coverage   `json:"total"`
	Covered Coverage   `json:"covered"`
	Bound   Coverage   `json:"bound"`
	APIs    []Hardened `json:"apis"`
	// Curve holds the best coverage for budgets 1, 2 and so on.
	Curve []Coverage `json:"curve"`
	// Plan is the choice that also counts the faults beneath an API, and that holds no API
	// which is by itself an accepted fault. Reports of earlier releases have none.
	Plan *Hardening `json:"plan,omitempty"`
	// Unplannable counts the faults that only such APIs would remove. LeastBudget leaves them out.
	Unplannable Coverage `json:"unplannable,omitzero"`
}

// Advised returns the choice to show to people: Plan if there is one.
func (h Hardening) Advised() Hardening {
	if h.Plan != nil {
		return *h.Plan
	}
	return h
}

// Coverage counts faults by the priority of their request.
type Coverage struct {
	High int `json:"high"`
	Low  int `json:"low"`
}

func (c Coverage) sum() int { return c.High + c.Low }

// Hardened is one API of a plan and what hardening it buys.
type Hardened struct {
	fastfi.API
	CallSites []CallSite `json:"call_sites"`
	// Faults counts those that hold the API, and New the new ones among them.
	Faults   int      `json:"faults"`
	New      int      `json:"new"`
	Requests []string `json:"requests"`
	Remedies []Remedy `json:"remedies"`
	// Beneath counts the other faults that it removes, and NewBeneath the new ones among them.
	Beneath    int `json:"beneath,omitempty"`
	NewBeneath int `json:"new_beneath,omitempty"`
	// NeededBy names the requests that fail when the API alone does. Only a Plan has these three.
	NeededBy []string `json:"needed_by,omitempty"`
}
