package github

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"

	api "github.com/google/go-github/v60/github"
)

// Comment is the one comment of a key on a pull request.
type Comment struct {
	Pull int
	// Head is the commit that was tested. It may be empty.
	Head string
	// Key holds only letters, digits and "._-".
	Key string
	// Run and Attempt order the runs that write it.
	Run, Attempt int64
	Body         string
	// Quiet only refreshes a comment that exists.
	Quiet bool
}

func (c Comment) prefix() string { return "<!-- fastfi " + c.Key + " " }

const markerOrder = "run %d attempt %d -->"

// Post creates or updates the comment, and says which, or why it did neither.
func (c *Client) Post(ctx context.Context, comment Comment) (outcome string, err error) {
	pull, _, err := call(ctx, c, func() (*api.PullRequest, *api.Response, error) {
		return c.api.PullRequests.Get(ctx, c.owner, c.repo, comment.Pull)
	})
	if err != nil {
		return "", err
	}
	if comment.Head != "" && !strings.HasPrefix(pull.GetHead().GetSHA(), comment.Head) {
		return "left the comment alone: the pull request has a newer commit", nil
	}
	author := c.viewer(ctx)
	// Every attempt lists again: a POST that seemed to fail may have made the comment.
	err = c.retry(ctx, func() (err error) {
		outcome, err = c.write(ctx, comment, author)
		return err
	})
	return outcome, err
}

func (c *Client) write(ctx context.Context, comment Comment, author string) (string, error) {
	comments, err := all(ctx, c, math.MaxInt, func(page api.ListOptions) ([]*api.IssueComment, *api.Response, error) {
		return c.api.Issues.ListComments(ctx, c.owner, c.repo, comment.Pull, &api.IssueListCommentsOptions{ListOptions: page})
	})
	if err != nil {
		return "", fmt.Errorf("listing comments: %s", err.Error()) // not wrapped: it has had its retries
	}
	body := &api.IssueComment{Body: new(comment.prefix() + fmt.Sprintf(markerOrder, comment.Run, comment.Attempt) + "\n" + comment.Body)}
	// Anyone can paste the marker, so the author must match too.
	i := slices.IndexFunc(comments, func(other *api.IssueComment) bool {
		login := other.GetUser().GetLogin()
		return (login == author || login == author+"[bot]") && strings.HasPrefix(other.GetBody(), comment.prefix())
	})
	if i >= 0 {
		var run, attempt int64
		_, _ = fmt.Sscanf(strings.TrimPrefix(comments[i].GetBody(), comment.prefix()), markerOrder, &run, &attempt)
		switch {
		case cmp.Or(cmp.Compare(run, comment.Run), cmp.Compare(attempt, comment.Attempt)) > 0:
			return "left the comment alone: a newer run wrote it", nil
		case comments[i].GetBody() == body.GetBody():
			return "the comment is up to date", nil
		}
		if _, _, err := c.api.Issues.EditComment(ctx, c.owner, c.repo, comments[i].GetID(), body); statusOf(err) != http.StatusNotFound {
			return "updated the comment", err
		}
	}
	if comment.Quiet {
		return "made no comment: nothing changed", nil
	}
	_, _, err = c.api.Issues.CreateComment(ctx, c.owner, c.repo, comment.Pull, body)
	return "posted the comment", err
}

// viewer names the token's owner. REST's /user refuses the tokens of Actions and of apps.
func (c *Client) viewer(ctx context.Context) string {
	var reply struct {
		Data struct{ Viewer struct{ Login string } }
	}
	_ = c.retry(ctx, func() error { // without an answer, assume the usual token
		request, err := c.api.NewRequest(http.MethodPost, c.run.GraphQLURL, struct {
			Query string `json:"query"`
		}{"query { viewer { login } }"})
		if err == nil {
			_, err = c.api.Do(ctx, request, &reply)
		}
		return err
	})
	return cmp.Or(reply.Data.Viewer.Login, "github-actions[bot]")
}

// Target returns a comment, without key or body, for the pull request that the run is
// about. Its Pull is zero when there is none.
func (c *Client) Target(ctx context.Context) (Comment, error) {
	event := c.run.Event
	if event.WorkflowRun == nil {
		return Comment{Pull: event.PullRequest.GetNumber(), Head: event.PullRequest.GetHead().GetSHA(), Run: c.run.ID, Attempt: c.run.Attempt}, nil
	}
	// The payload lists no pull requests for a fork, and the report is the fork's to forge.
	run := event.WorkflowRun
	target := Comment{Head: run.GetHeadSHA(), Run: run.GetID(), Attempt: int64(run.GetRunAttempt())}
	pulls, err := all(ctx, c, 10, func(page api.ListOptions) ([]*api.PullRequest, *api.Response, error) {
		head := run.GetHeadRepository().GetOwner().GetLogin() + ":" + run.GetHeadBranch()
		return c.api.PullRequests.List(ctx, c.owner, c.repo, &api.PullRequestListOptions{State: "open", Head: head, ListOptions: page})
	})
	for _, pull := range pulls {
		if head := pull.GetHead(); head.GetSHA() == run.GetHeadSHA() && head.GetRepo().GetID() == run.GetHeadRepository().GetID() {
			target.Pull = pull.GetNumber()
		}
	}
	return target, err
}
