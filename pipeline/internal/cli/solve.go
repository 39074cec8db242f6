package cli

import (
	"context"
	"errors"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/setfile"
	"github.com/fastfi/fastfi/pipeline/internal/gate"
)

var solveCommand = command{
	name: "solve", operand: "FILE", summary: "list the minimal hitting sets of a file with one set per line",
	example: "fastfi solve paths.txt --max-k 3 --count",
	define: func(flags *pflag.FlagSet) action {
		maxK := flags.Int("max-k", 0, "list only sets of up to `N` names (default: all)")
		count := flags.Bool("count", false, "print only how many there are")
		return func(ctx context.Context, w World, path string) (int, error) {
			if flags.Changed("max-k") && *maxK < 1 {
				return exitUsage, errors.New("max-k: must be at least 1")
			}
			clauses, names, err := setfile.Read(path)
			if err != nil {
				return exitUsage, err
			}
			sets := func(visit func([]int) bool) { fastfi.HittingSets(clauses, *maxK, visit) }
			// The solver can go long between answers, so a signal does not wait for it.
			solved := make(chan error, 1)
			go func() {
				if *count {
					solved <- setfile.Count(w.Stdout, sets)
				} else {
					solved <- setfile.Print(w.Stdout, sets, names)
				}
			}()
			select {
			case err = <-solved:
			case <-ctx.Done():
				err = context.Cause(ctx)
			}
			if err != nil && !errors.Is(err, syscall.EPIPE) {
				return exitBroken, gate.Broken{Err: err}
			}
			return exitPassed, nil
		}
	},
}
