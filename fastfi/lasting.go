package fastfi

import "fmt"

// Effect is what a lasting fault leaves behind.
type Effect string

const (
	// EffectCrash is a service whose process ended.
	EffectCrash Effect = "crash"
	// EffectBroken is a request that goes on failing with nothing injected.
	EffectBroken Effect = "broken"
)

// Aftermath is how a fault outlasted its trial.
type Aftermath struct {
	Effect Effect `json:"effect"`
	// Service is the one that crashed.
	Service string `json:"service,omitempty"`
	// Seconds is how long the request went on failing. It is zero when a fallback or
	// another replica hid a crash.
	Seconds float64 `json:"seconds"`
	// AtLeast is set when a restart ended the wait.
	AtLeast bool `json:"at_least,omitempty"`
}

// Lasting is a minimal set of points whose failure outlasts its trial, whether or not
// that trial failed. Saw is empty when it passed.
type Lasting struct {
	Fault
	Aftermath
}

// ID names a lasting fault as [FaultID] names a fault, and differs from it. It depends on
// the effect and on the service that crashed, but not on the seconds.
func (l Lasting) ID(request string, kind Kind) string {
	return hashID(fmt.Appendf(nil, "lasting %q %q %q %q", l.Effect, l.Service, request, kind), l.Points)
}
