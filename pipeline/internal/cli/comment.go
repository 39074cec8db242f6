package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/progress"
	"github.com/fastfi/fastfi/pipeline/internal/ci/actions"
	"github.com/fastfi/fastfi/pipeline/internal/ci/github"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/report"
)

var commentCommand = command{
	name: "comment", operand: "REPORT", summary: "post a report.json on its pull request, with GITHUB_TOKEN",
	example: "fastfi comment fastfi-out/report.json --repository acme/shop --pull-request 7",
	define: func(flags *pflag.FlagSet) action {
		var c commenter
		var only []string
		c.define(flags)
		c.defineTarget(flags)
		flags.StringArrayVar(&only, "only", nil, "the `NAMES` that the run was given, which are part of the comment's key")
		dryRun := flags.Bool("dry-run", false, "print the comment instead")
		return func(ctx context.Context, w World, path string) (int, error) {
			result, err := readReport(path)
			if err == nil {
				err = c.prepare(w, w.Getenv("GITHUB_TOKEN"), only)
			}
			switch {
			case err != nil:
				return exitUsage, err
			case *dryRun:
				w.print(result.Markdown(c.links()))
				return exitPassed, nil
			case c.pull == 0 && c.run.Event.PullRequest == nil && c.run.Event.WorkflowRun == nil:
				return exitUsage, errors.New("this run has no pull request: give --pull-request")
			}
			if _, err := github.New(c.run, c.token); err != nil {
				return exitUsage, fmt.Errorf("%w: set GITHUB_TOKEN and GITHUB_REPOSITORY", err)
			}
			log := progress.New(w.Stderr)
			if err := c.post(ctx, result, log); github.ReadOnly(err) {
				log.Printf("warning: %v", err)
			} else if err != nil {
				return exitBroken, broken{err}
			}
			return exitPassed, nil
		}
	},
}

// commenter posts a result on its pull request.
type commenter struct {
	mode, historyName            string
	repository, pullText, commit string

	// prepare sets the rest.
	run   actions.Run
	token string
	pull  int
	// key names the history and the comment. Each choice of requests has its own.
	key string
}

const defaultHistoryName = "fastfi-history"

func (c *commenter) define(flags *pflag.FlagSet) {
	flags.StringVar(&c.mode, "comment", "changes", "comment `changes|always|never`; changes refreshes a comment but opens none for no news")
	flags.StringVar(&c.historyName, "history-name", defaultHistoryName, "the `NAME` of the history, and the key of the comment")
}

// defineTarget adds the flags that stand in for a runner's variables.
func (c *commenter) defineTarget(flags *pflag.FlagSet) {
	flags.StringVar(&c.repository, "repository", "", "the GitHub repository, as `OWNER/NAME`")
	flags.StringVar(&c.pullText, "pull-request", "", "the `NUMBER` of the pull request")
	flags.StringVar(&c.commit, "commit", "", "the `SHA` that was tested")
}

var (
	plainName = regexp.MustCompile(`^[A-Za-z0-9]([\w.-]{0,98}\w)?$`)
	notPlain  = regexp.MustCompile(`[^A-Za-z0-9]+`)
	commitSHA = regexp.MustCompile(`^[0-9a-f]{7,64}$`)
)

func checkName(setting, name string) error {
	if !plainName.MatchString(name) {
		return fmt.Errorf("%s: %q must be at most 100 letters, digits and ._-", setting, name)
	}
	return nil
}

func (c *commenter) prepare(w World, token string, only []string) (err error) {
	c.token, c.mode, c.key = strings.TrimSpace(token), strings.ToLower(cmp.Or(c.mode, "changes")), cmp.Or(c.historyName, defaultHistoryName)
	if c.run, err = actions.ReadRun(w.Getenv); err != nil {
		return err
	}
	if err := config.OneOf(c.mode, "changes", "always", "never"); err != nil {
		return fmt.Errorf("comment: %w", err)
	}
	if err := checkName("history-name", c.key); err != nil {
		return err
	}
	c.key += legSuffix(items(only))
	if _, err := fmt.Sscanln(c.pullText, &c.pull); c.pullText != "" && (err != nil || c.pull < 1) {
		return fmt.Errorf("pull-request: %q is not a number", c.pullText)
	}
	if c.commit != "" && !commitSHA.MatchString(c.commit) {
		return fmt.Errorf("commit: %q is not a SHA", c.commit)
	}
	c.run.Repository = cmp.Or(c.repository, c.run.Repository)
	return nil
}

// legSuffix tells apart the legs of a job matrix. A hash keeps apart the names that do
// not survive as they are.
func legSuffix(only []string) string {
	if len(only) == 0 {
		return ""
	}
	only = slices.Compact(slices.Sorted(slices.Values(only)))
	names := strings.Join(only, ".")
	if len(names) <= 40 && !slices.ContainsFunc(only, notPlain.MatchString) {
		return "-" + names
	}
	sum := sha256.Sum256([]byte(strings.Join(only, ",")))
	names = notPlain.ReplaceAllString(names, "_")
	return fmt.Sprintf("-%s-%x", names[:min(len(names), 30)], sum[:4])
}

func (c *commenter) links() (links report.Links) {
	home := c.run.ServerURL + "/" + c.run.Repository
	if sha := cmp.Or(c.commit, c.run.Event.WorkflowRun.GetHeadSHA(), c.run.SHA); c.run.Repository != "" && commitSHA.MatchString(sha) {
		links.Source = home + "/blob/" + sha + "/"
	}
	if id := cmp.Or(c.run.Event.WorkflowRun.GetID(), c.run.ID); id != 0 {
		links.Run = fmt.Sprint(home, "/actions/runs/", id)
	}
	return links
}

// started orders the runs that have no run id.
var started = time.Now()

// post does nothing for a run that is not about a pull request.
func (c *commenter) post(ctx context.Context, result *report.Result, log *progress.Log) error {
	if event := c.run.Event; c.mode == "never" || c.pull == 0 && event.PullRequest == nil && event.WorkflowRun == nil {
		return nil
	}
	client, err := github.New(c.run, c.token)
	if err != nil {
		return fmt.Errorf("commenting: %w", err)
	}
	comment := github.Comment{Pull: c.pull, Head: c.commit, Run: cmp.Or(c.run.ID, started.UnixMilli()), Attempt: c.run.Attempt}
	if c.pull == 0 {
		comment, err = client.Target(ctx)
	}
	outcome := "made no comment: no open pull request has this commit at its head"
	if err == nil && comment.Pull != 0 {
		comment.Key, comment.Body, comment.Quiet = c.key, result.Markdown(c.links()), c.mode == "changes" && !hasNews(result)
		outcome, err = client.Post(ctx, comment)
	}
	switch {
	case github.ReadOnly(err):
		return fmt.Errorf("the token cannot comment: it needs pull-requests: write, which a fork's never has: %w", err)
	case err != nil:
		return fmt.Errorf("commenting: %w", err)
	}
	log.Printf("GitHub: %s", outcome)
	return nil
}

func hasNews(r *report.Result) bool {
	changed := r.Count(fastfi.StatusNew) + r.Count(fastfi.StatusImproved) + r.Count(fastfi.StatusBaseline) + r.Count(report.StatusFixed)
	return r.Verdict != report.Passed || !r.Baseline.Found || changed+len(r.StaleAccepts) > 0
}
