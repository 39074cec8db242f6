package kube

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/utils/ptr"
)

const (
	// maxExplained bounds the pods that an error explains.
	maxExplained = 5
	// maxRevivals bounds how often one wait replaces the pods that sit in a backoff.
	maxRevivals = 3
	// briefBackoff is over sooner than a new pod starts.
	briefBackoff = 5 * time.Second
)

// PodReady reports whether the pod takes traffic.
func PodReady(pod *corev1.Pod) bool {
	return pod.DeletionTimestamp == nil && slices.ContainsFunc(pod.Status.Conditions, func(c corev1.PodCondition) bool {
		return c.Type == corev1.PodReady && c.Status == corev1.ConditionTrue
	})
}

// Evict deletes a pod with no grace period. It succeeds when the pod is gone already.
func (c *Client) Evict(ctx context.Context, pod *corev1.Pod) error {
	options := metav1.DeleteOptions{GracePeriodSeconds: ptr.To[int64](0), Preconditions: &metav1.Preconditions{UID: &pod.UID}}
	if err := c.Core.Pods(pod.Namespace).Delete(ctx, pod.Name, options); !apierrors.IsNotFound(err) && !apierrors.IsConflict(err) {
		return err
	}
	return nil
}

// Wait describes a wait for the workloads in the namespaces that a label selector picks.
type Wait struct {
	Namespaces []string
	Selector   string
	Patience   time.Duration

	// Except picks workloads not to wait for. It may be nil, as may the other functions.
	Except func(kind, namespace, name string) bool
	// Steady has a container with no readiness probe run for a while before it counts as ready.
	Steady bool
	// Revive allows replacing the pods that sit in the kubelet's restart backoff.
	Revive bool
	Exited Exited
	// Status is told what is being waited for, and Note, once, of each workload in trouble.
	Status, Note func(string)
}

// AwaitReady waits until every workload has rolled out and every pod is ready or done. It
// gives up early when that will not happen. The error says which pods are not ready and why.
func (c *Client) AwaitReady(ctx context.Context, wait Wait) error {
	w := c.newWaiter(wait)
	err := Await(ctx, wait.Patience, w.check)
	if err == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
	defer cancel()
	for _, pod := range w.unready[:min(len(w.unready), maxExplained)] {
		err = fmt.Errorf("%w\n%s", err, c.Explain(ctx, pod))
	}
	return err
}

// Observe does all that AwaitReady does until ctx ends, and never gives up.
func (c *Client) Observe(ctx context.Context, wait Wait) {
	w := c.newWaiter(wait)
	for ticks := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			_ = w.check(ctx)
		}
	}
}

type waiter struct {
	*Client
	Wait
	judge    *judge
	ports    *portCheck
	noted    map[string]bool
	revivals int
	// unready lists the pods of the last check, the likeliest causes first.
	unready []*corev1.Pod
}

func (c *Client) newWaiter(wait Wait) *waiter {
	return &waiter{Client: c, Wait: wait, judge: newJudge(wait.Exited, wait.Steady), ports: newPortCheck(c), noted: map[string]bool{}}
}

func (w *waiter) check(ctx context.Context) error {
	workloads, pods, err := w.list(ctx)
	if err != nil {
		return err
	}
	v := w.judge.look(time.Now(), pods, func(pods []*corev1.Pod) []*corev1.Pod { return w.ports.closed(ctx, pods) })
	w.unready = v.unready
	if slices.ContainsFunc(v.hopeless, func(pod *corev1.Pod) bool { return !w.awaitsNode(ctx, pod) }) {
		return errors.New("a pod will not become ready")
	}
	for _, pod := range v.troubled {
		if workload := pod.Namespace + "/" + cmp.Or(pod.GenerateName, pod.Name); w.Note != nil && !w.noted[workload] {
			w.noted[workload] = true
			w.Note("Still waiting for " + w.Explain(ctx, pod))
		}
	}
	if w.Revive && !v.starting {
		if err := w.revive(ctx); err != nil {
			return err
		}
	}
	if len(workloads) == 0 {
		for _, pod := range v.unready {
			workloads = append(workloads, "pod "+pod.Name)
		}
	}
	if len(workloads) == 0 {
		return nil
	}
	reason := "waiting for " + strings.Join(workloads[:min(len(workloads), maxExplained)], ", ")
	if w.Status != nil {
		w.Status(reason)
	}
	return Pending{reason}
}

