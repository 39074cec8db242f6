package site

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/fastfi/fastfi/pipeline/internal/site/kube"
)

const (
	// restartCost is about how long a container takes to be ready again.
	restartCost = 5 * time.Second
	// A crash shows at once on a kind node, and elsewhere when the kubelet next reports.
	ownCrashLag, sharedCrashLag = 300 * time.Millisecond, 2 * time.Second
)

// recovery is what a cluster remembers of crashes and restarts.
type recovery struct {
	// mending lets one Restart or Settle run at a time, and guards settled.
	mending sync.Mutex
	// settled is the census's incarnations when the app was last known to be whole.
	settled map[types.UID]int

	mu    sync.Mutex
	tally tally
}

// tally counts the crashes of each pod. A StatefulSet's pods share an instance with
// those that they replace.
type tally map[types.UID]*podTally

type podTally struct {
	instance string
	crashes  int
	// killed counts the containers that Restart ended, which are no crashes.
	killed int
}

func instanceOf(pod *corev1.Pod) string { return pod.Namespace + "/" + pod.Name }

// record notes a pod's present state, and returns how often its containers have ended.
func (t tally) record(pod *corev1.Pod, exited kube.Exited) (ends int) {
	for _, container := range kube.AppContainers(pod) {
		ends += exited.Ends(container)
	}
	if t[pod.UID] == nil {
		t[pod.UID] = &podTally{instance: instanceOf(pod)}
	}
	t[pod.UID].crashes = max(t[pod.UID].crashes, ends-t[pod.UID].killed)
	return ends
}

func (t tally) byInstance() map[string]int {
	crashes := map[string]int{}
	for _, pod := range t {
		crashes[pod.instance] += pod.crashes
	}
	return crashes
}

// census is the state of the app's lasting pods at one time.
type census struct {
	pods    []*corev1.Pod
	crashes map[string]int
	// incarnations changes whenever a pod comes or goes, or a container ends.
	incarnations map[types.UID]int
	allReady     bool
}

func (c *Cluster) census(ctx context.Context) (census, error) {
	pods, err := c.mesh.Pods(ctx)
	if err != nil {
		return census{}, err
	}
	r := &c.recovery
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.tally == nil {
		r.tally = tally{}
	}
	now := census{pods: pods, incarnations: map[types.UID]int{}, allReady: true}
	for _, pod := range pods {
		if pod.Spec.RestartPolicy == corev1.RestartPolicyAlways {
			now.incarnations[pod.UID] = r.tally.record(pod, c.exited())
			now.allReady = now.allReady && c.exited().Ready(pod)
		}
	}
	now.crashes = r.tally.byInstance()
	return now, nil
}

func (c *Cluster) exited() kube.Exited {
	if c.kind == nil {
		return nil
	}
	return c.kind.Exited
}

// Crashes returns, for each instance that the app has had, how often its containers have
// ended, other than by Restart. No count ever falls. In FastFI's own cluster a crash shows
// as soon as the runtime has reaped the process, and elsewhere a second or two later.
func (c *Cluster) Crashes(ctx context.Context) (map[string]int, error) {
	now, err := c.census(ctx)
	return now.crashes, err
}

// ServiceOf returns the report's name for the service of an instance.
func (c *Cluster) ServiceOf(instance string) string { return c.mesh.ServiceOf(instance) }

// Restart gives services, named as in the report, fresh processes, and then settles. In an
// existing cluster it returns errors.ErrUnsupported.
func (c *Cluster) Restart(ctx context.Context, services []string) error {
	if c.kind == nil {
		return errors.ErrUnsupported
	}
	c.recovery.mending.Lock()
	defer c.recovery.mending.Unlock()
	pods, err := c.mesh.PodsOf(ctx, services)
	if err != nil {
		return err
	}
	// A pod that stays keeps its address and its sidecar, and is back several times sooner.
	replace, err := c.mesh.SidecarsKeepState(ctx)
	if err != nil {
		return err
	}
	var group errgroup.Group
	for _, pod := range pods {
		group.Go(func() error {
			if replace && metav1.GetControllerOf(pod) != nil {
				return c.kube.Evict(ctx, pod)
			}
			return c.kill(ctx, pod)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return c.settle(ctx, c.wait())
}

// kill ends a pod's app containers, which the kubelet then starts again.
func (c *Cluster) kill(ctx context.Context, pod *corev1.Pod) error {
	running := slices.DeleteFunc(kube.AppContainers(pod), func(container corev1.ContainerStatus) bool {
		return container.State.Running == nil || c.exited().Down(container)
	})
	r := &c.recovery
	r.mu.Lock()
	r.tally.record(pod, c.exited())
	r.tally[pod.UID].killed += len(running)
	r.mu.Unlock()
	for _, container := range running {
		if err := c.kind.Kill(ctx, pod.Spec.NodeName, container.ContainerID); err != nil {
			return err
		}
	}
	return nil
}

// Settle returns once every pod of the app is ready, has the filter, and is known to its
// callers' sidecars. If nothing has crashed since it last returned, it only lists the pods.
func (c *Cluster) Settle(ctx context.Context) error {
	c.recovery.mending.Lock()
	defer c.recovery.mending.Unlock()
	return c.settle(ctx, c.wait())
}

// maxSettles bounds how often a pod may crash again while the sidecars learn of it.
const maxSettles = 5

func (c *Cluster) settle(ctx context.Context, wait kube.Wait) error {
	for range maxSettles {
		if now, err := c.census(ctx); err != nil || now.allReady && maps.Equal(now.incarnations, c.recovery.settled) {
			return err
		}
		c.recovery.settled = nil
		if err := c.kube.AwaitReady(ctx, wait); err != nil {
			return err
		}
		ready, err := c.census(ctx)
		if err != nil {
			return err
		}
		if err := c.mesh.AwaitSidecars(ctx, func(string) {}); err != nil {
			return err
		}
		if ready.allReady {
			c.recovery.settled = ready.incarnations
		}
		wait.Steady = true // should there be another round, it is a crash loop
	}
	return errors.New("the app's pods do not stay ready")
}
