package report

import "github.com/fastfi/fastfi/fastfi"

// Hardening is the plan for a budget.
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
}
