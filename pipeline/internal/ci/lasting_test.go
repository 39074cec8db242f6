package ci

import (
	"slices"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/ci/actions"
	"github.com/fastfi/fastfi/pipeline/internal/gate"
	"github.com/fastfi/fastfi/report"
)

func TestALastingFaultIsCountedAnnotatedAndNews(t *testing.T) {
	result := &report.Result{Verdict: report.Passed, FailOn: "new", Baseline: report.Baseline{Found: true}, Requests: []report.Request{{
		Name: "home", Complete: true,
		Lasting: []report.Fault{{
			Status: fastfi.StatusKnown, Kind: fastfi.Abort, Points: []report.Point{{API: fastfi.API{Service: "ads", Name: "GET /ad"}}},
			Aftermath: &fastfi.Aftermath{Effect: fastfi.EffectCrash, Service: "front"},
		}},
	}}}
	counted := func(name string) bool {
		return slices.Contains(Values(gate.Finished{Result: result}, ""), Value{name, "1"})
	}
	if !counted("known-faults") || hasNews(result) || len(annotations(result)) > 0 {
		t.Error("a known one must be counted, and no more")
	}
	result.Requests[0].Lasting[0].Status = fastfi.StatusNew
	want := []actions.Annotation{{Level: actions.Error, Title: "FastFI: new lasting fault", Message: "front crashes when ads GET /ad is down. Request home itself survived."}}
	if got := annotations(result); !counted("new-faults") || !hasNews(result) || !slices.Equal(got, want) {
		t.Errorf("a new one must be counted, news and annotated; got %+v", got)
	}
}
