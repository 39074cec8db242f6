package report

import (
	"strings"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/testkit"
	"github.com/fastfi/fastfi/internal/textfile"
)

func down(id string, status fastfi.Status, service, saw, change string, aftermath *fastfi.Aftermath) Fault {
	api := fastfi.API{Service: service, Name: "GET /items"}
	site := CallSite{fastfi.CallSite{Caller: fastfi.API{Service: "front", Name: "GET /"}, Callee: api}, []Line{{"front/app.js", 12}}}
	return Fault{ID: id, Status: status, Kind: fastfi.Abort, Points: []Point{{API: api}}, Aftermath: aftermath, Saw: saw, Change: change, CallSites: []CallSite{site}}
}

func TestLastingFaultsAndPacesRender(t *testing.T) {
	crash := &fastfi.Aftermath{Effect: fastfi.EffectCrash, Service: "front"}
	accepted := down("f6", "new", "mail", "", "", crash)
	accepted.Accepted = "it restarts at once"
	advice := Advice{"front", "forwards no trace headers", "model GET /predict"}
	raw, _ := textfile.EncodeJSON(&Result{
		Version: Version, Verdict: Tripped, Complete: true, FailOn: "new", MaxK: 4, Baseline: Baseline{Found: true, Source: "v1.4"},
		Requests: []Request{{
			Name: "home", Complete: true, Pace: PaceCareful, PaceReason: "front drops trace headers when it calls model GET /predict", Advice: []Advice{advice},
			Faults: []Fault{down("a1", "new", "catalogue", "HTTP 503", "the request used to survive this", nil)},
			Lasting: []Fault{
				down("b2", "new", "catalogue", "HTTP 503", "this used to be harmless", &fastfi.Aftermath{Effect: fastfi.EffectCrash, Service: "front", Seconds: 3.2}),
				down("c3", "new", "ads", "", "this used to be harmless", &fastfi.Aftermath{Effect: fastfi.EffectBroken, Seconds: 60.2}),
				down("d4", "baseline", "stock", "HTTP 500", "", &fastfi.Aftermath{Effect: fastfi.EffectBroken, Seconds: 65.7, AtLeast: true}),
				down("e5", "known", "ratings", "", "", crash),
				accepted,
			},
			Fixed: []Fault{down("07", StatusFixed, "tax", "", "front no longer crashes", crash)},
		}, {
			Name: "cart", Complete: true, Pace: PaceCareful, PaceReason: "a control failed after a fault", Advice: []Advice{advice, {"front", "keeps an old context", ""}},
		}, {
			Name: "about", Complete: true, Pace: PaceFast, PaceReason: "its calls were the same alone and side by side",
		}},
	})
	r, err := Parse(raw)
	if err != nil {
		t.Fatal(err)
	}
	junit, err := r.JUnit()
	if err != nil {
		t.Fatal(err)
	}
	testkit.Golden(t, "testdata/lasting.md", r.Markdown(links))
	testkit.Golden(t, "testdata/lasting.txt", r.Text())
	testkit.Golden(t, "testdata/lasting.junit.xml", string(junit))
}

func TestHeadlinesNameWhatLasts(t *testing.T) {
	crash := &fastfi.Aftermath{Effect: fastfi.EffectCrash, Service: "front"}
	request := func(ordinary, lasting fastfi.Status) []Request {
		return []Request{{Complete: true, Faults: []Fault{down("", ordinary, "a", "", "", nil)}, Lasting: []Fault{down("", lasting, "a", "", "", crash)}}}
	}
	found := Baseline{Found: true}
	for want, r := range map[string]Result{
		"2 new faults from 1 cause (1 crash)":                                {Baseline: found, Requests: request("new", "new")},
		"1 new fault (1 crash)":                                              {Baseline: found, Requests: request("known", "new")},
		"no new faults in 1 request":                                         {Baseline: found, Requests: request("known", "known")},
		"0 new faults, 1 fault (1 crash) with no baseline":                   {Baseline: found, Requests: request("known", "baseline")},
		"2 faults from 1 cause (1 crash), 0 new":                             {Verdict: Tripped, FailOn: "any", Requests: request("known", "known")},
		"2 faults found from 1 cause (1 crash), no baseline to compare with": {Requests: request("baseline", "baseline")},
	} {
		if r.Complete = true; r.Headline() != want {
			t.Errorf("got %q, want %q", r.Headline(), want)
		}
	}
}

func TestFastRequestsShareOneLineOfSmallPrint(t *testing.T) {
	fast := Request{Pace: PaceFast, PaceReason: "its calls were the same"}
	got := (&Result{Requests: []Request{fast, fast}}).Markdown(Links{})
	if strings.Count(got, "<sub>Each request took the fast pace: its calls were the same</sub>") != 1 || strings.Contains(got, "<details>") {
		t.Errorf("got:\n%s", got)
	}
}
