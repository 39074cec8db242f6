package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/gate"
	"github.com/fastfi/fastfi/pipeline/internal/gate/assess"
)

var hardenCommand = command{
	name: "harden", operand: "REPORT", summary: "plan again from a report.json, with another budget",
	example: "fastfi harden fastfi-out/report.json --budget 3",
	define: func(flags *pflag.FlagSet) action {
		budget := flags.Int("budget", 0, "harden at most `N` APIs (default: the report's)")
		return func(ctx context.Context, w World, path string) (int, error) {
			result, err := gate.ReadReport(path)
			if err != nil {
				return exitUsage, err
			}
			if !flags.Changed("budget") {
				*budget = result.Hardening.Budget
			}
			if err := config.InRange(*budget, 0, config.MaxBudget); err != nil {
				return exitUsage, fmt.Errorf("budget: %w", err)
			}
			if !result.Complete {
				w.Print("The run was incomplete, so this covers only the faults that it found.\n")
			}
			w.Print(strings.TrimPrefix(assess.Harden(ctx, result, *budget).Text(), "\n"))
			return exitPassed, nil
		}
	},
}
