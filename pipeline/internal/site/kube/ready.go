package kube

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/fastfi/fastfi/internal/child"
)

const (
	// pullPatience is how long a pod may go on failing to pull its image.
	pullPatience = 30 * time.Second
	// maxRestarts allows for apps that crash until their database is up.
	maxRestarts = 5
	// maxExplained bounds the pods that an error explains.
	maxExplained = 5
)

// PodReady reports whether the pod takes traffic.
func PodReady(pod *corev1.Pod) bool {
	return pod.DeletionTimestamp == nil && slices.ContainsFunc(pod.Status.Conditions, func(c corev1.PodCondition) bool {
		return c.Type == corev1.PodReady && c.Status == corev1.ConditionTrue
	})
}

// Scope is the workloads to wait for: those in the namespaces that a label selector picks.
type Scope struct {
	Namespaces []string
	Selector   string
}

// AwaitReady waits until every workload has rolled out and every pod is ready or done.
// It tells waiting what it waits for. The error says which pods are not ready and why.
func (c *Client) AwaitReady(ctx context.Context, scope Scope, patience time.Duration, waiting func(string)) error {
	var unready []corev1.Pod
	pulling := map[string]time.Time{}
	err := Await(ctx, patience, func(ctx context.Context) error {
		workloads, pods, err := c.unready(ctx, scope)
		if err != nil {
			return err
		}
		unready = pods
		for _, pod := range pods {
			if hopeless(pod, pulling) {
				unready = []corev1.Pod{pod}
				return errors.New("a pod will not become ready")
			}
		}
		for i := 0; i < len(pods) && len(workloads) == 0; i++ {
			workloads = append(workloads, "pod "+pods[i].Name)
		}
		if len(workloads) == 0 {
			return nil
		}
		reason := "waiting for " + strings.Join(workloads[:min(len(workloads), maxExplained)], ", ")
		waiting(reason)
		return Pending{reason}
	})
	if err == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	for _, pod := range unready[:min(len(unready), maxExplained)] {
		err = fmt.Errorf("%w\npod %s/%s: %s", err, pod.Namespace, pod.Name, c.explain(ctx, pod))
	}
	return err
}

func (c *Client) unready(ctx context.Context, scope Scope) (workloads []string, unready []corev1.Pod, err error) {
	options := metav1.ListOptions{LabelSelector: scope.Selector}
	for _, namespace := range scope.Namespaces {
		deployments, err1 := c.Apps.Deployments(namespace).List(ctx, options)
		statefulSets, err2 := c.Apps.StatefulSets(namespace).List(ctx, options)
		pods, err3 := c.Core.Pods(namespace).List(ctx, options)
		if err := errors.Join(err1, err2, err3); err != nil {
			return nil, nil, err
		}
		for _, d := range deployments.Items {
			want, s := ptr.Deref(d.Spec.Replicas, 1), d.Status
			if s.ObservedGeneration < d.Generation || s.UpdatedReplicas != want || s.ReadyReplicas != want || s.Replicas != want {
				workloads = append(workloads, d.Name+replicaFailure(d))
			}
		}
		for _, set := range statefulSets.Items {
			want, s := ptr.Deref(set.Spec.Replicas, 1), set.Status
			rolling := set.Spec.UpdateStrategy.Type != appsv1.OnDeleteStatefulSetStrategyType && s.UpdatedReplicas != want
			if s.ObservedGeneration < set.Generation || s.ReadyReplicas != want || rolling {
				workloads = append(workloads, set.Name)
			}
		}
		for _, pod := range pods.Items {
			// A Job's pod keeps its sidecar waiting, or has none; it takes no calls either way.
			owner := metav1.GetControllerOf(&pod)
			done := pod.Status.Phase == corev1.PodSucceeded || pod.Status.Phase == corev1.PodFailed && owner != nil ||
				owner != nil && owner.Kind == "Job" && pod.Status.Phase == corev1.PodRunning
			if !done && !PodReady(&pod) && pod.DeletionTimestamp == nil {
				unready = append(unready, pod)
			}
		}
	}
	return workloads, unready, nil
}

