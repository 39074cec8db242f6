package cli

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/fastfi/fastfi/internal/testkit/zoo"
)

func TestARunInWhichNoRequestMadeACallIsIncomplete(t *testing.T) {
	t.Parallel()
	const cause = "tested nothing"
	cases := []zoo.Case{
		{Name: "signed out", Path: "/members", Cause: cause, Gaps: []string{"the login page"}},
		{Name: "not followed up", Path: "/jobs/traceparent", More: "method: POST", Cause: cause},
	}
	config, out := startZoo(t, "", cases...), t.TempDir()
	invoke(t, "run", "--config", config, "--out", out).want(t, exitBroken)
	zoo.Check(t, reportIn(t, out), cases...)
}

func TestDoubtfulPassesStandOnTheFirstScreenWithALineThatMendsThem(t *testing.T) {
	t.Parallel()
	config, out := startZoo(t, "", zoo.Case{Name: "signed out", Path: "/members"}, zoo.Case{Name: "apology", Path: "/apology"}), t.TempDir()
	const line = `expect: {body-contains: '"total"'}`
	invoke(t, "run", "--config", config, "--out", out).want(t, exitPassed, "Nothing tested", line)
	unfolded, _, _ := strings.Cut(read(t, filepath.Join(out, "report.md")), "<details>")
	for _, want := range []string{"### ⚠️", "may be the login page, or come from a cache", line} {
		if !strings.Contains(unfolded, want) {
			t.Errorf("missing %s in:\n%s", want, unfolded)
		}
	}
	mended := zoo.Case{Name: "apology", Path: "/apology", More: line, Faults: []string{"a GET /apology is down"}}
	invoke(t, "run", "--config", startZoo(t, "", mended), "--out", out).want(t, exitPassed)
	zoo.Check(t, reportIn(t, out), mended)
}
