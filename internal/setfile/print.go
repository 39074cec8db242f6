package setfile

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"slices"
)

// Count writes how many sets there are.
func Count(out io.Writer, sets iter.Seq[[]int]) error {
	var count uint64
	sets(func([]int) bool {
		count++
		return true
	})
	_, err := fmt.Fprintln(out, count)
	return err
}

// Print writes each set's names in the order in which the file first has them.
func Print(to io.Writer, sets iter.Seq[[]int], names []string) error {
	out := bufio.NewWriterSize(to, 64<<10)
	var sorted []int
	sets(func(set []int) bool {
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
