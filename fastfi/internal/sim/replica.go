package sim

import "fmt"

// ReplicaModel returns a request of sequential calls that go round-robin over some APIs.
// Each call picks untried replicas at random until one answers. The first optional APIs
// may fail harmlessly.
func ReplicaModel(seed uint64, replicas, apis, optional, calls int) *App {
	nodes := make([]*Node, apis)
	for i := range nodes {
		nodes[i] = Leaf(fmt.Sprintf("s%04d", i))
		nodes[i].Replicas = replicas
	}
	root := Leaf("entry")
	for call := range calls {
		root.Steps = append(root.Steps, Step{Choices: nodes[call%apis:][:1], Optional: call%apis < optional})
	}
	return &App{Root: root, Rand: Seeded(seed)}
}
