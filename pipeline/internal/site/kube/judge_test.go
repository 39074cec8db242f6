package kube

import (
	"fmt"
	"slices"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

func at(second int) metav1.Time { return metav1.Unix(1e9+int64(second), 0) }

// story is the state of a pod at each second.
type story func(second int) *corev1.Pod

func podWith(name string, status corev1.ContainerStatus) *corev1.Pod {
	status.Name, status.ContainerID = "app", fmt.Sprint(name, status.RestartCount)
	pod := &corev1.Pod{
		ObjectMeta: metav1.ObjectMeta{Name: name, UID: types.UID(name)},
		Spec:       corev1.PodSpec{RestartPolicy: corev1.RestartPolicyAlways, Containers: []corev1.Container{{Name: "app"}}},
		Status:     corev1.PodStatus{Phase: corev1.PodRunning, ContainerStatuses: []corev1.ContainerStatus{status}},
	}
	if status.Ready {
		pod.Status.Conditions = []corev1.PodCondition{{Type: corev1.PodReady, Status: corev1.ConditionTrue}}
	}
	return pod
}

// crashes has no probe. Each of its runs that begins before a time lasts for life, and is followed by a second's pause.
func crashes(life, until int) story {
	return func(second int) *corev1.Pod {
		run := min(second/(life+1), (until+life)/(life+1))
		start := run * (life + 1)
		status := corev1.ContainerStatus{RestartCount: int32(run)}
		if run > 0 {
			status.LastTerminationState.Terminated = &corev1.ContainerStateTerminated{StartedAt: at(start - life - 1), FinishedAt: at(start - 1)}
		}
		if start < until && second == start+life {
			status.State.Terminated = &corev1.ContainerStateTerminated{ExitCode: 1}
		} else {
			status.Ready, status.State.Running = true, &corev1.ContainerStateRunning{StartedAt: at(start)}
		}
		return podWith("crasher", status)
	}
}

func database(readyAt int, probed bool) story {
	return func(second int) *corev1.Pod {
		running := corev1.ContainerState{Running: &corev1.ContainerStateRunning{StartedAt: at(0)}}
		pod := podWith("database", corev1.ContainerStatus{Ready: !probed || second >= readyAt, State: running})
		if probed {
			pod.Spec.Containers[0].ReadinessProbe = &corev1.Probe{}
		}
		return pod
	}
}

func tooLarge(int) *corev1.Pod {
	return &corev1.Pod{Status: corev1.PodStatus{Conditions: []corev1.PodCondition{{Type: corev1.PodScheduled, Reason: corev1.PodReasonUnschedulable}}}}
}

func TestJudge(t *testing.T) {
	const never = 1000
	for name, c := range map[string]struct {
		pods []story
		// listensAt is when a pod with no probe opens its port.
		listensAt map[string]int
		want      string
		// from and by bound the second of the outcome.
		from, by int
	}{
		"healthy":                          {pods: []story{crashes(1, 0)}, want: "ready", by: 3},
		"never listens":                    {pods: []story{crashes(1, 0)}, listensAt: map[string]int{"crasher": never}, want: "ready", by: 15},
		"crashes at once":                  {pods: []story{crashes(0, never), database(5, true)}, want: "hopeless", by: 25},
		"looks ready between crashes":      {pods: []story{crashes(2, never)}, want: "hopeless", by: 25},
		"crashes before it listens":        {pods: []story{crashes(10, never)}, listensAt: map[string]int{"crasher": never}, want: "hopeless", by: 35},
		"waits for a database":             {pods: []story{crashes(1, 100), database(95, true)}, want: "ready", from: 100, by: 110},
		"waits for an unprobed database":   {pods: []story{crashes(1, 100), database(0, false)}, listensAt: map[string]int{"database": 95}, want: "ready", from: 100, by: 110},
		"fits no node, while others start": {pods: []story{tooLarge, database(never, true)}, want: "hopeless", by: 25},
	} {
		j, got, second, named := newJudge(nil, true), "", 0, never
		for ; got == "" && second < never; second++ {
			var pods []*corev1.Pod
			for _, pod := range c.pods {
				pods = append(pods, pod(second))
			}
			v := j.look(at(second).Time, pods, func(pods []*corev1.Pod) []*corev1.Pod {
				return slices.DeleteFunc(pods, func(pod *corev1.Pod) bool { return second >= c.listensAt[pod.Name] })
			})
			if len(v.troubled) > 0 {
				named = min(named, second)
			}
			if len(v.hopeless) > 0 {
				got = "hopeless"
			} else if len(v.unready) == 0 {
				got = "ready"
			}
		}
		if second--; got != c.want || second < c.from || second > c.by || got == "hopeless" && named > 25 {
			t.Errorf("%s: got %q at second %d, and named at %d", name, got, second, named)
		}
	}
}

func TestEndsAndBackoff(t *testing.T) {
	last := corev1.ContainerState{Terminated: &corev1.ContainerStateTerminated{ContainerID: "old"}}
	waiting := corev1.ContainerState{Waiting: &corev1.ContainerStateWaiting{Reason: "CrashLoopBackOff", Message: "back-off 1m20s restarting failed container=app"}}
	running := corev1.ContainerState{Running: &corev1.ContainerStateRunning{}}
	exited := Exited(func(id string) bool { return id == "reaped" })
	for _, c := range []struct {
		id    string
		state corev1.ContainerState
		want  int
	}{{"new", running, 2}, {"reaped", running, 3}, {"new", last, 3}, {"old", waiting, 3}, {"new", waiting, 2}} {
		if got := exited.Ends(corev1.ContainerStatus{ContainerID: c.id, RestartCount: 2, State: c.state, LastTerminationState: last}); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
	if got := backoff(podWith("a", corev1.ContainerStatus{State: waiting})); got != 80*time.Second {
		t.Errorf("got a backoff of %s", got)
	}
}
