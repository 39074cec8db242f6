package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/fastfi/fastfi/fastfi/internal/hitset"
	"github.com/fastfi/fastfi/fastfi/internal/sim"
)

// disjoint returns clauses that share no element.
func disjoint(clauses, size int) (formula [][]int) {
	for i := range clauses {
		formula = append(formula, nil)
		for j := range size {
			formula[i] = append(formula[i], i*size+j)
		}
	}
	return formula
}

// oneOfEachPair returns every way to pick one element from each of the pairs.
func oneOfEachPair(pairs int) (formula [][]int) {
	for choice := range 1 << pairs {
		formula = append(formula, nil)
		for pair := range pairs {
			formula[choice] = append(formula[choice], 2*pair+choice>>pair&1)
		}
	}
	return formula
}

// triples returns every set of three of the names.
func triples(names int) (formula [][]int) {
	for c := range names {
		for b := range c {
			for a := range b {
				formula = append(formula, []int{a, b, c})
			}
		}
	}
	return formula
}

// fastest runs a whole process five times on one thread. Its first line must be the count.
func fastest(ctx context.Context, answers int, args ...string) (time.Duration, error) {
	best := time.Duration(math.MaxInt64)
	for range 5 {
		cmd := exec.CommandContext(ctx, args[0], args[1:]...)
		cmd.Env = append(cmd.Environ(), "GOMAXPROCS=1")
		start := time.Now()
		out, err := cmd.Output()
		best = min(best, time.Since(start))
		if first, _, _ := strings.Cut(string(out), "\n"); err != nil || first != fmt.Sprint(answers) {
			return 0, fmt.Errorf("%s printed %q, not %d (error: %w)", args, first, answers, err)
		}
	}
	return best, nil
}

// solverTable races fastfi solve against the faster of SHD's two modes, if shd is on the PATH.
func solverTable(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "fastfi-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binary, file := filepath.Join(dir, "fastfi"), filepath.Join(dir, "sets")
	if out, err := exec.CommandContext(ctx, "go", "build", "-C", root, "-o", binary, ".").CombinedOutput(); err != nil {
		return fmt.Errorf("building fastfi: %w\n%s", err, out)
	}
	header("Input", "Answers", "`fastfi solve --count`", "SHD", "Times faster")
	for _, input := range []struct {
		name    string
		formula [][]int
		answers int
	}{
		{"5 disjoint clauses of 30", disjoint(5, 30), 24_300_000},
		{"22 disjoint pairs", disjoint(22, 2), 4_194_304},
		{"One of each of 15 pairs", oneOfEachPair(15), 15},
		{"Every triple of 60", triples(60), 1770},
	} {
		text := strings.NewReplacer("] [", "\n", "[", "", "]", "").Replace(fmt.Sprint(input.formula)) + "\n"
		if err := os.WriteFile(file, []byte(text), 0o644); err != nil {
			return err
		}
		ours, err := fastest(ctx, input.answers, binary, "solve", "--count", file)
		if err != nil {
			return err
		}
		if _, err := exec.LookPath("shd"); err != nil {
			cells(input.name, input.answers, milliseconds(ours), "not on the PATH", "")
			continue
		}
		theirs := time.Duration(math.MaxInt64)
		for _, mode := range []string{"D", "0"} {
			took, err := fastest(ctx, input.answers, "shd", mode, file)
			if err != nil {
				return err
			}
			theirs = min(theirs, took)
		}
		cells(input.name, input.answers, milliseconds(ours), milliseconds(theirs), fmt.Sprintf("%.1f", theirs.Seconds()/ours.Seconds()))
	}
	return nil
}

func count(formula [][]int, k int) (answers int) {
	hitset.Enumerate(formula, k, func([]int) bool {
		answers++
		return true
	})
	return answers
}

const otherSolverTime = 10 * time.Second

func printedCount(formula [][]int, k int) int {
	return len(printedSolver(&lab{paths: formula, deadline: time.Now().Add(otherSolverTime)}, k, math.MaxInt, func([]int) bool { return true }))
}

func otherSolversTable(ctx context.Context) error {
	formula := disjoint(4, 30)
	header("Solver, on 4 disjoint clauses of 30", "Answers of 810000", "Time")
	for _, s := range []struct {
		name  string
		count func() (int, error)
	}{
		{"FastFI", func() (int, error) { return count(formula, 4), nil }},
		{"The paper's, as printed", func() (int, error) { return printedCount(formula, 4), nil }},
		{"Z3 with blocking clauses", func() (int, error) { return z3Count(ctx, formula, otherSolverTime) }},
	} {
		start := time.Now()
		if answers, err := s.count(); err != nil {
			cells(s.name, "skipped", err)
		} else {
			cells(s.name, answers, milliseconds(time.Since(start)))
		}
	}
	const formulas = 2000
	lossy, r := 0, sim.Seeded(1)
	for range formulas {
		formula := make([][]int, 2+r.IntN(5))
		for i := range formula {
			formula[i] = r.Perm(8)[:2+r.IntN(3)]
		}
		if printedCount(formula, 4) < count(formula, 4) {
			lossy++
		}
	}
	fmt.Printf("\nThe printed solver loses answers on %d of %d small random formulas.\n", lossy, formulas)
	return nil
}
