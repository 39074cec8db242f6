package github

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	api "github.com/google/go-github/v60/github"

	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
)

// listReleases returns the newest hundred, the newest first. /releases/latest would not
// do: it can be the release that is being built.
func (c *Client) listReleases(ctx context.Context) ([]*api.RepositoryRelease, error) {
	releases, err := all(ctx, c, 1, func(page api.ListOptions) ([]*api.RepositoryRelease, *api.Response, error) {
		return c.api.Repositories.ListReleases(ctx, c.owner, c.repo, &page)
	})
	slices.SortStableFunc(releases, func(a, b *api.RepositoryRelease) int { return b.GetCreatedAt().Compare(a.GetCreatedAt().Time) })
	return releases, err
}

func findRelease(releases []*api.RepositoryRelease, tag string) *api.RepositoryRelease {
	if i := slices.IndexFunc(releases, func(r *api.RepositoryRelease) bool { return r.GetTagName() == tag }); i >= 0 {
		return releases[i]
	}
	return nil
}

func findAsset(release *api.RepositoryRelease, name string) *api.ReleaseAsset {
	if release != nil {
		if i := slices.IndexFunc(release.Assets, func(a *api.ReleaseAsset) bool { return a.GetName() == name }); i >= 0 {
			return release.Assets[i]
		}
	}
	return nil
}

func (c *Client) downloadAsset(ctx context.Context, asset *api.ReleaseAsset) ([]byte, error) {
	return c.download(ctx, c.path("releases/assets/%d", asset.GetID()), "application/octet-stream", history.MaxSize)
}

// AttachHistory keeps a history as the asset name+".json" of the tag's release, which may
// be a draft. An earlier one is deleted only once the new one is up, and only if it can be read.
func (c *Client) AttachHistory(ctx context.Context, tag, name string, content []byte) error {
	final, staged := name+".json", name+".next.json"
	var old, fresh *api.ReleaseAsset
	err := c.retry(ctx, func() error {
		releases, err := c.listReleases(ctx)
		release := findRelease(releases, tag)
		if err != nil || release == nil {
			return fmt.Errorf("found no release of tag %s: create it first, as a draft if releases are immutable", tag)
		}
		if old = findAsset(release, final); old.GetState() == "uploaded" {
			if err := c.checkReadable(ctx, old); err != nil {
				return fmt.Errorf("keeping the asset %s, which cannot be read: %s", final, err.Error())
			}
		}
		// A failed upload can leave an empty asset that blocks its name.
		if err := c.deleteAsset(ctx, findAsset(release, staged)); err != nil {
			return err
		}
		fresh, err = c.uploadAsset(ctx, release, staged, content)
		return err
	})
	if statusOf(err) == http.StatusUnprocessableEntity {
		return fmt.Errorf("%w: an immutable release takes assets only while it is a draft", err)
	} else if err != nil {
		return err
	}
	if err := c.retry(ctx, func() error { return c.deleteAsset(ctx, old) }); err != nil {
		return err
	}
	_, _, err = call(ctx, c, func() (*api.ReleaseAsset, *api.Response, error) {
		return c.api.Repositories.EditReleaseAsset(ctx, c.owner, c.repo, fresh.GetID(), &api.ReleaseAsset{Name: &final})
	})
	return err
}

func (c *Client) checkReadable(ctx context.Context, asset *api.ReleaseAsset) error {
	content, err := c.downloadAsset(ctx, asset)
	if err == nil {
		_, err = history.Parse(content)
	}
	return err
}

func (c *Client) deleteAsset(ctx context.Context, asset *api.ReleaseAsset) error {
	if asset == nil {
		return nil
	}
	if _, err := c.api.Repositories.DeleteReleaseAsset(ctx, c.owner, c.repo, asset.GetID()); statusOf(err) != http.StatusNotFound {
		return err
	}
	return nil
}

func (c *Client) uploadAsset(ctx context.Context, release *api.RepositoryRelease, name string, content []byte) (*api.ReleaseAsset, error) {
	address, _, _ := strings.Cut(release.GetUploadURL(), "{")
	request, err := c.api.NewUploadRequest(address+"?name="+url.QueryEscape(name), bytes.NewReader(content), int64(len(content)), "application/json")
	if err != nil {
		return nil, err
	}
	var asset api.ReleaseAsset
	_, err = c.api.Do(ctx, request, &asset)
	return &asset, err
}
