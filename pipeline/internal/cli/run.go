package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/internal/progress"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/config/secret"
	"github.com/fastfi/fastfi/pipeline/internal/config/traces"
	"github.com/fastfi/fastfi/pipeline/internal/gate"
	"github.com/fastfi/fastfi/pipeline/internal/gate/assess"
	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
	"github.com/fastfi/fastfi/pipeline/internal/site"
	"github.com/fastfi/fastfi/report"
)

var runCommand = command{
	name: "run", summary: "set the app up, find its faults, compare and report",
	example: "fastfi run --history last-release/history.json --out fastfi-out",
	define: func(flags *pflag.FlagSet) action {
		var s settings
		var cluster site.ClusterOptions
		s.define(flags)
		flags.BoolVar(&cluster.Keep, "keep", false, "leave the kind cluster running")
		return func(ctx context.Context, w World, _ string) (int, error) {
			cfg, err := s.load(w)
			if err != nil {
				return exitUsage, err
			}
			g, err := s.gate(cfg, cluster, w)
			if err != nil {
				return exitUsage, err
			}
			defer g.Close()
			var baseline assess.Baseline
			if s.history != "" {
				baseline = history.Load(s.history)
			}
			done, err := s.run(ctx, g, baseline, report.Links{}, w)
			return done.exit, err
		}
	},
}

// load reads the config and applies the flags to it.
func (s *settings) load(w World) (*config.Config, error) {
	cfg, err := config.Load(cmp.Or(s.config, defaultConfig))
	if err != nil {
		return nil, err
	}
	all, matched, err := traces.SetFrequencies(cfg)
	if err != nil {
		return nil, err
	}
	if len(cfg.Traces) > 0 {
		progress.New(w.Stderr).Printf("%d of the %d exported traces are requests of the config", matched, all)
	}
	cfg.Prioritize()
	return cfg, s.override(cfg)
}

// gate checks all that can be checked without a cluster, and returns a gate that is not open yet.
func (s *settings) gate(cfg *config.Config, cluster site.ClusterOptions, w World) (_ *gate.Gate, err error) {
	g := &gate.Gate{Config: cfg, Log: progress.New(w.Stderr)}
	if g.Skipped, err = cfg.Only(items(s.only)); err != nil {
		return nil, err
	}
	if cluster.Swaps, err = s.swaps(); err != nil {
		return nil, err
	}
	if g.Secrets, err = secret.Read(cfg, w.Getenv); err != nil {
		return nil, err
	}
	if cfg.Cluster.None != nil {
		g.Site = site.None(cfg)
		return g, nil
	}
	g.Site, err = site.NewCluster(cfg, g.Secrets, cluster, g.Log)
	return g, err
}

// finished is a run whose files are written. Its result is nil when it never started.
type finished struct {
	exit   int
	result *report.Result
	files  outputs
}

// run searches, writes the files and prints the result.
func (s *settings) run(ctx context.Context, g *gate.Gate, baseline assess.Baseline, links report.Links, w World) (finished, error) {
	if baseline.History == nil && s.requireHistory {
		return finished{}, broken{fmt.Errorf("require-history: %s", cmp.Or(baseline.Note, "no history was given"))}
	}
	if baseline.History == nil && baseline.Note != "" {
		g.Log.Printf("warning: cold start: %s", baseline.Note)
	}
	if err := checkWritable(s.out); err != nil {
		return finished{}, err
	}
	result, next := g.Run(ctx, baseline)
	w.print(result.Text())
	done := finished{exit: exitCode(result), result: result}
	var err error
	if done.files, err = writeOutputs(s.out, result, next, links, s.history); err != nil {
		return done, broken{err}
	}
	g.Log.Printf("Wrote %s", done.files)
	return done, nil
}
