package inject

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fastfi/fastfi/pipeline/internal/inject/probe"
)

const (
	// maxPatience is the longest that the app is waited for. It outlasts the usual breakers.
	maxPatience = 150 * time.Second
	// minLasting is how long controls must go on failing for that to be a finding, and
	// minFailures how many of them.
	minLasting, minFailures = 500 * time.Millisecond, 3
	// dearRecovery is the wait from which a trial is dear.
	dearRecovery = time.Second
)

// upset is what a recovery found.
type upset struct {
	// crashed names the services whose process ended.
	crashed []string
	// broken is for how long controls failed in a row, and failures counts them.
	broken   time.Duration
	failures int
	// missing holds the edges in debt that the app had stopped using.
	missing   []probe.Edge
	restarted bool
	// began is when the trial before it ended.
	began time.Time
	// took is how long the app was waited for.
	took time.Duration
}

// noticed reports whether more was wrong than noise explains.
func (u upset) noticed() bool { return u.took > 0 || len(u.crashed) > 0 }

// lasting reports whether users would have noticed, or may next time.
func (u upset) lasting() bool {
	return len(u.crashed) > 0 || u.broken >= minLasting && u.failures >= minFailures
}

// recovery is one wait for the app to be back to its fault-free behaviour.
type recovery struct {
	*Request
	upset
	deadline, restartAt time.Time
	restarts            int
	// unusual counts the controls in a row that were, and failingSince is when they began to fail.
	unusual      int
	failingSince time.Time
	failing      int
	// witnessed is set once it has injected faults itself. What follows is not the trial's doing.
	witnessed bool
}

// recover returns once a control passes with the reference call tree and every debt is
// paid. It restarts the callers in question when waiting has cost as much as that would,
// but not before sitOut has passed.
func (r *Request) recover(ctx context.Context, sitOut time.Duration) upset {
	now := time.Now()
	rec := &recovery{Request: r, upset: upset{began: now}, deadline: r.patience(ctx), restartAt: now.Add(max(sitOut, r.app.RestartCost))}
	for back := false; ctx.Err() == nil && r.aftermath.stuck == ""; {
		d := r.ledger.next(&r.reference)
		switch {
		case !back || d != nil && r.ledger.witness(d, &r.reference).none():
			back = rec.control(ctx)
		case d != nil:
			rec.fallback(ctx, d)
			back = false
		case rec.settle(ctx): // a fallback or another replica can hide a crash
			back = false
		default:
			for _, edge := range rec.missing {
				r.ledger.opened[edge]++
			}
			return rec.upset
		}
	}
	return rec.upset
}

// control sends one control, and reports whether it was as usual.
func (rec *recovery) control(ctx context.Context) bool {
	sent := time.Now()
	result := rec.admitted(ctx, fault{})
	usual := rec.usual(result)
	var overdue []probe.Edge
	elsewhere := false
	for _, edge := range slices.SortedFunc(maps.Keys(rec.ledger.debts), probe.Edge.Compare) {
		d := rec.ledger.debts[edge]
		w := rec.ledger.witness(d, &rec.reference)
		switch {
		case !w.none():
		case usual && rec.ledger.pay(d, w, result):
			elsewhere = elsewhere || d.paid == 0
		case !result.uses(edge):
			if d.misses, d.paid, d.elsewhere = d.misses+1, 0, 0; d.misses > rec.reference.tolerance(edge) {
				overdue = append(overdue, edge)
			}
		}
	}
	if !result.passed() {
		if rec.failing++; rec.failing == 1 {
			rec.failingSince = sent
		}
	}
	if lasted := time.Since(rec.failingSince); rec.failing > 0 && !elsewhere && !rec.witnessed && rec.restarts == 0 && lasted > rec.broken {
		rec.broken, rec.failures = lasted, rec.failing
	}
	switch {
	case !usual:
		rec.unusual++
		rec.beWary()
	case !elsewhere: // another replica's health says nothing
		rec.unusual = 0
	}
	if result.passed() && !elsewhere {
		rec.failing = 0
	}
	if !usual && rec.unusual > 1 || len(overdue) > 0 {
		rec.wait(ctx, result, overdue)
	}
	return usual
}

// fallback injects what leads to an API that no control calls.
func (rec *recovery) fallback(ctx context.Context, d *debt) {
	if rec.settle(ctx) {
		return
	}
	rec.witnessed = true
	w := rec.ledger.witness(d, &rec.reference)
	result := rec.admitted(ctx, w.fault)
	rec.await(ctx, result)
	if rec.throttler(result) != "" {
		sleep(ctx, max(firstPause, result.reply.RetryAfter, rec.aftermath.spacing))
	}
	if rec.ledger.pay(d, w, result) && time.Now().Before(rec.deadline) {
		return
	}
	if d.misses, d.paid = d.misses+1, 0; d.misses > rec.reference.tolerance(d.edge) || !time.Now().Before(rec.deadline) {
		rec.beWary()
		rec.wait(ctx, result, []probe.Edge{d.edge})
	}
}

// beWary notes that the app keeps state. Until now only some replica of each caller was
// shown to be back, so where there are several the search begins again.
func (r *Request) beWary() {
	if !r.ledger.wary && r.ledger.replicated {
		r.interrupt(errAgain)
	}
	r.ledger.wary = true
}

