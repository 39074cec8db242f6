package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/internal/progress"
	"github.com/fastfi/fastfi/pipeline/internal/ci/actions"
	"github.com/fastfi/fastfi/pipeline/internal/ci/github"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/gate/assess"
	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
	"github.com/fastfi/fastfi/pipeline/internal/site"
	"github.com/fastfi/fastfi/pipeline/internal/site/kindcluster"
	"github.com/fastfi/fastfi/report"
)

var actionCommand = command{
	name: "action", summary: "run as the GitHub Action, with its inputs as flags", hidden: true,
	define: func(flags *pflag.FlagSet) action {
		var s step
		s.settings.define(flags)
		s.commenter.define(flags)
		flags.StringVar(&s.baseline, "baseline", "release", "compare with `release|branch|tag:NAME|branch:NAME`")
		flags.StringVar(&s.workflow, "baseline-workflow", "", "the `FILE` of the workflow that uploads the history (default: this one)")
		flags.StringVar(&s.store, "history-store", "artifact", "keep the history as an `artifact|release-asset`")
		flags.StringVar(&s.report, "report", "", "only post this report `FILE`, with no cluster")
		return func(ctx context.Context, w World, _ string) (int, error) {
			s.Action, s.log = actions.Action{Getenv: w.Getenv, Stdout: w.Stdout}, progress.New(w.Stderr)
			return s.main(ctx, flags, w)
		}
	},
}

// step is one run of the Action.
type step struct {
	actions.Action
	settings  settings
	commenter commenter
	log       *progress.Log

	baseline, workflow, store, report string
}

func (s *step) main(ctx context.Context, flags *pflag.FlagSet, w World) (int, error) {
	err := errors.Join(readInputs(s.Action, flags), s.checkInputs(), s.commenter.prepare(w, s.Input("token"), s.settings.only))
	if err != nil {
		s.publish(finished{result: stillborn(err)})
		return exitUsage, err
	}
	if s.report != "" {
		return s.commentOnly(ctx)
	}
	return s.gate(ctx, w)
}

// readInputs sets each flag that has an input of its name which is not empty.
func readInputs(runner actions.Action, flags *pflag.FlagSet) error {
	var errs []error
	flags.VisitAll(func(flag *pflag.Flag) {
		if value := runner.Input(flag.Name); value != "" && flags.Set(flag.Name, value) != nil {
			errs = append(errs, fmt.Errorf("%s: %q is not true or false", flag.Name, value))
		}
	})
	return errors.Join(errs...)
}

func (s *step) checkInputs() error {
	var errs []error
	if err := github.CheckBaseline(s.baseline); err != nil {
		errs = append(errs, fmt.Errorf("baseline: %w", err))
	}
	if err := config.OneOf(s.store, "artifact", "release-asset"); err != nil {
		errs = append(errs, fmt.Errorf("history-store: %w", err))
	}
	return errors.Join(errs...)
}

// stillborn is the result of a run that could not start.
func stillborn(err error) *report.Result {
	return &report.Result{Version: report.Version, Verdict: report.Incomplete, Errors: strings.Split(err.Error(), "\n")}
}

func (s *step) commentOnly(ctx context.Context) (int, error) {
	result, err := readReport(s.report)
	if err != nil {
		s.publish(finished{result: stillborn(err)})
		return exitUsage, err
	}
	s.publish(finished{result: result})
	if err := s.commenter.post(ctx, result, s.log); github.ReadOnly(err) {
		s.warn(err)
	} else if err != nil {
		return exitBroken, broken{err}
	}
	return exitPassed, nil
}

func (s *step) gate(ctx context.Context, w World) (int, error) {
	run := s.commenter.run
	if run.PrivilegedFork() {
		err := fmt.Errorf("refusing to run a fork's app on %s, where it would have Docker and this repository's secrets: use pull_request, and the input report to comment", run.EventName)
		s.publish(finished{result: stillborn(err)})
		return exitUsage, err
	}
	cluster := site.ClusterOptions{Name: kindcluster.NewName(fmt.Sprint(run.ID, "-", run.Attempt))}
	// Saved before the cluster exists, so that the post step finds it however this one ends.
	s.warn(s.SaveState(clusterState, cluster.Name))
	done := finished{exit: exitUsage}
	cfg, err := s.settings.load(w)
	defer s.returnFiles(err == nil && len(cfg.App.Command) > 0, time.Now())
	if err == nil {
		g, gateErr := s.settings.gate(cfg, cluster, w)
		if err = gateErr; err == nil {
			defer func() {
				// A cancelled step has seconds to live, and the post step has minutes.
				if ctx.Err() == nil || cfg.Cluster.Kind == nil {
					g.Close()
				}
			}()
			done, err = s.settings.run(ctx, g, s.findBaseline(ctx), s.commenter.links(), w)
		}
	}
	if done.result == nil {
		done = s.refuse(done.exit, err)
	}
	s.publish(done)
	if ctx.Err() == nil {
		s.warn(s.commenter.post(ctx, done.result, s.log))
		s.upload(ctx, done)
	}
	return done.exit, err
}

// refuse reports a run that could not start, lest an earlier "no new faults" stand. A
// fork's comment is made from the uploaded files, so it writes those too.
func (s *step) refuse(exit int, cause error) finished {
	done := finished{exit: exit, result: stillborn(cause)}
	files, err := writeReports(s.settings.out, done.result, s.commenter.links())
	if s.warn(err); err == nil {
		done.files = files
	}
	return done
}

func (s *step) findBaseline(ctx context.Context) assess.Baseline {
	if s.settings.history != "" {
		return history.Load(s.settings.history)
	}
	client, err := github.New(s.commenter.run, s.commenter.token)
	if err != nil {
		return history.Cold(err)
	}
	found, err := client.FindHistory(ctx, github.Query{Name: s.commenter.key, Baseline: s.baseline, Workflow: s.workflow, Assets: s.store == "release-asset"})
	if err != nil {
		return history.Cold(err)
	}
	baseline := history.From(found.Source, found.Content)
	baseline.Note = cmp.Or(baseline.Note, found.Note)
	return baseline
}

// warn reports a failure that leaves the verdict as it is.
func (s *step) warn(err error) {
	if err != nil {
		s.Annotate(actions.Annotation{Level: actions.Warning, Message: err.Error()})
	}
}

// returnFiles leaves no file of root's in the workspace. The app's command may write anywhere in it.
func (s *step) returnFiles(ranCommand bool, since time.Time) {
	workspace, dir := s.commenter.run.Workspace, s.settings.out
	if ranCommand {
		dir = workspace
	}
	s.warn(actions.HandBack(workspace, dir, since))
}
