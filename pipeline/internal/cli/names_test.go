package cli

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/testkit/zoo"
	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
	"github.com/fastfi/fastfi/report"
)

// statuses lists each fault of a run, the fixed ones too, as "request: status: description".
func statuses(result *report.Result) (lines []string) {
	for _, r := range result.Requests {
		for _, fault := range slices.Concat(r.Faults, r.Fixed) {
			lines = append(lines, r.Name+": "+string(fault.Status)+": "+fault.Describe())
		}
	}
	slices.Sort(lines)
	return lines
}

func TestEachOperationAndEachRouteIsOneAPI(t *testing.T) {
	t.Parallel()
	config, out, next := startZoo(t, "", zoo.Naming()...), t.TempDir(), t.TempDir()
	invoke(t, "run", "--config", config, "--out", out).want(t, exitPassed)
	result := reportIn(t, out)
	zoo.Check(t, result, zoo.Naming()...)
	for _, r := range result.Requests {
		if r.Pace != report.PaceFast {
			t.Errorf("%s: %s", r.Name, r.PaceReason)
		}
		if strings.HasPrefix(r.Name, "slugs") && len(r.Faults) == 1 {
			invoke(t, "replay", r.Faults[0].ID, "--config", config, "--report", filepath.Join(out, reportFile)).want(t, exitTripped, "/{id}  ✗ injected")
		}
	}

	path := filepath.Join(out, "history.json")
	learned := history.Load(path).History.Variables
	if len(learned) != 2 || learned[0].Pattern != "GET /products/{id}" || !slices.Equal(learned[0].Except, []string{"default"}) {
		t.Errorf("learned %+v", learned)
	}
	invoke(t, "run", "--config", config, "--out", next, "--history", path).want(t, exitPassed)
	for _, line := range statuses(reportIn(t, next)) {
		if !strings.Contains(line, ": "+string(fastfi.StatusKnown)+": ") {
			t.Error(line)
		}
	}
}

func TestASearchWhoseAPIsKeepMultiplyingNamesThePathAndTheSetting(t *testing.T) {
	t.Parallel()
	config := startZoo(t, "", zoo.Case{Name: "endless", Path: "/naming/endless"})
	invoke(t, "run", "--config", config, "--out", t.TempDir()).want(t, exitBroken, "the APIs keep multiplying", `{name: a, paths: ["/tree/*"]}`)
	write(t, config, strings.Replace(read(t, config), "services: [", `services: [{name: a, paths: ["/tree/*"]}, `, 1))
	invoke(t, "run", "--config", config, "--out", t.TempDir()).want(t, exitPassed, "a GET /tree/{id...} is down")
}

// firstHistory was written by the first release, for upgradeCases. Never regenerate it.
const firstHistory = "testdata/first-history.json"

func upgradeCases(bannerQuery string) []zoo.Case {
	return []zoo.Case{
		{Name: "connect", Path: "/naming/connect"},
		{Name: "graphql", Path: "/naming/graphql"},
		{Name: "offers", Path: "/naming/offers"},
		{Name: "banner", Path: "/naming/banner" + bannerQuery},
		{Name: "slugs", Path: "/naming/slugs"},
	}
}

func TestOnlyARegressionIsNewAgainstTheFirstReleasesHistory(t *testing.T) {
	t.Parallel()
	config, out := startZoo(t, "", upgradeCases("?strict=1")...), t.TempDir()
	invoke(t, "run", "--config", config, "--out", out, "--history", firstHistory).want(t, exitTripped, "1 new fault")
	want := []string{
		"banner: new: a POST /graphql#Banner is down",
		"connect: known: a POST /zoo.v1.List/Get and a POST /zoo.v1.Live/Get are down",
		"graphql: known: a GET /graphql#Stored is down",
		"graphql: known: a POST /graphql#Price is down",
		"graphql: known: a POST /graphql#Tax+Total is down",
		"graphql: known: a POST /graphql#stock is down",
		"offers: baseline: a POST /graphql#Offer is down",
		"slugs: known: a GET /products/default and a GET /products/{id} are down",
	}
	if got := statuses(reportIn(t, out)); !slices.Equal(got, want) {
		t.Errorf("got:\n%s", strings.Join(got, "\n"))
	}
}

func TestTheFirstReleasesAcceptEntriesAndIDsStillWork(t *testing.T) {
	t.Parallel()
	id := fastfi.FaultID("connect", fastfi.Abort, history.Load(firstHistory).History.Baseline("connect", fastfi.Abort).Faults[0].Points)
	config, out := startZoo(t, `fail-on: any
accept:
  - {fault: "`+id+`", reason: one vendor}
  - {apis: [a POST /graphql], reason: no page without it}
  - {apis: [a GET /graphql], reason: nor without this}`, upgradeCases("")[:2]...), t.TempDir()
	invoke(t, "run", "--config", config, "--out", out).want(t, exitPassed, "5 accepted faults")
	if stale := reportIn(t, out).StaleAccepts; len(stale) > 0 {
		t.Errorf("stale: %q", stale)
	}
	invoke(t, "replay", id, "--config", config).want(t, exitTripped, "/zoo.v1.List/Get  ✗ injected")
	invoke(t, "replay", id, "--config", config, "--report", "testdata/first-report.json").want(t, exitTripped, "/{id}/Get  ✗ injected")
}
