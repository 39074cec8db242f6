package kube

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
)

// refusalTime is how long a port-forward may take to pass on that nothing listens.
const refusalTime = 400 * time.Millisecond

// Selects reports whether a Service takes the pods of a namespace that have these labels.
func Selects(s *corev1.Service, namespace string, podLabels map[string]string) bool {
	return s.Namespace == namespace && len(s.Spec.Selector) > 0 && labels.SelectorFromValidatedSet(s.Spec.Selector).Matches(labels.Set(podLabels))
}

// portCheck stands in for the readiness probe of pods that have none.
type portCheck struct {
	client *Client
	// open holds the containers whose pod was seen to listen.
	open map[string]bool
}

func newPortCheck(client *Client) *portCheck {
	return &portCheck{client: client, open: map[string]bool{}}
}

// closed returns the pods that listen on none of the ports that their Services send to.
// A pod that cannot be checked counts as listening.
func (p *portCheck) closed(ctx context.Context, pods []*corev1.Pod) (closed []*corev1.Pod) {
	pods = slices.DeleteFunc(slices.Clone(pods), func(pod *corev1.Pod) bool { return p.open[unprobed(pod)[0].ContainerID] })
	services := map[string][]corev1.Service{}
	refuses := make([]bool, len(pods))
	var group errgroup.Group
	group.SetLimit(16)
	for i, pod := range pods {
		if _, listed := services[pod.Namespace]; !listed {
			if list, err := p.client.Core.Services(pod.Namespace).List(ctx, metav1.ListOptions{}); err == nil {
				services[pod.Namespace] = list.Items
			}
		}
		ports := targetPorts(pod, services[pod.Namespace])
		group.Go(func() error {
			refuses[i] = len(ports) > 0 && !slices.ContainsFunc(ports, func(port int) bool { return p.listens(ctx, pod, port) })
			return nil
		})
	}
	_ = group.Wait()
	for i, pod := range pods {
		if p.open[unprobed(pod)[0].ContainerID] = !refuses[i]; refuses[i] {
			closed = append(closed, pod)
		}
	}
	return closed
}

func (p *portCheck) listens(ctx context.Context, pod *corev1.Pod, port int) bool {
	conn, err := Tunnel{Client: p.client, Namespace: pod.Namespace, Pod: pod.Name, Port: port}.Dial(ctx, "", "")
	if err != nil {
		return true
	}
	defer func() { _ = conn.Close() }()
	_ = conn.SetReadDeadline(time.Now().Add(refusalTime))
	_, err = conn.Read(make([]byte, 1))
	return err == nil || errors.Is(err, os.ErrDeadlineExceeded)
}

func targetPorts(pod *corev1.Pod, services []corev1.Service) (ports []int) {
	named := map[string]int32{}
	for _, container := range pod.Spec.Containers {
		for _, port := range container.Ports {
			named[port.Name] = port.ContainerPort
		}
	}
	for _, s := range services {
		for _, port := range s.Spec.Ports {
			number := port.TargetPort.IntVal
			if port.TargetPort.StrVal != "" {
				number = named[port.TargetPort.StrVal]
			}
			if number > 0 && port.Protocol == corev1.ProtocolTCP && Selects(&s, pod.Namespace, pod.Labels) {
				ports = append(ports, int(number))
			}
		}
	}
	slices.Sort(ports)
	return slices.Compact(ports)
}
