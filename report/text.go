package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/inert"
)

// maxTextRows bounds each list on a terminal.
const maxTextRows = 40

// text builds output whose every line is inert.
type text struct{ strings.Builder }

func (t *text) line(format string, args ...any) {
	t.WriteString(inert.Line(fmt.Sprintf(format, args...)) + "\n")
}

func (t *text) section(title string, n int, row func(i int)) {
	if n == 0 {
		return
	}
	t.line("")
	t.line("%s", title)
	for i := range min(n, maxTextRows) {
		row(i)
	}
	if n > maxTextRows {
		t.line("  %d more in report.json", n-maxTextRows)
	}
}

// Text renders the result for a terminal or a log.
func (r *Result) Text() string {
	var t text
	t.line("FastFI: %s", r.Headline())
	for _, line := range []string{r.tally(plain), r.Baseline.Note, r.effort()} {
		if line != "" {
			t.line("%s", line)
		}
	}
	t.section("The run broke", len(r.Errors), func(i int) {
		for line := range strings.SplitSeq(r.Errors[i], "\n") {
			t.line("  %s", line)
		}
	})
	var causes []string
	for _, request := range r.incomplete() {
		for _, cause := range request.Causes {
			if !slices.Contains(r.Errors, cause) {
				causes = append(causes, request.Name+": "+cause)
			}
		}
	}
	t.section("Incomplete", len(causes), func(i int) { t.line("  %s", causes[i]) })
	fresh := r.findings(fastfi.StatusNew)
	t.section("New faults", len(fresh), func(i int) {
		f := fresh[i]
		t.line("  %s fails when %s", f.request, f.Describe())
		t.line("    saw      %s", f.Saw)
		t.line("    changed  %s", f.Change)
		t.line("    fix      %s in %s", advise(f.remedies()), plainSites(f.CallSites))
		t.line("    replay   %s", r.replayCommand(f.Fault))
	})
	if r.Hardening.Total.sum() > 0 {
		t.WriteString(r.Hardening.Text())
	}
	for _, group := range folded {
		if faults := r.findings(group.status); group.status != fastfi.StatusKnown || r.FailOn == "any" {
			t.section(plural(len(faults), group.noun), len(faults), func(i int) {
				f := faults[i]
				t.line("  %s  %s: %s (%s)", f.ID, f.request, f.Describe(), cmp.Or(f.Accepted, f.Change, f.Saw))
			})
		}
	}
	t.section("Not covered", len(r.NotCovered), func(i int) { t.line("  %s", r.NotCovered[i].describe(plain, plain)) })
	t.section("Entries of accept that no longer match", len(r.StaleAccepts), func(i int) { t.line("  %s", r.StaleAccepts[i]) })
	return t.String()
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

func plainSites(sites []CallSite) string {
	return list(groupSites(sites), 5, func(group siteGroup) string {
		if len(group.likely) == 0 {
			return group.service + " (serving " + list(group.serving, 3, plain) + ")"
		}
		return group.service + " (likely " + list(group.likely, 3, func(l Line) string { return fmt.Sprintf("%s:%d", l.File, l.Line) }) + ")"
	})
}
