package ci

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/fastfi/fastfi/internal/progress"
	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/ci/actions"
	"github.com/fastfi/fastfi/pipeline/internal/gate"
	"github.com/fastfi/fastfi/pipeline/internal/gate/assess"
	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
	"github.com/fastfi/fastfi/pipeline/internal/site"
	"github.com/fastfi/fastfi/report"
)

const (
	dockerSidecarPatience = 2 * time.Minute
	dockerSidecarHint     = "The sidecar dind never answered. Read its log: kubectl logs POD -c sidecar-dind. It needs a namespace that admits privileged pods."
	// maxOut keeps the four results that hold a path well within Tekton's limit on results.
	maxOut = 64
)

// Task is one run of a Tekton Task. Its exported fields are its parameters and workspaces.
type Task struct {
	Settings  gate.Settings
	Commenter Commenter

	Release, Baseline                  string
	HistoryDir, OutputDir, VerdictFile string
	// Existing says that the Task has no Docker, and needs cluster.existing.
	Existing bool
}

// Run gates the app, writes the Task's results and comments. unread is what went wrong in
// reading the parameters, if anything did.
func (t *Task) Run(ctx context.Context, w gate.World, unread error) (report.Verdict, error) {
	var done gate.Finished
	err := t.prepare(w, unread)
	if err == nil {
		done, err = t.gate(ctx, w)
	}
	if done.Result == nil {
		done.Result = stillborn(err)
	}
	if failed := t.writeResults(done); failed != nil {
		err = gate.Broken{Err: errors.Join(err, failed)}
	}
	if log := progress.New(w.Stderr); ctx.Err() == nil {
		if err := t.Commenter.post(ctx, done.Result, log); err != nil {
			log.Printf("warning: %v", err)
		}
	}
	return done.Verdict(), err
}

// Promote makes the history of a Task that passed the release's. unread is as for Run.
func (t *Task) Promote(w gate.World, unread error) error {
	if err := errors.Join(t.prepare(w, unread), checkRelease("release", t.Release)); err != nil {
		return err
	}
	if err := t.store().Promote(t.Release, filepath.Join(t.OutputDir, t.Settings.History)); err != nil {
		return gate.Broken{Err: err}
	}
	w.Print("Promoted the history of release " + t.Release + ".\n")
	return nil
}

func (t *Task) prepare(w gate.World, unread error) error {
	runner := actions.Action{Getenv: w.Getenv}
	if err := errors.Join(unread, t.Commenter.prepare(w, runner.Input("token"), t.Settings.Requests())); err != nil {
		return err
	}
	if !filepath.IsLocal(t.Settings.Out) || len(t.Settings.Out) > maxOut {
		return fmt.Errorf("out: %q must be a path of at most %d bytes inside the output workspace", t.Settings.Out, maxOut)
	}
	t.Settings.Out = filepath.Join(t.OutputDir, t.Settings.Out)
	if t.Release != "" {
		return checkRelease("release", t.Release)
	}
	return nil
}

// checkRelease allows what can name a folder, semantic versions included.
func checkRelease(setting, name string) error {
	return checkName(setting, strings.ReplaceAll(name, "+", "-"))
}

func (t *Task) store() Store {
	return Store(filepath.Join(t.HistoryDir, t.Commenter.key))
}

func (t *Task) gate(ctx context.Context, w gate.World) (gate.Finished, error) {
	var refused gate.Finished
	baseline, err := t.findBaseline()
	if err != nil {
		return refused, err
	}
	cfg, err := t.Settings.LoadConfig(w)
	switch {
	case err != nil:
		return refused, err
	case t.Existing && cfg.Cluster.Existing == nil:
		return refused, fmt.Errorf("%s: this Task needs cluster.existing, with a context or in-cluster: true; it never assumes the cluster that Tekton runs in", cfg.File)
	case !t.Existing && cfg.Cluster.Existing != nil:
		return refused, fmt.Errorf("%s: cluster.existing needs the Task fastfi-existing", cfg.File)
	}
	t.Settings.Cluster = site.ClusterOptions{DockerPatience: dockerSidecarPatience, DockerHint: dockerSidecarHint, PullMissing: true}
	g, err := t.Settings.NewGate(cfg, w)
	if err != nil {
		return refused, err
	}
	defer g.Close()
	return t.Settings.Finish(ctx, g, baseline, t.Commenter.links(), w)
}

func (t *Task) findBaseline() (assess.Baseline, error) {
	name, named := strings.CutPrefix(t.Baseline, "tag:")
	switch {
	case !named && t.Baseline != "release":
		return assess.Baseline{}, fmt.Errorf("baseline: %q is not release or tag:NAME", t.Baseline)
	case t.Settings.History != "":
		return history.Load(t.Settings.History), nil
	case t.HistoryDir == "":
		return history.Cold(errors.New("the workspace history is not bound")), nil
	case named:
		return t.store().Of(name), checkRelease("baseline", name)
	}
	return t.store().Before(t.Release), nil
}

// writeResults writes every result, whatever happened: a Pipeline fails on one that is missing.
func (t *Task) writeResults(done gate.Finished) error {
	var errs []error
	for _, v := range Values(done, t.OutputDir) {
		errs = append(errs, textfile.Write(filepath.Join(filepath.Dir(t.VerdictFile), v.Name), []byte(v.Text)))
	}
	return errors.Join(errs...)
}
