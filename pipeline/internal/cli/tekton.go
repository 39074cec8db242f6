package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/internal/progress"
	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/ci/actions"
	"github.com/fastfi/fastfi/pipeline/internal/gate/assess"
	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
	"github.com/fastfi/fastfi/pipeline/internal/site"
)

const (
	dockerSidecarPatience = 2 * time.Minute
	dockerSidecarHint     = "The sidecar dind never answered. Read its log: kubectl logs POD -c sidecar-dind. It needs a namespace that admits privileged pods."
	// maxOut keeps the four results that hold a path well within Tekton's limit on results.
	maxOut = 64
)

// The Tasks pass their parameters as the Action's inputs come: as INPUT_ variables. In an
// argument, Kubernetes would expand a parameter of "$(INPUT_TOKEN)".
var tektonCommand = command{
	name: "tekton", summary: "run as a Tekton Task, with its parameters as flags", hidden: true,
	define: func(flags *pflag.FlagSet) action {
		var t task
		t.define(flags)
		t.commenter.defineTarget(flags)
		flags.StringVar(&t.baseline, "baseline", "release", "compare with the previous `release|tag:NAME`")
		flags.StringVar(&t.verdictFile, "verdict-file", "", "the `FILE` of the result verdict; the others go beside it")
		flags.BoolVar(&t.existing, "existing", false, "the Task has no Docker, and needs cluster.existing")
		return func(ctx context.Context, w World, _ string) (int, error) {
			done := finished{exit: exitUsage}
			err := t.prepare(flags, w)
			if err == nil {
				done, err = t.gate(ctx, w)
			}
			if done.result == nil {
				done.result = stillborn(err)
			}
			if failed := t.writeResults(done); failed != nil {
				err = broken{errors.Join(err, failed)}
			}
			if log := progress.New(w.Stderr); ctx.Err() == nil {
				if err := t.commenter.post(ctx, done.result, log); err != nil {
					log.Printf("warning: %v", err)
				}
			}
			return done.exit, err
		}
	},
}

var promoteCommand = command{
	name: "tekton-promote", summary: "make the history of a Task that passed the release's", hidden: true,
	define: func(flags *pflag.FlagSet) action {
		var t task
		t.define(flags)
		return func(_ context.Context, w World, _ string) (int, error) {
			if err := errors.Join(t.prepare(flags, w), checkRelease("release", t.release)); err != nil {
				return exitUsage, err
			}
			if err := t.store().Promote(t.release, filepath.Join(t.outputDir, t.settings.history)); err != nil {
				return exitBroken, broken{err}
			}
			w.print("Promoted the history of release " + t.release + ".\n")
			return exitPassed, nil
		}
	},
}

// task is one run of a Task.
type task struct {
	settings  settings
	commenter commenter

	release, baseline                  string
	historyDir, outputDir, verdictFile string
	existing                           bool
}

func (t *task) define(flags *pflag.FlagSet) {
	t.settings.define(flags)
	t.commenter.define(flags)
	flags.StringVar(&t.release, "release", "", "the `NAME` of the release that is being gated")
	flags.StringVar(&t.historyDir, "history-dir", "", "the `DIR` of the history workspace, if it is bound")
	flags.StringVar(&t.outputDir, "output-dir", "", "the `DIR` of the output workspace")
}

func (t *task) prepare(flags *pflag.FlagSet, w World) error {
	runner := actions.Action{Getenv: w.Getenv}
	if err := errors.Join(readInputs(runner, flags), t.commenter.prepare(w, runner.Input("token"), t.settings.only)); err != nil {
		return err
	}
	if !filepath.IsLocal(t.settings.out) || len(t.settings.out) > maxOut {
		return fmt.Errorf("out: %q must be a path of at most %d bytes inside the output workspace", t.settings.out, maxOut)
	}
	t.settings.out = filepath.Join(t.outputDir, t.settings.out)
	if t.release != "" {
		return checkRelease("release", t.release)
	}
	return nil
}

// checkRelease allows what can name a folder, semantic versions included.
func checkRelease(setting, name string) error {
	return checkName(setting, strings.ReplaceAll(name, "+", "-"))
}

func (t *task) store() history.Store {
	return history.Store(filepath.Join(t.historyDir, t.commenter.key))
}

func (t *task) gate(ctx context.Context, w World) (finished, error) {
	refused := finished{exit: exitUsage}
	baseline, err := t.findBaseline()
	if err != nil {
		return refused, err
	}
	cfg, err := t.settings.load(w)
	switch {
	case err != nil:
		return refused, err
	case t.existing && cfg.Cluster.Existing == nil:
		return refused, fmt.Errorf("%s: this Task needs cluster.existing, with a context or in-cluster: true; it never assumes the cluster that Tekton runs in", cfg.File)
	case !t.existing && cfg.Cluster.Existing != nil:
		return refused, fmt.Errorf("%s: cluster.existing needs the Task fastfi-existing", cfg.File)
	}
	g, err := t.settings.gate(cfg, site.ClusterOptions{DockerPatience: dockerSidecarPatience, DockerHint: dockerSidecarHint, PullMissing: true}, w)
	if err != nil {
		return refused, err
	}
	defer g.Close()
	return t.settings.run(ctx, g, baseline, t.commenter.links(), w)
}

func (t *task) findBaseline() (assess.Baseline, error) {
	name, named := strings.CutPrefix(t.baseline, "tag:")
	switch {
	case !named && t.baseline != "release":
		return assess.Baseline{}, fmt.Errorf("baseline: %q is not release or tag:NAME", t.baseline)
	case t.settings.history != "":
		return history.Load(t.settings.history), nil
	case t.historyDir == "":
		return history.Cold(errors.New("the workspace history is not bound")), nil
	case named:
		return t.store().Of(name), checkRelease("baseline", name)
	}
	return t.store().Before(t.release), nil
}

// writeResults writes every result, whatever happened: a Pipeline fails on one that is missing.
func (t *task) writeResults(done finished) error {
	var errs []error
	for _, v := range done.values(t.outputDir) {
		errs = append(errs, textfile.Write(filepath.Join(filepath.Dir(t.verdictFile), v.name), []byte(v.text)))
	}
	return errors.Join(errs...)
}
