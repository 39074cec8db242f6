package site

import (
	"context"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
)

// crashLogPeriod also gives the kubelet time to say why a container has ended.
const crashLogPeriod = 3 * time.Second

// logCrashes names, until stop is called, the first pod of each service that crashes from
// now on, with the end of its log. A loop with long runs may not show before the search.
func (c *Cluster) logCrashes(ctx context.Context, before map[string]int) (stop func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		named := map[string]bool{}
		var crashed []string
		for ticks := time.Tick(crashLogPeriod); ; {
			select {
			case <-ctx.Done():
				return
			case <-ticks:
			}
			now, err := c.census(ctx)
			if err != nil {
				continue // a cluster that is gone shows in the trials
			}
			for _, instance := range crashed {
				if i := slices.IndexFunc(now.pods, func(pod *corev1.Pod) bool { return instanceOf(pod) == instance }); i >= 0 {
					c.log.Printf("%s", c.secrets.Hide(c.kube.Explain(ctx, now.pods[i])))
				}
			}
			crashed = nil
			for instance, crashes := range now.crashes {
				if service := c.ServiceOf(instance); crashes > before[instance] && !named[service] {
					named[service], crashed = true, append(crashed, instance)
				}
			}
		}
	}()
	return func() {
		cancel()
		<-stopped
	}
}
