package kindcluster

import (
	"strings"
	"testing"
)

func TestOnlyAContainersOwnProcessEndsIt(t *testing.T) {
	var c Cluster
	c.exits.read(strings.NewReader(`2026-01-02 03:04:05.6 +0000 UTC k8s.io /tasks/exit {"container_id":"aa","id":"aa","pid":7,"exit_status":1}
2026-01-02 03:04:05.7 +0000 UTC k8s.io /tasks/exit {"container_id":"bb","id":"probe","pid":8}
a warning
`))
	if !c.Exited("containerd://aa") || c.Exited("containerd://bb") {
		t.Errorf("got %t and %t", c.Exited("containerd://aa"), c.Exited("containerd://bb"))
	}
}
