package gate

import (
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/testkit/shoptest"
	"github.com/fastfi/fastfi/pipeline/internal/gate/assess"
	"github.com/fastfi/fastfi/report"
)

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