// wait lets time pass after a trial that showed the app not to be back.
func (rec *recovery) wait(ctx context.Context, last Result, overdue []probe.Edge) {
	for _, edge := range overdue {
		if !slices.Contains(rec.missing, edge) {
			rec.missing = append(rec.missing, edge)
		}
	}
	defer func() { rec.took = time.Since(rec.began) }()
	if time.Now().Before(rec.deadline) && rec.settle(ctx) {
		return
	}
	if !time.Now().Before(rec.restartAt) && rec.restart(ctx) {
		return
	}
	if !time.Now().Before(rec.deadline) {
		rec.giveUp(rec.describe(last, overdue))
		return
	}
	until := rec.deadline
	if time.Now().Before(rec.restartAt) && rec.restartAt.Before(until) {
		until = rec.restartAt
	}
	backoff := min(max(time.Since(rec.began)/8, 10*time.Millisecond), time.Second)
	sleep(ctx, min(max(backoff, last.reply.RetryAfter), time.Until(until)))
}

// restart first tries the callers that saw a failure, and then all that the request reaches.
func (rec *recovery) restart(ctx context.Context) bool {
	services := rec.ledger.callers()
	if rec.restarts > 0 || len(services) == 0 {
		services = rec.watch.callers()
	}
	if rec.restarts == 2 || len(services) == 0 {
		return false
	}
	began := time.Now()
	err := rec.app.Restart(ctx, services)
	if errors.Is(err, errors.ErrUnsupported) {
		return false
	} else if err != nil && ctx.Err() == nil {
		rec.giveUp("restarting the app after a fault: " + err.Error())
	}
	rec.app.RestartCost = max(rec.app.RestartCost, time.Since(began))
	rec.restarts, rec.restarted, rec.restartAt = rec.restarts+1, true, time.Now().Add(max(3*rec.app.RestartCost, rec.app.Patience/2))
	rec.deadline = later(rec.deadline, rec.restartAt)
	clear(rec.ledger.debts)
	rec.Request.crashed(ctx) // a restart is no crash
	return true
}

// settle waits for the services that have crashed since it last looked, and reports whether any had.
func (rec *recovery) settle(ctx context.Context) bool {
	crashed := rec.Request.crashed(ctx)
	if !rec.unsettled.Load() {
		return false
	}
	if rec.restarts == 0 && (!rec.witnessed || !rec.aftermath.lastIsKnown()) {
		rec.upset.crashed = append(rec.upset.crashed, crashed...)
	}
	if !time.Now().Before(rec.deadline) {
		rec.giveUp("the app keeps crashing")
		return true
	}
	// A new process holds nothing against anyone.
	maps.DeleteFunc(rec.ledger.debts, func(_ probe.Edge, d *debt) bool {
		return d.caller.Replicas <= 1 && slices.Contains(crashed, d.caller.Service)
	})
	settling, cancel := context.WithDeadline(ctx, rec.deadline)
	defer cancel()
	// An app that does not settle shows in the controls.
	_ = rec.app.Settle(settling)
	rec.Request.crashed(ctx) // that may have taken a restart
	rec.unsettled.Store(false)
	rec.took, rec.restartAt = time.Since(rec.began), later(rec.restartAt, time.Now().Add(rec.app.RestartCost))
	return true
}

func (rec *recovery) describe(last Result, overdue []probe.Edge) string {
	after := "faults were injected"
	if f := rec.aftermath.last(); !f.none() {
		after = "a trial in which " + f.String()
	}
	symptom := fmt.Sprintf("fault-free trials still fail (%s)", last.Detail)
	if len(overdue) == 0 {
		overdue = rec.reference.lacks(last)
	}
	switch {
	case len(rec.upset.crashed) > 0:
		symptom = rec.upset.crashed[0] + " has crashed and is not back"
	case len(overdue) > 0 && len(last.Calls) > 0:
		symptom = overdue[0].To.String() + " is still not called: a circuit breaker or a cache keeps state between trials"
	case last.passed():
		symptom = "fault-free trials still make other calls than before"
	}
	return fmt.Sprintf("%s after %s, %s", time.Since(rec.began).Round(time.Second), after, symptom)
}

// patience returns when to stop waiting for the app, early enough to say why.
func (d *Driver) patience(ctx context.Context) time.Time {
	patience := maxPatience
	if limit, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(limit)*4/5)
	}
	return time.Now().Add(patience)
}

// giveUp ends the request's search for good.
func (r *Request) giveUp(cause string) {
	r.aftermath.stuck = cmp.Or(r.aftermath.stuck, cause)
	r.interrupt(nil)
}

// inheritStuck gives up on a request that goes through a service which another has left
// in a state of its own: a fallback that it no longer turns to would look like a missing one.
func (r *Request) inheritStuck() {
	for _, other := range r.requests {
		cause := cmp.Or(other.aftermath.stuck, other.pace.refused)
		if other != r && cause != "" && r.meets(other.ledger.callers()) {
			r.giveUp(fmt.Sprintf("it shares a service with request %s, where %s", other.request.Name, cause))
		}
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
