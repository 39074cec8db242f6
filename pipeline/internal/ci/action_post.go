package ci

import (
	"fmt"

	"github.com/fastfi/fastfi/pipeline/internal/ci/actions"
	"github.com/fastfi/fastfi/pipeline/internal/gate"
)

// clusterState is the state in which the main step saves its cluster's name.
const clusterState = "cluster"

// Post is the Action's post step. It deletes the cluster of the main step.
func Post(w gate.World) {
	runner := actions.Action{Getenv: w.Getenv, Stdout: w.Stdout}
	name := runner.State(clusterState)
	// Docker sometimes cannot kill a node, which is no reason to fail the job.
	if err := gate.DeleteCluster(name); err != nil {
		runner.Annotate(actions.Annotation{Level: actions.Warning, Message: fmt.Sprintf("deleting cluster %s: %v", name, err)})
	}
}
