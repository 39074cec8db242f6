package gate

import (
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/testkit/shoptest"
	"github.com/fastfi/fastfi/pipeline/internal/gate/assess"
	"github.com/fastfi/fastfi/report"
)

// checkPaysLittle holds the shop to the 133 trials that the method alone needs, and 15% more.
func checkPaysLittle(t *testing.T, result *report.Result) {
	trials := 0
	for _, request := range result.Requests {
		if trials += request.Trials; request.Pace != report.PaceFast {
			t.Errorf("%s took the %s pace: %s", request.Name, request.Pace, request.PaceReason)
		}
	}
	if t.Logf("%d trials", trials); trials > 133*115/100 {
		t.Error("too many")
	}
}

func TestUnchangedShopTakesOneRound(t *testing.T) {
	var baseline assess.Baseline
	for run := range 2 {
		g, err := shopGate(1)
		if err != nil {
			t.Fatal(err)
		}
		var result *report.Result
		result, baseline.History = g.Run(t.Context(), baseline)
		g.Close()
		if run == 0 {
			shoptest.Check(t, result, 1)
			checkPaysLittle(t, result)
			continue
		}
		for _, request := range result.Requests {
			if request.Rounds != 1 || !request.Complete {
				t.Errorf("%s took %d rounds, causes %q", request.Name, request.Rounds, request.Causes)
			}
		}
		if known := result.Count(fastfi.StatusKnown); known != len(shoptest.Faults(1)) {
			t.Errorf("%d faults are known", known)
		}
	}
}
