package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/progress"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/gate"
	"github.com/fastfi/fastfi/pipeline/internal/site"
	"github.com/fastfi/fastfi/report"
)

var replayCommand = command{
	name: "replay", operand: "FAULT-ID", summary: "set the app up, inject one fault and show the call tree",
	example: "fastfi replay 3f9a1c07b2e4 --report fastfi-out/report.json",
	define: func(flags *pflag.FlagSet) action {
		var r replay
		r.defineApp(flags)
		flags.StringVar(&r.report, "report", filepath.Join(defaultOut, reportFile), "the report `FILE` that holds the fault; without one, it is searched for")
		flags.BoolVar(&r.cluster.Keep, "keep", false, "leave the kind cluster running")
		flags.BoolVar(&r.demo, "demo", false, "replay on the pull request of fastfi demo")
		return func(ctx context.Context, w World, id string) (int, error) {
			r.id, r.reportGiven, r.configGiven = strings.ToLower(id), flags.Changed("report"), flags.Changed("config")
			return r.run(ctx, w)
		}
	},
}

type replay struct {
	settings
	cluster                  site.ClusterOptions
	id, report               string
	reportGiven, configGiven bool
	demo                     bool

	// request and fault are what the id stands for, once that is known.
	request string
	fault   *report.Fault
}

// run exits as a gate would: 1 when the fault still breaks the request.
func (r *replay) run(ctx context.Context, w World) (int, error) {
	if err := config.CheckFaultID(r.id); err != nil {
		return exitUsage, err
	}
	if err := r.lookUp(); err != nil {
		return exitUsage, err
	}
	g, err := r.newGate(w)
	if err != nil {
		return exitUsage, err
	}
	defer g.Close()
	ctx, cancel := g.Limit(ctx)
	defer cancel()
	if err := g.Open(ctx); err != nil {
		return exitBroken, broken{errors.New(g.Secrets.Hide(err.Error()))}
	}
	if r.fault == nil {
		if err := g.Log.Do("searching for the fault", func(*progress.Stage) error { return r.search(ctx, g) }); err != nil {
			return exitBroken, broken{err}
		}
	}
	request := slices.IndexFunc(g.Config.Requests, func(c config.Request) bool { return c.Name == r.request })
	trial := g.Trials(request).Replay(ctx, r.fault.Kind, r.fault.Experiment())
	w.print(callTree(r.request, *r.fault, trial))
	return map[fastfi.Verdict]int{fastfi.Pass: exitPassed, fastfi.Fail: exitTripped, fastfi.Inconclusive: exitBroken}[trial.Verdict], nil
}

// lookUp finds the fault in the report. A reviewer who has only the comment has no
// report, or an old one, and that is no error.
func (r *replay) lookUp() error {
	result, err := readReport(r.report)
	if errors.Is(err, fs.ErrNotExist) && !r.reportGiven {
		return nil
	} else if err != nil {
		return err
	}
	for _, request := range result.Requests {
		for _, fault := range slices.Concat(request.Faults, request.Fixed) {
			if fault.ID != r.id {
				continue
			}
			if !fault.Kind.Valid() {
				return fmt.Errorf("%s: fault %s has the unknown kind %q", r.report, r.id, fault.Kind)
			}
			r.request, r.fault, r.only = request.Name, &fault, []string{request.Name}
			r.demo = r.demo || result.Config == report.DemoConfig && !r.configGiven
			return nil
		}
	}
	if r.reportGiven {
		return fmt.Errorf("%s: has no fault %s", r.report, r.id)
	}
	return nil
}

func (r *replay) newGate(w World) (*gate.Gate, error) {
	if r.demo {
		g, err := shopGate(2)
		if err == nil {
			g.Log = progress.New(w.Stderr)
			_, err = g.Config.Only(r.only)
		}
		return g, err
	}
	cfg, err := r.load(w)
	if err != nil {
		return nil, err
	}
	if r.fault != nil {
		cfg.Kinds = []fastfi.Kind{r.fault.Kind}
	}
	return r.gate(cfg, r.cluster, w)
}

func (r *replay) search(ctx context.Context, g *gate.Gate) error {
	for i, request := range g.Config.Requests {
		for _, kind := range g.Config.Kinds {
			for _, fault := range g.Search(ctx, i, kind, nil).Faults {
				if fastfi.FaultID(request.Name, kind, fault.Points) == r.id {
					r.request, r.fault = request.Name, &report.Fault{Kind: kind, Points: report.Points(fault.Points)}
					return nil
				}
			}
		}
	}
	return errors.Join(context.Cause(ctx), fmt.Errorf("the app shows no fault %s now: give --report to inject it all the same", r.id))
}
