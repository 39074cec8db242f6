package assess

import (
	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/report"
)

func setPace(r *report.Request, pace report.Pace) {
	r.Pace, r.PaceReason, r.Advice = report.PaceFast, pace.Reason, pace.Advice
	if pace.Careful {
		r.Pace = report.PaceCareful
	}
}

// seesMore reports whether the request's search may find faults that the baseline's could
// not. A release that did not look for lasting faults had no careful pace either.
func seesMore(r *report.Request, baseline *fastfi.Outcome) bool {
	return r.Pace == report.PaceCareful && baseline != nil && baseline.Lasting == nil
}
