package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/setfile"
	"github.com/fastfi/fastfi/internal/textfile"
)

const maxSetsSize = 256 * textfile.MiB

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
			text, err := textfile.Read(path, maxSetsSize)
			if err != nil {
				return exitUsage, err
			}
			clauses, names, err := setfile.Parse(text)
			if err != nil {
				return exitUsage, fmt.Errorf("%s: %w", path, err)
			}
			// The solver can go long between answers, so a signal does not wait for it.
			solved := make(chan error, 1)
			go func() {
				if *count {
					solved <- countSets(w.Stdout, clauses, *maxK)
				} else {
					solved <- printSets(w.Stdout, clauses, names, *maxK)
				}
			}()
			select {
			case err = <-solved:
			case <-ctx.Done():
				err = context.Cause(ctx)
			}
			if err != nil && !errors.Is(err, syscall.EPIPE) {
				return exitBroken, broken{err}
			}
			return exitPassed, nil
		}
	},
}

func countSets(out io.Writer, clauses [][]int, maxK int) error {
	var count uint64
	fastfi.HittingSets(clauses, maxK, func([]int) bool {
		count++
		return true
	})
	_, err := fmt.Fprintln(out, count)
	return err
}

// printSets writes each set's names in the order in which the file first has them.
func printSets(to io.Writer, clauses [][]int, names []string, maxK int) error {
	out := bufio.NewWriterSize(to, 64<<10)
	var sorted []int
	fastfi.HittingSets(clauses, maxK, func(set []int) bool {
		sorted = append(sorted[:0], set...)
		slices.Sort(sorted)
		line := out.AvailableBuffer()
		for i, element := range sorted {
			if i > 0 {
				line = append(line, ' ')
			}
			line = append(line, names[element]...)
		}
		_, err := out.Write(append(line, '\n'))
		return err == nil
	})
	return out.Flush()
}
