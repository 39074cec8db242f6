package zoo

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// fragile exits when b fails, and is the last of a chain that forwards no headers.
func fragile(exit func()) routes {
	return routes{
		"/chain/{format}": func(v visit) bool { return v.get("a/chain") },
		"/crash": func(v visit) bool {
			if !v.get("b/crash") {
				exit()
			}
			return true
		},
	}
}

// addHabits adds the routes that only the careful pace can search.
func addHabits(all routes) {
	all["/chain/{format}"] = func(v visit) bool { return v.get("mid/chain/" + v.request.PathValue("format")) }
	all["/crash"] = func(v visit) bool { return v.get("fragile/crash") || v.get("a/crash") }

	var first sync.Once
	var oldest *http.Request
	all["/stale"] = func(v visit) bool {
		first.Do(func() { oldest = v.request.Clone(context.Background()) })
		v.request = oldest
		return v.get("a/stale")
	}

	primary, backup, touchy := &breaker{limit: 6}, &breaker{limit: 6}, &breaker{limit: 1}
	all["/breakers"] = func(v visit) bool { return primary.get(v, "a/breakers") || backup.get(v, "b/breakers") }
	all["/touchy"] = func(v visit) bool { return touchy.get(v, "a/touchy") }

	shared := &loader{}
	all["/loader/needed"] = func(v visit) bool { return shared.get(v, "a/loader") }
	all["/loader/optional"] = func(v visit) bool { return shared.get(v, "a/loader") || true }

	var sent atomic.Int64
	all["/limit"] = func(v visit) bool {
		if sent.Add(1)%4 == 0 {
			v.Header().Set("Retry-After", "0.2")
			v.WriteHeader(http.StatusTooManyRequests)
			return true
		}
		v.get("b/limit")
		return v.get("a/limit")
	}
}

// breaker makes three attempts, and opens for a while after some failures in a row.
type breaker struct {
	limit int

	mu        sync.Mutex
	failures  int
	openUntil time.Time
}

func (b *breaker) get(v visit, target string) bool {
	for range 3 {
		b.mu.Lock()
		open := time.Now().Before(b.openUntil)
		b.mu.Unlock()
		if !open && b.note(v.get(target)) {
			return true
		}
	}
	return false
}

func (b *breaker) note(ok bool) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.failures++; ok {
		b.failures = 0
	} else if b.failures >= b.limit {
		b.openUntil = time.Now().Add(1500 * time.Millisecond)
	}
	return ok
}

// loader gathers calls for a moment, and makes one for all with the headers of the first.
type loader struct {
	mu   sync.Mutex
	open func() bool
}

func (l *loader) get(v visit, target string) bool {
	l.mu.Lock()
	if l.open == nil {
		l.open = sync.OnceValue(func() bool {
			time.Sleep(60 * time.Millisecond)
			l.mu.Lock()
			l.open = nil
			l.mu.Unlock()
			return v.get(target)
		})
	}
	batch := l.open
	l.mu.Unlock()
	return batch()
}
