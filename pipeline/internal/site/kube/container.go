package kube

import (
	"fmt"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
)

// Sidecar is the name of Istio's container.
const Sidecar = "istio-proxy"

// Exited reports whether the container of that id is known to have ended. The kubelet
// takes a second or so to notice. A nil Exited knows nothing.
type Exited func(containerID string) bool

// Down reports whether a container has ended and is not running again yet.
func (e Exited) Down(c corev1.ContainerStatus) bool {
	last := c.LastTerminationState.Terminated
	return c.State.Terminated != nil || c.State.Waiting != nil && last != nil && last.ContainerID == c.ContainerID ||
		e != nil && e(c.ContainerID)
}

// Ends counts how often a container has ended.
func (e Exited) Ends(c corev1.ContainerStatus) int {
	if e.Down(c) {
		return int(c.RestartCount) + 1
	}
	return int(c.RestartCount)
}

// Ready reports whether a pod is ready, and none of its app containers has just ended.
func (e Exited) Ready(pod *corev1.Pod) bool {
	return PodReady(pod) && !slices.ContainsFunc(AppContainers(pod), e.Down)
}

// AppContainers returns the containers that should run for as long as the pod does,
// without Istio's.
func AppContainers(pod *corev1.Pod) []corev1.ContainerStatus {
	if pod.Spec.RestartPolicy != corev1.RestartPolicyAlways {
		return nil
	}
	return slices.DeleteFunc(containers(pod), func(c corev1.ContainerStatus) bool {
		return c.Name == Sidecar || slices.ContainsFunc(pod.Spec.InitContainers, func(spec corev1.Container) bool {
			return spec.Name == c.Name && spec.RestartPolicy == nil
		})
	})
}

func containers(pod *corev1.Pod) []corev1.ContainerStatus {
	return slices.Concat(pod.Status.InitContainerStatuses, pod.Status.ContainerStatuses)
}

// completed reports whether c is an init container that has done its work.
func completed(c corev1.ContainerStatus) bool { return c.Ready && c.State.Terminated != nil }

// lastRun is how long a container ran before it last ended.
func lastRun(c corev1.ContainerStatus) time.Duration {
	if last := c.LastTerminationState.Terminated; last != nil && last.StartedAt.Unix() > 0 {
		return last.FinishedAt.Sub(last.StartedAt.Time)
	}
	return 0
}

// backoff is the longest pause that the kubelet is making before it restarts a container of the pod.
func backoff(pod *corev1.Pod) (longest time.Duration) {
	for _, c := range containers(pod) {
		if waiting := c.State.Waiting; waiting != nil && waiting.Reason == "CrashLoopBackOff" {
			var text string
			_, _ = fmt.Sscanf(waiting.Message, "back-off %s", &text) // other wording counts as no pause
			pause, _ := time.ParseDuration(text)
			longest = max(longest, pause)
		}
	}
	return longest
}

// unprobed returns the app containers that have no readiness probe.
func unprobed(pod *corev1.Pod) []corev1.ContainerStatus {
	return slices.DeleteFunc(AppContainers(pod), func(c corev1.ContainerStatus) bool {
		return !slices.ContainsFunc(pod.Spec.Containers, func(spec corev1.Container) bool {
			return spec.Name == c.Name && spec.ReadinessProbe == nil
		})
	})
}
