package fastfi

import "context"

// System is one request of an app, under one kind of fault.
type System interface {
	// Run sends the request once for each experiment and returns the trials in the
	// same order. It may run them side by side, but starts them in order. A trial that
	// could not be sent or observed, or that ctx cut short, is Inconclusive.
	Run(ctx context.Context, experiments []Experiment) []Trial
}

// Verdict is the outcome of one trial.
type Verdict int

const (
	// Inconclusive is the zero value, so that a forgotten verdict is never a pass.
	Inconclusive Verdict = iota
	// Pass means that the user got what they expected.
	Pass
	// Fail means that they did not.
	Fail
)

// Trial is one sending of an experiment.
type Trial struct {
	Verdict Verdict
	// Detail is what the user saw, or why the trial is inconclusive.
	Detail string
	// Calls is the call tree. A call comes after its parent.
	Calls []Call
	// Dear is set when the experiment left its mark on the app, which was slow to recover.
	// That is evidence too, so fewer such failures confirm a fault.
	Dear bool
}

// Call is one attempt at an API.
type Call struct {
	API
	// Parent indexes the call that its caller was serving. It is -1 for the request
	// itself, which is never injected.
	Parent int
	// Injected is set when the experiment fired on this call.
	Injected bool
	// Failed is set when the call ended in a server error, or never ended.
	Failed bool
	// Replicas counts the Service's replicas. Zero counts as one.
	Replicas int
	// Variant names the Deployment that answered, one of the Service's Variants.
	// Both may be left out when there is only one.
	Variant  string
	Variants int
}

// CallSite is a place where Callee is called: in Caller's service, while it serves Caller.
type CallSite struct {
	Caller API `json:"caller"`
	Callee API `json:"callee"`
}
