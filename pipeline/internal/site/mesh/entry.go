package mesh

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strconv"

	"github.com/fastfi/fastfi/pipeline/internal/inject/send"
	"github.com/fastfi/fastfi/pipeline/internal/site/kube"
)

// The entry pod takes calls to port 80 on an HTTP_PROXY listener, which needs no privileged
// port. That listener reaches no other port: Istio names those hosts host:port, and also has
// Envoy ignore the port. So each other port gets a listener of its own number.
const (
	webPort   = 80
	proxyPort = 15080
)

func (m *Mesh) otherPorts() []int {
	return slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(m.Ports))), func(port int) bool { return port == webPort })
}

// Route is the way into the mesh, through the entry pod.
func (m *Mesh) Route() send.Route { return send.Route{Dial: m.dialEntry, Proxy: true} }

func (m *Mesh) dialEntry(ctx context.Context, network, address string) (net.Conn, error) {
	_, text, _ := net.SplitHostPort(address)
	port, _ := strconv.Atoi(text)
	switch {
	case !slices.Contains(m.Ports, port):
		return nil, fmt.Errorf("no url of the config has the port %s: in a cluster it cannot be a placeholder", text)
	case port == webPort:
		port = proxyPort
	}
	return kube.Tunnel{Client: m.Kube, Namespace: m.Namespaces[0], Pod: m.name() + "-entry", Port: port}.Dial(ctx, network, address)
}