func (w *waiter) revive(ctx context.Context) error {
	stuck := slices.DeleteFunc(slices.Clone(w.unready), func(pod *corev1.Pod) bool {
		return backoff(pod) <= briefBackoff || metav1.GetControllerOf(pod) == nil || ofJob(pod)
	})
	if len(stuck) == 0 || w.revivals == maxRevivals {
		return nil
	}
	w.revivals++
	for _, pod := range stuck {
		if err := w.Evict(ctx, pod); err != nil {
			return err
		}
	}
	return nil
}

// awaitsNode reports whether the cluster autoscaler or Karpenter is adding a node for the pod.
func (w *waiter) awaitsNode(ctx context.Context, pod *corev1.Pod) bool {
	if !unschedulable(pod) {
		return false
	}
	events, err := w.Core.Events(pod.Namespace).List(ctx, metav1.ListOptions{FieldSelector: "involvedObject.name=" + pod.Name})
	return err == nil && slices.ContainsFunc(events.Items, func(e corev1.Event) bool { return e.Reason == "TriggeredScaleUp" || e.Reason == "Nominated" })
}

// list returns the names of the workloads that have not rolled out, and all pods.
func (w *waiter) list(ctx context.Context) (workloads []string, all []*corev1.Pod, err error) {
	options := metav1.ListOptions{LabelSelector: w.Selector}
	for _, namespace := range w.Namespaces {
		awaited := func(kind, name string) bool { return w.Except == nil || !w.Except(kind, namespace, name) }
		deployments, err1 := w.Apps.Deployments(namespace).List(ctx, options)
		statefulSets, err2 := w.Apps.StatefulSets(namespace).List(ctx, options)
		pods, err3 := w.Core.Pods(namespace).List(ctx, options)
		if err := errors.Join(err1, err2, err3); err != nil {
			return nil, nil, err
		}
		// A workload's status lags behind its pods, and may still count one that is gone.
		live := func(selector *metav1.LabelSelector) (n int32) {
			picks, err := metav1.LabelSelectorAsSelector(selector)
			for _, pod := range pods.Items {
				if err == nil && pod.DeletionTimestamp == nil && picks.Matches(labels.Set(pod.Labels)) {
					n++
				}
			}
			return n
		}
		for _, d := range deployments.Items {
			want, s := ptr.Deref(d.Spec.Replicas, 1), d.Status
			behind := s.ObservedGeneration < d.Generation || s.UpdatedReplicas != want || s.ReadyReplicas != want || s.Replicas != want
			if (behind || live(d.Spec.Selector) < want) && awaited("Deployment", d.Name) {
				workloads = append(workloads, d.Name+replicaFailure(d))
			}
		}
		for _, set := range statefulSets.Items {
			want, s := ptr.Deref(set.Spec.Replicas, 1), set.Status
			rolling := set.Spec.UpdateStrategy.Type != appsv1.OnDeleteStatefulSetStrategyType && s.UpdatedReplicas != want
			behind := s.ObservedGeneration < set.Generation || s.ReadyReplicas != want || rolling
			if (behind || live(set.Spec.Selector) < want) && awaited("StatefulSet", set.Name) {
				workloads = append(workloads, set.Name)
			}
		}
		for i := range pods.Items {
			if awaited(WorkloadOf(&pods.Items[i])) {
				all = append(all, &pods.Items[i])
			}
		}
	}
	return workloads, all, nil
}

func replicaFailure(d appsv1.Deployment) string {
	for _, c := range d.Status.Conditions {
		if c.Type == appsv1.DeploymentReplicaFailure && c.Status == corev1.ConditionTrue {
			return " (" + c.Message + ")"
		}
	}
	return ""
}
