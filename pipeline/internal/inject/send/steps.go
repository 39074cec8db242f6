package send

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
)

// firstPoll and longestPoll bound the pause before a step is repeated. It doubles.
const firstPoll, longestPoll = 20 * time.Millisecond, 500 * time.Millisecond

// SetUp sends the steps in order. It stops at the first that does not pass, and returns its reply.
func (v *Visit) SetUp(ctx context.Context, steps []config.Step, marks []mark.Header) (Reply, error) {
	for i, step := range steps {
		reply, err := v.Step(ctx, step, marks, atOnce)
		if err == nil && !reply.Passed {
			err = errors.New(reply.Saw)
		}
		if err != nil {
			return reply, fmt.Errorf("set-up step %d: %w", i+1, err)
		}
	}
	return Reply{}, nil
}

// Poll repeats a step until it passes or its wait ends. It calls sending with true before
// each attempt, and with false after it.
func (v *Visit) Poll(ctx context.Context, step config.Step, marks []mark.Header, sending func(bool)) (last Reply, err error) {
	deadline := time.Now().Add(Wait(step.Message))
	// A stream that is asked for nothing may yet bring what it must lack.
	asks := len(step.Expect.BodyContains) > 0 || step.Expect.BodyMatches.Regexp != nil ||
		slices.ContainsFunc(slices.Collect(maps.Values(step.Expect.JSON)), func(v config.Value) bool { return v.NotNull })
	for pause := firstPoll; ; pause = min(2*pause, longestPoll) {
		sending(true)
		reply, err := v.attempt(ctx, step, marks, func() bool { return asks }, deadline)
		sending(false)
		if err != nil || reply.Passed {
			return reply, err
		}
		// An attempt that the deadline cut short tells less than the one before.
		if reply.label != "" || last.label == "" {
			last = reply
		}
		// The last attempt needs time for its answer.
		left := time.Until(deadline) - min(Wait(step.Message)/10, longestPoll)
		if left <= 0 {
			return last, nil
		}
		select {
		case <-time.After(min(max(pause, reply.RetryAfter), left)):
		case <-ctx.Done():
			return Reply{}, context.Cause(ctx)
		}
	}
}

// atOnce lets a stream pass as soon as it meets its expectation.
func atOnce() bool { return true }
