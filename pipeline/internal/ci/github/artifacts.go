package github

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"

	api "github.com/google/go-github/v60/github"

	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/ci/actions"
	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
)

const (
	maxArtifactPages = 30
	// maxVetted bounds the artifacts of one ref whose runs are looked up.
	maxVetted = 20
)

// artifact adds the field that go-github v60 lacks.
type artifact struct {
	api.Artifact
	Digest string `json:"digest"`
}

// listArtifacts keeps those of the name that other runs of this very repository made,
// the newest run's first. GitHub promises no order.
func (f *finder) listArtifacts(ctx context.Context) (err error) {
	if f.listed {
		return nil
	}
	f.listed = true
	f.artifacts, err = all(ctx, f.Client, maxArtifactPages, func(page api.ListOptions) ([]artifact, *api.Response, error) {
		request, err := f.api.NewRequest(http.MethodGet, f.path("actions/artifacts?name=%s&per_page=%d&page=%d", url.QueryEscape(f.Name), page.PerPage, page.Page), nil)
		if err != nil {
			return nil, nil, err
		}
		var list struct{ Artifacts []artifact }
		response, err := f.api.Do(ctx, request, &list)
		return list.Artifacts, response, err
	})
	own := f.run.RepositoryID
	f.artifacts = slices.DeleteFunc(f.artifacts, func(a artifact) bool {
		run := a.GetWorkflowRun()
		return a.GetName() != f.Name || run.GetID() == f.run.ID || own == 0 || run.GetRepositoryID() != own || run.GetHeadRepositoryID() != own
	})
	slices.SortFunc(f.artifacts, func(a, b artifact) int {
		return cmp.Or(cmp.Compare(b.GetWorkflowRun().GetID(), a.GetWorkflowRun().GetID()), cmp.Compare(b.GetID(), a.GetID()))
	})
	return err
}

func (f *finder) readArtifact(ctx context.Context, r ref) ([]byte, error) {
	const expired = absent("has only a history that has expired")
	var reason error
	vetted := 0
	for _, a := range f.artifacts {
		if a.GetWorkflowRun().GetHeadBranch() != r.name || vetted == maxVetted {
			continue
		}
		err := error(expired)
		if a.Expired != nil && !a.GetExpired() {
			vetted++
			err = f.vet(ctx, a, r)
		}
		if err == nil {
			var content []byte
			if content, err = f.downloadArtifact(ctx, a); statusOf(err) != http.StatusGone {
				return content, err
			}
			err = expired
		}
		if _, ok := errors.AsType[absent](err); !ok {
			return nil, err
		}
		reason = cmp.Or(reason, err)
	}
	return nil, cmp.Or(reason, error(absent("has no artifact named "+f.Name)))
}

// vet decides by what GitHub says of the artifact's run. Any pull request can upload any
// name, and what a file says of itself proves nothing.
func (f *finder) vet(ctx context.Context, a artifact, r ref) error {
	run, err := f.workflowRun(ctx, a.GetWorkflowRun().GetID())
	if statusOf(err) == http.StatusNotFound {
		return absent("has only a history whose run was deleted")
	} else if err != nil {
		return err
	}
	if !actions.Trusted(run.GetEvent()) || run.GetHeadRepository().GetID() != f.run.RepositoryID {
		return absent("has only a history from a " + run.GetEvent() + " run, which is not trusted")
	}
	expected, err := f.workflowID(ctx)
	if err != nil {
		return err
	}
	if expected == 0 || run.GetWorkflowID() != expected {
		return absent("has only a history from another workflow: name that one in baseline-workflow")
	}
	tip, err := f.commitOf(ctx, r)
	sha := a.GetWorkflowRun().GetHeadSHA()
	if err != nil || sha == tip && sha != "" {
		return err
	}
	if !r.tag && sha != "" {
		comparison, _, err := call(ctx, f.Client, func() (*api.CommitsComparison, *api.Response, error) {
			return f.api.Repositories.CompareCommits(ctx, f.owner, f.repo, sha, tip, &api.ListOptions{PerPage: 1})
		})
		if comparison.GetStatus() == "ahead" || err != nil && statusOf(err) != http.StatusNotFound {
			return err
		}
	}
	return absent("has only a history of a commit that is not on it")
}

func (c *Client) workflowRun(ctx context.Context, id int64) (*api.WorkflowRun, error) {
	run, _, err := call(ctx, c, func() (*api.WorkflowRun, *api.Response, error) {
		return c.api.Actions.GetWorkflowRunByID(ctx, c.owner, c.repo, id)
	})
	return run, err
}

func (f *finder) workflowID(ctx context.Context) (int64, error) {
	if f.Workflow == "" {
		run, err := f.workflowRun(ctx, f.run.ID)
		return run.GetWorkflowID(), err
	}
	workflow, _, err := call(ctx, f.Client, func() (*api.Workflow, *api.Response, error) {
		return f.api.Actions.GetWorkflowByFileName(ctx, f.owner, f.repo, url.PathEscape(path.Base(f.Workflow)))
	})
	return workflow.GetID(), err
}

// downloadArtifact reads the one entry that it knows, and extracts nothing.
func (c *Client) downloadArtifact(ctx context.Context, a artifact) ([]byte, error) {
	archive, err := c.download(ctx, c.path("actions/artifacts/%d/zip", a.GetID()), "application/vnd.github+json", history.MaxSize)
	if err != nil {
		return nil, err
	}
	content, err := unzip(archive, a.Digest)
	if err != nil {
		return nil, fmt.Errorf("artifact %d of run %d: %w", a.GetID(), a.GetWorkflowRun().GetID(), err)
	}
	return content, nil
}

func unzip(archive []byte, digest string) ([]byte, error) {
	if digest != "" && digest != fmt.Sprintf("sha256:%x", sha256.Sum256(archive)) {
		return nil, errors.New("it is truncated or damaged: its digest does not match")
	}
	reader, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return nil, err
	}
	entry, err := reader.Open(history.FileName)
	if err != nil {
		return nil, err
	}
	defer func() { _ = entry.Close() }()
	return textfile.ReadAll(entry, history.MaxSize)
}
