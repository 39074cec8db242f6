package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var trueVariable = regexp.MustCompile(`\(x(\d+) true\)`)

// z3Count enumerates with Z3 until the time is up: it asks for a model, shrinks that to a
// minimal one, and adds a clause that blocks it and its supersets.
func z3Count(ctx context.Context, formula [][]int, limit time.Duration) (answers int, err error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	cmd := exec.CommandContext(ctx, "z3", "-in")
	in, err1 := cmd.StdinPipe()
	pipe, err2 := cmd.StdoutPipe()
	defer func() {
		cancel()
		_ = cmd.Wait() // it was killed
	}()
	if err := errors.Join(err1, err2, cmd.Start()); err != nil {
		return 0, err
	}
	names := func(format string, set []int) (text string) {
		for _, n := range set {
			text += fmt.Sprintf(format, n)
		}
		return text
	}
	// A failed write shows as the end of the output.
	say := func(format string, args ...any) { _, _ = fmt.Fprintf(in, format+"\n", args...) }
	variables := slices.Compact(slices.Sorted(slices.Values(slices.Concat(formula...))))
	say("(set-logic QF_FD) %s", names("(declare-const x%d Bool)", variables))
	for _, clause := range formula {
		say("(assert (or%s))", names(" x%d", clause))
	}
	getModel := "(get-value (" + names(" x%d", variables) + "))"
	for out := bufio.NewScanner(pipe); ; answers++ {
		if say("(check-sat)"); !out.Scan() || out.Text() != "sat" {
			return answers, nil
		}
		say("%s", getModel)
		var model []int
		for done := false; !done; done = strings.HasSuffix(out.Text(), "))") {
			if !out.Scan() {
				return answers, nil
			}
			if match := trueVariable.FindStringSubmatch(out.Text()); match != nil {
				n, _ := strconv.Atoi(match[1])
				model = append(model, n)
			}
		}
		say("(assert (or%s))", names(" (not x%d)", shrink(model, formula)))
	}
}

func shrink(set []int, formula [][]int) []int {
	for i := len(set) - 1; i >= 0; i-- {
		less := slices.Delete(slices.Clone(set), i, i+1)
		if !slices.ContainsFunc(formula, func(clause []int) bool { return !intersects(clause, less) }) {
			set = less
		}
	}
	return set
}

func intersects[T comparable](a, b []T) bool {
	return slices.ContainsFunc(a, func(item T) bool { return slices.Contains(b, item) })
}
