package kindcluster

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"strings"
	"sync"

	"github.com/fastfi/fastfi/internal/child"
)

// idPrefix is what Kubernetes puts before containerd's ids.
const idPrefix = "containerd://"

// exits is the set of containers that have ended.
type exits struct {
	ids  sync.Map
	stop func()
}

// WatchExits follows the nodes' container runtimes until StopWatching.
func (c *Cluster) WatchExits(ctx context.Context) error {
	nodes, err := c.provider.ListInternalNodes(c.Name)
	if err != nil {
		return withOutput(err)
	}
	ctx, c.exits.stop = context.WithCancel(context.WithoutCancel(ctx))
	for _, node := range nodes {
		events, sink := io.Pipe()
		// Should this end early, the kubelet still tells of every exit, only later.
		go func() {
			_ = sink.CloseWithError(node.CommandContext(ctx, "ctr", "--namespace=k8s.io", "events", `topic=="/tasks/exit"`).SetStdout(sink).Run())
		}()
		go func() {
			c.exits.read(events)
			_ = events.Close()
		}()
	}
	return nil
}

// StopWatching undoes WatchExits, if that was called.
func (c *Cluster) StopWatching() {
	if c.exits.stop != nil {
		c.exits.stop()
	}
}

func (e *exits) read(events io.Reader) {
	for lines := bufio.NewScanner(events); lines.Scan(); {
		var event struct {
			Container string `json:"container_id"`
			Process   string `json:"id"`
		}
		_, text, _ := strings.Cut(lines.Text(), " /tasks/exit ")
		// Other processes than the container's own are those of exec probes and hooks.
		if json.Unmarshal([]byte(text), &event) == nil && event.Process == event.Container {
			e.ids.Store(idPrefix+event.Container, true)
		}
	}
}

// Exited reports whether a container, named as in a pod's status, has ended.
func (c *Cluster) Exited(containerID string) bool {
	_, ended := c.exits.ids.Load(containerID)
	return ended
}

// Kill ends a container of a node at once. It succeeds when that has ended already.
func (c *Cluster) Kill(ctx context.Context, node, containerID string) error {
	_, err := child.Output(ctx, "docker", "exec", node, "ctr", "--namespace=k8s.io", "tasks", "kill", "--signal=SIGKILL", strings.TrimPrefix(containerID, idPrefix))
	if err != nil && !c.Exited(containerID) {
		return err
	}
	c.exits.ids.Store(containerID, true)
	return nil
}
