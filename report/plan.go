package report

import (
	"fmt"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/inert"
)

// plan is open where the reviewer has something to do, and otherwise folded.
func (m *markdown) plan() {
	h := m.Hardening
	if h.Total.sum() == 0 {
		return
	}
	table := func() {
		if len(h.APIs) > 0 {
			m.printf("| API | Call sites | Removes | Remedy |\n|---|---|---|---|\n")
		}
		m.rows(len(h.APIs), m.openRows, func(i int) {
			api := h.APIs[i]
			m.printf("| %s | %s | %s | %s |\n", inert.Cell(api.String()), m.sites(api.CallSites, inert.Cell), api.buys(inert.Cell), advise(api.Remedies))
		})
		for _, note := range h.caveats() {
			m.printf("\n%s\n", note)
		}
	}
	if m.Verdict == Passed && m.Baseline.Found && m.Count(fastfi.StatusNew) == 0 {
		m.fold(h.title(), table)
		return
	}
	m.printf("\n#### %s\n\n", h.title())
	table()
}

func (m *markdown) curve() {
	h := m.Hardening
	if len(h.Curve) == 0 {
		return
	}
	m.fold("What each budget buys", func() {
		m.printf("| Budget | High-priority faults removed | Other faults removed |\n|--:|--:|--:|\n")
		m.rows(len(h.Curve), m.foldedRows, func(i int) {
			m.printf("| %d | %d of %d | %d of %d |\n", i+1, h.Curve[i].High, h.Total.High, h.Curve[i].Low, h.Total.Low)
		})
	})
}

// Text renders the plan for a terminal, after an empty line.
func (h Hardening) Text() string {
	var t text
	if len(h.APIs) == 0 {
		t.line("")
		t.line("Nothing to harden: %s, budget %d", plural(h.Total.sum(), "fault"), h.Budget)
	}
	t.section(h.title(), len(h.APIs), func(i int) {
		api := h.APIs[i]
		t.line("  %s: %s; %s", api, api.buys(plain), advise(api.Remedies))
		t.line("    called by %s", plainSites(api.CallSites))
	})
	for _, note := range h.caveats() {
		t.line("  %s", note)
	}
	return t.String()
}

func (h Hardening) title() string {
	return fmt.Sprintf("Harden %s to remove %d of %s", plural(len(h.APIs), "API"), h.Covered.sum(), plural(h.Total.sum(), "fault"))
}

// caveats says where the plan falls short.
func (h Hardening) caveats() []string {
	var notes []string
	if !h.Feasible {
		notes = append(notes, fmt.Sprintf("Budget %d covers %d of %s of high-priority requests; budget %d would cover them all.",
			h.Budget, h.Covered.High, plural(h.Total.High, "fault"), h.LeastBudget))
	}
	if !h.Optimal {
		notes = append(notes, fmt.Sprintf("This is the best plan found in the time allowed. No plan covers more than %d high-priority and %d other faults.",
			h.Bound.High, h.Bound.Low))
	}
	return notes
}

func (h Hardened) buys(quote func(string) string) string {
	text := plural(h.Faults, "fault")
	if h.New > 0 {
		text += fmt.Sprintf(" (%d new)", h.New)
	}
	return text + " in " + list(h.Requests, 4, quote)
}
