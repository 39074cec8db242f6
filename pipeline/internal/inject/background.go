package inject

import (
	"context"
	"sync"
	"time"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/inject/probe"
)

// background is what the app does while no request is sent: its pollers, health checks
// and exporters. It is safe for concurrent use.
type background struct {
	mu      sync.Mutex
	watched time.Duration
	calls   map[probe.Edge]int
}

// watchIdle counts the calls of the idle app for a while. No trial may be in flight.
func (d *Driver) watchIdle(ctx context.Context, length time.Duration) Result {
	idle := d.idle(ctx, probe.Injection{}, length)
	b := &d.background
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.watched += idle.took; b.calls == nil {
		b.calls = map[probe.Edge]int{}
	}
	for _, stray := range idle.Seen.Strays {
		b.calls[stray.Edge] += stray.Calls
	}
	return idle
}

// idle is a trial in which no request is sent.
func (d *Driver) idle(ctx context.Context, injection probe.Injection, length time.Duration) Result {
	injection.Idle = true
	start, session := time.Now(), d.server.Begin(injection)
	sleep(ctx, length)
	return Result{Seen: session.End(), took: time.Since(start)}
}

// has reports whether the idle app has made a call on the edge.
func (b *background) has(edge probe.Edge) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.calls[edge] > 0
}

// reaches reports whether the idle app has called an API.
func (b *background) reaches(api fastfi.API) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	for edge := range b.calls {
		if edge.To == api {
			return true
		}
	}
	return false
}

// expects returns how many calls on the edge fall into some time by chance. It errs upwards
// by one call, so that a slow poller which has not shown yet is allowed for.
func (b *background) expects(edge probe.Edge, within time.Duration) float64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return float64(b.calls[edge]+1) * within.Seconds() / max(b.watched, time.Millisecond).Seconds()
}
