package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/pipeline/internal/ci/actions"
	"github.com/fastfi/fastfi/pipeline/internal/site/kindcluster"
)

// clusterState is the state in which the main step saves its cluster's name.
const clusterState = "cluster"

var postCommand = command{
	name: "action-post", summary: "delete the cluster of the Action's main step", hidden: true,
	define: func(*pflag.FlagSet) action {
		return func(_ context.Context, w World, _ string) (int, error) {
			runner := actions.Action{Getenv: w.Getenv, Stdout: w.Stdout}
			name := runner.State(clusterState)
			if !strings.HasPrefix(name, "fastfi-") {
				return exitPassed, nil
			}
			dir, err := os.MkdirTemp("", "fastfi-")
			if err == nil {
				err = errors.Join(kindcluster.Named(name, dir).Delete(), os.RemoveAll(dir))
			}
			// Docker sometimes cannot kill a node, which is no reason to fail the job.
			if err != nil {
				runner.Annotate(actions.Annotation{Level: actions.Warning, Message: fmt.Sprintf("deleting cluster %s: %v", name, err)})
			}
			return exitPassed, nil
		}
	},
}
