package inject

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/probe"
	"github.com/fastfi/fastfi/pipeline/internal/inject/send"
)

const (
	// shortLinger is the wait after a round for calls that outlive their response.
	shortLinger = 15 * time.Millisecond
	// longLinger replaces it for a request that is known to make such calls.
	longLinger = 250 * time.Millisecond
	maxReplays = 10
)

// Driver runs the trials of one run, no more than its concurrency at a time.
type Driver struct {
	server *probe.Server
	sender *send.Sender
	slots  *semaphore.Weighted
	all    int64
	sent   atomic.Int64
}

// NewDriver returns a driver.
func NewDriver(server *probe.Server, sender *send.Sender, concurrency int) *Driver {
	return &Driver{server: server, sender: sender, slots: semaphore.NewWeighted(int64(concurrency)), all: int64(concurrency)}
}

// Sent counts the trials so far.
func (d *Driver) Sent() int { return int(d.sent.Load()) }

// Request runs the trials of one request. It is not safe for concurrent use.
type Request struct {
	driver *Driver
	config config.Request
	watch  *watch
	linger time.Duration
	// early holds the APIs that were ever called before the user had their answer. No
	// other can change that answer.
	early map[fastfi.API]bool
}

// Request prepares the trials of a request.
func (d *Driver) Request(request config.Request) *Request {
	return &Request{driver: d, config: request, watch: newWatch(), linger: shortLinger, early: map[fastfi.API]bool{}}
}

// Result is one trial in full.
type Result struct {
	fastfi.Trial
	Seen probe.Observation

	reply   send.Reply
	session *probe.Session
}

// System returns the request under one kind of fault.
func (r *Request) System(kind fastfi.Kind) fastfi.System { return system{r, kind} }

type system struct {
	*Request
	kind fastfi.Kind
}

func (s system) Run(ctx context.Context, experiments []fastfi.Experiment) []fastfi.Trial {
	trials := make([]fastfi.Trial, len(experiments))
	for i, result := range s.round(ctx, s.kind, experiments, 1) {
		trials[i] = result.Trial
		s.watch.note(s.kind, experiments[i], result, s.config.Expect)
		s.recheckStrays(ctx, s.kind, experiments[i], result.Seen.Strays)
	}
	return trials
}

// Replay runs an experiment until it fails, a few times at most: a fault may show on only
// one of a service's Deployments.
func (r *Request) Replay(ctx context.Context, kind fastfi.Kind, e fastfi.Experiment) (result Result) {
	for tries := 0; tries < maxReplays && result.Verdict != fastfi.Fail && ctx.Err() == nil; tries++ {
		result = r.alone(ctx, kind, e)
	}
	return result
}

// alone runs one trial while no other is in flight.
func (r *Request) alone(ctx context.Context, kind fastfi.Kind, e fastfi.Experiment) Result {
	return r.round(ctx, kind, []fastfi.Experiment{e}, r.driver.all)[0]
}

// WarmUp sends the request until it passes or patience runs out: an app can be ready
// before it can serve.
func (r *Request) WarmUp(ctx context.Context, patience time.Duration) {
	for deadline := time.Now().Add(patience); ; sleep(ctx, 250*time.Millisecond) {
		result := r.round(ctx, fastfi.Abort, []fastfi.Experiment{nil}, 1)[0]
		r.watch.noteWarmUp(result)
		if result.Verdict == fastfi.Pass || time.Now().After(deadline) || ctx.Err() != nil {
			return
		}
	}
}

// round runs trials side by side. Each takes weight of the driver's slots.
func (r *Request) round(ctx context.Context, kind fastfi.Kind, experiments []fastfi.Experiment, weight int64) []Result {
	results := make([]Result, len(experiments))
	own := semaphore.NewWeighted(int64(r.config.Concurrency))
	var running sync.WaitGroup
	for i, e := range experiments {
		if own.Acquire(ctx, 1) != nil || r.driver.slots.Acquire(ctx, weight) != nil {
			break
		}
		running.Go(func() {
			defer own.Release(1)
			defer r.driver.slots.Release(weight)
			results[i] = r.send(ctx, kind, e)
		})
	}
	running.Wait()
	sleep(ctx, r.linger)
	for i := range results {
		if results[i].session != nil {
			results[i].Seen = results[i].session.End()
		}
		for _, call := range results[i].Seen.Calls {
			if call.Late {
				r.linger = longLinger
			} else {
				r.early[call.API] = true
			}
		}
	}
	for i := range results {
		r.conclude(&results[i])
	}
	return results
}

func (r *Request) send(ctx context.Context, kind fastfi.Kind, e fastfi.Experiment) (result Result) {
	server, visit := r.driver.server, r.driver.sender.Visit()
	if len(r.config.Setup) > 0 {
		// Set-up is marked, so that its calls are not taken for dropped headers.
		session := server.Begin(probe.Injection{})
		err := visit.SetUp(ctx, r.config.Setup, session.Headers())
		if session.End(); err != nil {
			result.Detail = err.Error()
			return result
		}
	}
	injection := probe.Injection{Points: e, Authority: visit.Authority(r.config.Message)}
	if kind == fastfi.Delay {
		injection.Delay = DelayFor(r.config)
	} else {
		injection.Status, _ = kind.Status()
	}
	result.session = server.Begin(injection)
	reply, err := visit.Send(ctx, r.config.Message, result.session.Headers())
	result.session.Answered()
	r.driver.sent.Add(1)
	result.reply, result.Verdict, result.Detail = reply, fastfi.Fail, reply.Saw
	if err != nil {
		result.Verdict, result.Detail = fastfi.Inconclusive, err.Error()
	} else if reply.Passed {
		result.Verdict = fastfi.Pass
	}
	return result
}

// DelayFor is how long an injected delay holds a call: clearly longer than the user waits.
func DelayFor(request config.Request) time.Duration {
	return time.Duration(request.Expect.Within) + time.Second
}

// conclude copies the calls that matter into the trial, and voids a trial that was not
// seen whole.
func (r *Request) conclude(result *Result) {
	switch {
	case result.Verdict == fastfi.Inconclusive:
		return
	case result.Seen.Overflow:
		result.Verdict, result.Detail = fastfi.Inconclusive, fmt.Sprintf("the request made more than the limit of %d calls", probe.MaxCalls)
		return
	case len(result.Seen.Calls) == 0:
		result.Verdict = fastfi.Inconclusive
		result.Detail = fmt.Sprintf("no sidecar or middleware reported the request itself (%s): check its url, and that its service has one", result.Detail)
		return
	}
	position := make([]int, len(result.Seen.Calls))
	for i, call := range result.Seen.Calls {
		if call.Parent >= 0 {
			call.Parent = position[call.Parent]
		}
		if position[i] = call.Parent; r.early[call.API] {
			position[i] = len(result.Calls)
			result.Calls = append(result.Calls, call.Call)
		}
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
