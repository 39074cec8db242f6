package cover

import (
	"context"
	"math"
)

// An effort ends a search when a context does, or when an allowance of work is
// spent. A unit of work is about one look at one API of one fault.
type effort struct {
	done      <-chan struct{}
	allowance int64
	spent     int64
}

func untilDone(ctx context.Context) *effort {
	return &effort{done: ctx.Done(), allowance: math.MaxInt64}
}

func (e *effort) spend(work int) { e.spent += int64(work) }

// over reports whether to stop. Once true, it stays true.
func (e *effort) over() bool {
	select {
	case <-e.done:
		return true
	default:
		return e.spent > e.allowance
	}
}
