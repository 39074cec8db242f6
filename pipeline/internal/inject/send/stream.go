package send

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fastfi/fastfi/pipeline/internal/config"
)

const (
	// streamWait is how long a passing stream is listened to when it has no expect.within.
	streamWait = 5 * time.Second
	// streamLook is the time between two looks at an open stream.
	streamLook = 20 * time.Millisecond
)

// event is one server-sent event.
type event struct{ name, data string }

// events lists those of a stream that have come whole.
func events(body []byte) (all []event) {
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(string(body), "\ufeff"))
	var name string
	var data []string
	for line := range strings.Lines(text) {
		field, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), ":")
		switch {
		case field == "event":
			name = strings.TrimSpace(value)
		case field == "data":
			data = append(data, strings.TrimPrefix(value, " "))
		case line == "\n" && (name != "" || data != nil):
			all, name, data = append(all, event{name, strings.Join(data, "\n")}), "", nil
		}
	}
	return all
}

// hasUnwantedError reports whether r is a stream with an error event that expect does not ask for.
func hasUnwantedError(expect config.Expect, r response) bool {
	return r.stream && !slices.ContainsFunc(expect.BodyContains, func(text string) bool { return strings.Contains(text, "error") }) &&
		slices.ContainsFunc(events(r.body), func(e event) bool { return strings.EqualFold(e.name, "error") })
}

// heard is what has come of a stream. It is safe for concurrent use.
type heard struct {
	mu   sync.Mutex
	body []byte
}

func (h *heard) Write(p []byte) (int, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.body = append(h.body, p...)
	return len(p), nil
}

func (h *heard) soFar() []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clip(h.body)
}

// listen reads a stream into r until it ends, can no longer pass, passes and has nothing
// more to show, or ctx ends. read must return once its caller has closed the stream.
func listen(ctx context.Context, read func(io.Writer) error, r *response, expect config.Expect, shown func() bool) error {
	var h heard
	ended := make(chan error, 1)
	go func() { ended <- read(&h) }()
	look := time.NewTicker(streamLook)
	defer look.Stop()
	var passes, lost, settled bool
	for start := time.Now(); !r.open; {
		select {
		case err := <-ended:
			if r.body, r.open = h.soFar(), ctx.Err() != nil; r.open {
				return nil
			}
			return err
		case <-look.C:
		}
		if body := h.soFar(); len(body) > len(r.body) || r.body == nil {
			r.body = body
			_, passes = judge(expect, *r)
			lost = !statusPasses(expect, *r) || hasUnwantedError(expect, *r) ||
				slices.ContainsFunc(expect.BodyLacks, func(text string) bool { return bytes.Contains(body, []byte(text)) })
		}
		// A second look lets in what the last call has led to.
		was := settled
		settled = passes && shown()
		r.open = lost || was && settled || passes && expect.Within == 0 && time.Since(start) >= streamWait
		r.early = was && settled
	}
	return nil
}
