// Package admission has the API server of FastFI's own cluster adapt every new pod to a
// small node, whoever makes the pod: requests fit, no image is pulled twice, and probes
// waste no time.
package admission

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"text/template"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/fastfi/fastfi/pipeline/internal/site/kube"
	"github.com/fastfi/fastfi/pipeline/internal/site/manifest"
)

// patience is how long the API server may take to start using a policy.
const patience = 30 * time.Second

//go:embed policies.yaml.tmpl
var policiesText string

var policies = template.Must(template.New("").Parse(policiesText))

// Options describe the policies.
type Options struct {
	// API is the apiVersion of mutating admission policies, or empty if the cluster has none.
	API string
	// Loaded are the images that the nodes get from the local Docker.
	Loaded []string
	// StartWithin is how long a container may take to pass its liveness probe first.
	StartWithin time.Duration
}

// values fills policies.yaml.tmpl.
type values struct {
	API, Loaded  string
	StartSeconds int
	Lists        []string
	Requests     map[corev1.ResourceName]string
	Probes       []probe
}

type probe struct {
	Field      string
	ExecPeriod int
	// Kills says that the container is killed when the probe gives up.
	Kills bool
}

func (o Options) objects() ([]kube.Object, error) {
	loaded, err := json.Marshal(append([]string{}, o.Loaded...))
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	if err := policies.Execute(&text, values{
		API: o.API, Loaded: string(loaded), StartSeconds: int(o.StartWithin.Seconds()),
		Lists:    []string{"containers", "initContainers"},
		Requests: map[corev1.ResourceName]string{corev1.ResourceCPU: "1m", corev1.ResourceMemory: "1Mi", corev1.ResourceEphemeralStorage: "1Mi"},
		Probes:   []probe{{Field: "startupProbe", ExecPeriod: 1, Kills: true}, {Field: "readinessProbe", ExecPeriod: 5}},
	}); err != nil {
		return nil, err
	}
	return manifest.Decode("", text.Bytes())
}

// Install adds the policies, and returns once they take effect.
func Install(ctx context.Context, client *kube.Client, options Options) error {
	if options.API == "" {
		return errors.New("the node image has no Kubernetes 1.32 or later")
	}
	objects, err := options.objects()
	if err != nil {
		return err
	}
	if err := client.Apply(ctx, "", objects); err != nil {
		return err
	}
	asked := resource.MustParse("1")
	sample := &corev1.Pod{
		ObjectMeta: metav1.ObjectMeta{Name: "fastfi-sample"},
		Spec: corev1.PodSpec{Containers: []corev1.Container{
			{Name: "app", Image: "sample", Resources: corev1.ResourceRequirements{Limits: corev1.ResourceList{corev1.ResourceCPU: asked}}},
		}},
	}
	return kube.Await(ctx, patience, func(ctx context.Context) error {
		admitted, err := client.Core.Pods(metav1.NamespaceDefault).Create(ctx, sample, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}})
		switch {
		case err != nil: // the namespace or its service account is not there yet
			return kube.Pending{Reason: err.Error()}
		case admitted.Spec.Containers[0].Resources.Requests.Cpu().Equal(asked):
			return kube.Pending{Reason: "the admission policy has no effect"}
		}
		return nil
	})
}
