package mesh

import (
	"context"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/fastfi/fastfi/pipeline/internal/site/kube"
)

const (
	// livePatience allows for Istio's default drain of 45 s, twice.
	livePatience = 3 * time.Minute
	// endpointPatience bounds the wait for endpoints, which a mesh may hide on purpose.
	endpointPatience = 10 * time.Second
)

// awaitSidecars waits until every sidecar has the filter and the probe server's address,
// and has closed the connections from before: those keep the old filters, so their calls
// would go unseen. It also waits for the sidecars to learn all endpoints, since a fallback
// that cannot be reached yet would look like a missing one.
func (m *Mesh) awaitSidecars(ctx context.Context, waiting func(string)) error {
	start := time.Now()
	pending := func(format string, args ...any) error {
		reason := fmt.Sprintf(format, args...)
		waiting(reason)
		return kube.Pending{Reason: reason}
	}
	return kube.Await(ctx, livePatience, func(ctx context.Context) error {
		sidecars, err := m.readSidecars(ctx, true)
		if err != nil && time.Since(start) < endpointPatience {
			return pending("%v", err) // a pod may be on its way out
		} else if err != nil {
			return err
		}
		m.connectFailures = map[string]int{}
		for _, s := range sidecars {
			m.connectFailures[s.pod.id] = s.probeFailures
			switch {
			case !s.filterLive || !s.probeKnown && !s.pod.isGateway():
				return pending("waiting for the filter on pod %s", s.pod.id)
			case s.draining && m.Shared:
				// Reading every sidecar is not free, and a drain is long.
				select {
				case <-ctx.Done():
				case <-time.After(2 * time.Second):
				}
				return pending("waiting for pod %s to close the connections from before the filter", s.pod.id)
			case time.Since(start) < endpointPatience && !m.knowsEndpoints(s):
				return pending("waiting for pod %s to learn its endpoints", s.pod.id)
			}
		}
		return nil
	})
}

func (m *Mesh) knowsEndpoints(s sidecar) bool {
	t := m.directory.current.Load()
	for name, hosts := range s.clusters {
		d, _ := parseDestination(name)
		if callee := t.service(d); callee != nil && d.subset == "" && callee.Spec.ClusterIP != corev1.ClusterIPNone && len(hosts) < len(callee.ready) {
			return false
		}
	}
	return true
}
