package report

import "cmp"

// Gap is something that the search did not cover.
type Gap struct {
	Kind    GapKind `json:"kind"`
	Service string  `json:"service,omitempty"`
	// Requests are those that the gap concerns.
	Requests []string `json:"requests"`
	Detail   string   `json:"detail"`
	// Accepted is the team's reason for living with the gap.
	Accepted string `json:"accepted,omitempty"`
}

// GapKind is the cause of a gap.
type GapKind string

// These gaps can hide a fault. They make their requests incomplete unless accepted.
const (
	GapNoSidecar GapKind = "no-sidecar"
	GapNoHeaders GapKind = "no-headers"
	GapCached    GapKind = "cached"
	GapUnreached GapKind = "unreached"
	GapUnprobed  GapKind = "unprobed"
)

// These gaps are only listed.
const (
	GapTCP       GapKind = "tcp"
	GapExternal  GapKind = "external"
	GapBodyShape GapKind = "body-shape"
	GapUnchecked GapKind = "unchecked"
	GapPaused    GapKind = "paused"
)

// Blocks reports whether the gap makes its requests incomplete.
func (g Gap) Blocks() bool {
	switch g.Kind {
	case GapTCP, GapExternal, GapBodyShape, GapUnchecked, GapPaused:
		return false
	}
	return g.Accepted == ""
}

// describe starts with a name passed through code, and passes all else through prose.
func (g Gap) describe(code, prose func(string) string) string {
	text := code(cmp.Or(g.Service, "all services")) + ": " + prose(g.Detail)
	if len(g.Requests) > 0 {
		text += " (in " + list(g.Requests, 4, code) + ")"
	}
	if g.Accepted != "" {
		text += ". Accepted: " + prose(g.Accepted)
	}
	return text
}
