package assess

import (
	"slices"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/report"
)

// front calls mid, which calls db.
var (
	front = fastfi.API{Service: "front", Name: "GET /"}
	mid   = fastfi.API{Service: "mid", Name: "GET /m"}
	db    = fastfi.API{Service: "db", Name: "GET /d"}

	dbDown = fastfi.Fault{Points: fastfi.Experiment{{API: db}}}
	crash  = fastfi.Lasting{Fault: dbDown, Aftermath: fastfi.Aftermath{Effect: fastfi.EffectCrash, Service: "front"}}
)

func broken(seconds float64) fastfi.Lasting {
	return fastfi.Lasting{Fault: dbDown, Aftermath: fastfi.Aftermath{Effect: fastfi.EffectBroken, Seconds: seconds}}
}

func searched(lasting ...fastfi.Lasting) fastfi.Discovery {
	return fastfi.Discovery{
		Outcome:   fastfi.Outcome{Level: fastfi.LevelAPI, K: 4, APIs: []fastfi.API{db, mid}, Lasting: append([]fastfi.Lasting{}, lasting...)},
		CallSites: []fastfi.CallSite{{Caller: front, Callee: mid}, {Caller: mid, Callee: db}},
	}
}

func failing(d fastfi.Discovery) fastfi.Discovery {
	d.Faults = []fastfi.Fault{dbDown}
	return d
}

func historyOf(request string, d fastfi.Discovery) *fastfi.History {
	return &fastfi.History{Requests: []fastfi.Searched{{Name: request, Kind: fastfi.Abort, Outcome: d.Outcome}}}
}

func assess(t *testing.T, before *fastfi.History, now fastfi.Discovery, pace report.Pace, accept ...config.Accept) (*report.Result, *fastfi.History) {
	cfg := config.Defaults()
	cfg.Requests, cfg.Kinds, cfg.Accept = []config.Request{{Name: "home", Frequency: 1}}, []fastfi.Kind{fastfi.Abort}, accept
	return Assess(t.Context(), &cfg, Baseline{History: before}, Findings{Searches: [][]fastfi.Discovery{{now}}, Paces: []report.Pace{pace}})
}

func TestStatusesAndVerdicts(t *testing.T) {
	older, cut, other := searched(), searched(), crash
	older.Lasting, cut.Causes, other.Service = nil, []string{"too noisy"}, "mid"
	home := func(d fastfi.Discovery) *fastfi.History { return historyOf("home", d) }
	for name, tc := range map[string]struct {
		before  *fastfi.History
		now     fastfi.Discovery
		careful bool
		verdict report.Verdict
		want    []string
	}{
		"no history":          {nil, searched(crash), true, report.Passed, []string{"baseline: "}},
		"same":                {home(searched(crash)), searched(crash), true, report.Passed, []string{"known: "}},
		"was harmless":        {home(searched()), searched(crash), true, report.Tripped, []string{"new: this used to be harmless"}},
		"only failed":         {home(failing(searched())), failing(searched(crash)), true, report.Tripped, []string{"new: the request failed before too, but the app recovered at once", "known: "}},
		"was only broken":     {home(searched(broken(5))), searched(crash), true, report.Tripped, []string{"new: the request used to stay broken, but nothing crashed"}},
		"another service":     {home(searched(other)), searched(crash), true, report.Tripped, []string{"new: this used to crash mid, but not front", "fixed: mid no longer crashes"}},
		"added request":       {historyOf("cart", older), failing(searched(crash)), true, report.Tripped, []string{"new: the request is new", "new: the request is new"}},
		"gone":                {home(searched(broken(5))), searched(), true, report.Passed, []string{"fixed: the app now recovers at once"}},
		"gone, incomplete":    {home(searched(crash)), cut, true, report.Incomplete, nil},
		"brief":               {home(searched()), searched(broken(0.9)), true, report.Passed, nil},
		"no longer brief":     {home(searched(broken(0.9))), searched(broken(1.1)), true, report.Passed, []string{"known: "}},
		"now brief":           {home(searched(broken(1.1))), searched(broken(0.9)), true, report.Passed, nil},
		"brief and gone":      {home(searched(broken(0.9))), searched(), true, report.Passed, nil},
		"upgrade, careful":    {home(older), failing(searched(crash)), true, report.Passed, []string{"baseline: ", "baseline: "}},
		"upgrade, fast":       {home(older), failing(searched()), false, report.Tripped, []string{"new: the request used to survive this"}},
		"no upgrade, careful": {home(searched()), failing(searched()), true, report.Tripped, []string{"new: the request used to survive this"}},
	} {
		result, history := assess(t, tc.before, tc.now, report.Pace{Careful: tc.careful})
		var got []string
		r := result.Requests[0]
		for _, f := range slices.Concat(r.Lasting, r.Faults, r.Fixed) {
			got = append(got, string(f.Status)+": "+f.Change)
		}
		if !slices.Equal(got, tc.want) || result.Verdict != tc.verdict {
			t.Errorf("%s: got %s with %q, want %s with %q", name, result.Verdict, got, tc.verdict, tc.want)
		}
		if kept := history.Requests[0].Lasting; kept == nil || r.Lasting == nil || len(kept) != len(tc.now.Lasting) {
			t.Errorf("%s: the history has %#v, and the report %#v", name, kept, r.Lasting)
		}
	}
}

func TestOnlyItsOwnIDWaivesALastingFault(t *testing.T) {
	before := historyOf("home", searched())
	byAPIs := config.Accept{APIs: []string{db.String()}, Reason: "r"}
	byID := func(id string) config.Accept { return config.Accept{Fault: id, Reason: "r"} }
	result, _ := assess(t, before, failing(searched(crash)), report.Pace{}, byAPIs, byID(fastfi.FaultID("home", fastfi.Abort, dbDown.Points)))
	if r := result.Requests[0]; result.Verdict != report.Tripped || r.Faults[0].Accepted == "" || r.Lasting[0].Accepted != "" {
		t.Errorf("got %s with %+v", result.Verdict, r)
	}
	for _, l := range []fastfi.Lasting{crash, broken(0.9)} {
		result, _ = assess(t, before, failing(searched(l)), report.Pace{}, byAPIs, byID(l.ID("home", fastfi.Abort)))
		if result.Verdict != report.Passed || len(result.StaleAccepts) > 0 {
			t.Errorf("%s: got %s, with the stale entries %q", l.Effect, result.Verdict, result.StaleAccepts)
		}
	}
}

func TestLastingFaultsHaveCallSitesAndNoPlaceInThePlan(t *testing.T) {
	result, _ := assess(t, nil, searched(crash, broken(5)), report.Pace{})
	for i, want := range searched().CallSites {
		if got := result.Requests[0].Lasting[i].CallSites; len(got) != 1 || got[0].CallSite != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	if h := result.Hardening; h.Total != (report.Coverage{}) || len(h.APIs) > 0 {
		t.Errorf("got the plan %+v", h)
	}
}

func TestThePaceReachesTheReport(t *testing.T) {
	pace := report.Pace{Careful: true, Reason: "front drops headers", Advice: []report.Advice{{Service: "front", Detail: "forwards none"}}}
	result, _ := assess(t, nil, searched(), pace)
	if r := result.Requests[0]; r.Pace != report.PaceCareful || r.PaceReason != pace.Reason || !slices.Equal(r.Advice, pace.Advice) {
		t.Errorf("got %+v", r)
	}
}
