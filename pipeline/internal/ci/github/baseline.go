package github

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	api "github.com/google/go-github/v60/github"
)

// Query says which history is the baseline.
type Query struct {
	// Name is the artifact's, and with ".json" the release asset's.
	Name string
	// Baseline is "release", "branch", "tag:NAME" or "branch:NAME".
	Baseline string
	// Workflow is the file of the workflow that uploads it. The default is this run's.
	Workflow string
	// Assets looks in a release's assets before its artifacts.
	Assets bool
}

// CheckBaseline reports whether text is a valid Query.Baseline.
func CheckBaseline(text string) error {
	if kind, name, named := strings.Cut(text, ":"); text == "release" || text == "branch" || named && name != "" && (kind == "tag" || kind == "branch") {
		return nil
	}
	return fmt.Errorf("%q is not release, branch, tag:NAME or branch:NAME", text)
}

// Found is a history that can be trusted. It has not been parsed.
type Found struct {
	Source  string
	Content []byte
	// Note says which better sources had nothing.
	Note string
}

// ref is a tag or a branch.
type ref struct {
	name string
	tag  bool
}

func (r ref) String() string {
	if r.tag {
		return "release " + r.name
	}
	return "branch " + r.name
}

// absent is why a source has no history. Unlike other errors it lets the search go on.
type absent string

func (a absent) Error() string { return string(a) }

// FindHistory returns the baseline, or why there is none.
func (c *Client) FindHistory(ctx context.Context, q Query) (Found, error) {
	f := &finder{Client: c, Query: q}
	refs, err := f.refs(ctx)
	var reasons []string
	for i := 0; i < len(refs) && err == nil; i++ {
		var content []byte
		if content, err = f.read(ctx, refs[i]); err == nil {
			return Found{Source: refs[i].String(), Content: content, Note: strings.Join(reasons, "; ")}, nil
		}
		if reason, ok := errors.AsType[absent](err); ok {
			reasons, err = append(reasons, fmt.Sprintf("%s %s", refs[i], reason)), nil
		}
	}
	switch {
	case ReadOnly(err):
		return Found{}, fmt.Errorf("looking for the history needs the permissions actions: read and contents: read: %w", err)
	case err != nil:
		return Found{}, fmt.Errorf("looking for the history: %w", err)
	}
	return Found{}, errors.New(cmp.Or(strings.Join(reasons, "; "), "there is no release or base branch to compare with"))
}

// finder holds what one search has read, since the token's requests are rationed.
type finder struct {
	*Client
	Query
	releases  []*api.RepositoryRelease
	artifacts []artifact
	listed    bool
}

// refs lists where to look, in order.
func (f *finder) refs(ctx context.Context) (refs []ref, err error) {
	kind, name, _ := strings.Cut(f.Baseline, ":")
	if kind == "release" || kind == "tag" && f.Assets {
		if f.releases, err = f.listReleases(ctx); err != nil {
			return nil, err
		}
	}
	if name != "" {
		return []ref{{name, kind == "tag"}}, nil
	}
	if kind == "release" {
		tag, err := f.previousRelease(ctx)
		if err != nil {
			return nil, err
		}
		if tag != "" {
			refs = append(refs, ref{tag, true})
		}
	}
	for _, branch := range f.run.BaseBranches() {
		refs = append(refs, ref{name: branch})
	}
	return refs, nil
}

var versionTag = regexp.MustCompile(`^v?\d+(\.\d+)*$`)

// previousRelease returns the tag of the latest release before the one being built. A
// repository that makes no releases gets its latest version tag with a history.
func (f *finder) previousRelease(ctx context.Context) (string, error) {
	building := slices.IndexFunc(f.releases, func(r *api.RepositoryRelease) bool { return r.GetTagName() == f.run.Tag && !r.GetDraft() })
	for _, release := range f.releases[building+1:] {
		if !release.GetDraft() && !release.GetPrerelease() && release.GetTagName() != f.run.Tag {
			return release.GetTagName(), nil
		}
	}
	if building >= 0 {
		return "", nil
	}
	err := f.listArtifacts(ctx)
	for _, a := range f.artifacts {
		if tag := a.GetWorkflowRun().GetHeadBranch(); versionTag.MatchString(tag) && tag != f.run.Tag {
			return tag, nil
		}
	}
	return "", err
}

func (f *finder) read(ctx context.Context, r ref) ([]byte, error) {
	if asset := findAsset(findRelease(f.releases, r.name), f.Name+".json"); f.Assets && r.tag && asset.GetState() == "uploaded" {
		return f.downloadAsset(ctx, asset)
	}
	if err := f.listArtifacts(ctx); err != nil {
		return nil, err
	}
	return f.readArtifact(ctx, r)
}

// commitOf returns the commit that a ref points at. The prefix tells a tag from a branch of the same name.
func (f *finder) commitOf(ctx context.Context, r ref) (string, error) {
	prefix := "heads/"
	if r.tag {
		prefix = "tags/"
	}
	sha, _, err := call(ctx, f.Client, func() (string, *api.Response, error) {
		return f.api.Repositories.GetCommitSHA1(ctx, f.owner, f.repo, prefix+r.name, "")
	})
	if status := statusOf(err); status == http.StatusNotFound || status == http.StatusUnprocessableEntity {
		return "", absent("does not exist")
	}
	return sha, err
}