func replicaFailure(d appsv1.Deployment) string {
	for _, c := range d.Status.Conditions {
		if c.Type == appsv1.DeploymentReplicaFailure && c.Status == corev1.ConditionTrue {
			return " (" + c.Message + ")"
		}
	}
	return ""
}

func containers(pod corev1.Pod) []corev1.ContainerStatus {
	return slices.Concat(pod.Status.InitContainerStatuses, pod.Status.ContainerStatuses)
}

// hopeless reports whether waiting longer is pointless. pulling remembers since when each
// pod has failed to pull.
func hopeless(pod corev1.Pod, pulling map[string]time.Time) bool {
	return pod.Status.Phase == corev1.PodFailed || slices.ContainsFunc(containers(pod), func(c corev1.ContainerStatus) bool {
		switch ptr.Deref(c.State.Waiting, corev1.ContainerStateWaiting{}).Reason {
		case "ErrImageNeverPull", "InvalidImageName":
			return true
		case "CrashLoopBackOff":
			return c.RestartCount >= maxRestarts
		case "ErrImagePull", "ImagePullBackOff":
			key := string(pod.UID) + c.Name
			if pulling[key].IsZero() {
				pulling[key] = time.Now()
			}
			return time.Since(pulling[key]) > pullPatience
		}
		return false
	})
}

func (c *Client) explain(ctx context.Context, pod corev1.Pod) string {
	for _, condition := range pod.Status.Conditions {
		if condition.Type == corev1.PodScheduled && condition.Status == corev1.ConditionFalse {
			return "is pending: " + condition.Message
		}
	}
	for _, container := range containers(pod) {
		waiting := ptr.Deref(container.State.Waiting, corev1.ContainerStateWaiting{})
		ended, previous := container.State.Terminated, false
		if ended == nil {
			ended, previous = container.LastTerminationState.Terminated, container.State.Running != nil
		}
		switch {
		case container.Ready:
		case strings.Contains(waiting.Reason, "Image"):
			return fmt.Sprintf("cannot pull image %s (%s); list a local image under app.images: %s", container.Image, waiting.Reason, waiting.Message)
		case ended != nil:
			return fmt.Sprintf("container %s crashed with exit code %d (%s)%s", container.Name, ended.ExitCode,
				strings.TrimSpace(ended.Reason+" "+ended.Message), c.log(ctx, pod, container.Name, previous))
		case waiting.Message != "":
			return fmt.Sprintf("container %s: %s: %s", container.Name, waiting.Reason, waiting.Message)
		case container.State.Running != nil:
			return fmt.Sprintf("container %s runs but is not ready%s%s", container.Name, c.warning(ctx, pod), c.log(ctx, pod, container.Name, false))
		}
	}
	return "is " + strings.ToLower(string(pod.Status.Phase)) + c.warning(ctx, pod)
}

func (c *Client) log(ctx context.Context, pod corev1.Pod, container string, previous bool) string {
	options := &corev1.PodLogOptions{Container: container, Previous: previous, TailLines: ptr.To[int64](10), LimitBytes: ptr.To[int64](4096)}
	text, err := c.Core.Pods(pod.Namespace).GetLogs(pod.Name, options).DoRaw(ctx)
	if err != nil || len(text) == 0 {
		return ""
	}
	return "; its log ends:\n  | " + strings.ReplaceAll(child.Tail(string(text), 10), "\n", "\n  | ")
}

// warning returns the pod's last warning event, after a colon.
func (c *Client) warning(ctx context.Context, pod corev1.Pod) string {
	events, err := c.Core.Events(pod.Namespace).List(ctx, metav1.ListOptions{FieldSelector: "type=Warning,involvedObject.name=" + pod.Name})
	if err != nil || len(events.Items) == 0 {
		return ""
	}
	return ": " + events.Items[len(events.Items)-1].Message
}
