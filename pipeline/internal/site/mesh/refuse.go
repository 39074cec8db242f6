package mesh

import (
	"context"
	"fmt"
	"slices"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

const dataplaneLabel = "istio.io/dataplane-mode"

func istioResource(version, name string) schema.GroupVersionResource {
	return schema.GroupVersionResource{Group: "networking.istio.io", Version: version, Resource: name}
}

// Refuse returns the reason why the mesh cannot be searched, if there is one. waived
// lists the services whose outlier detection the user accepts.
func (m *Mesh) Refuse(ctx context.Context, waived []string) error {
	const ambient = "%s is in Istio's ambient mode, which has no sidecars, and waypoints take no EnvoyFilter: use sidecar injection"
	for _, name := range m.Namespaces {
		namespace, err := m.Kube.Core.Namespaces().Get(ctx, name, metav1.GetOptions{})
		if err != nil {
			return err
		}
		if namespace.Labels[dataplaneLabel] == "ambient" {
			return fmt.Errorf(ambient, "namespace "+name)
		}
		pods, err := m.Kube.Core.Pods(name).List(ctx, metav1.ListOptions{LabelSelector: dataplaneLabel + "=ambient", Limit: 1})
		if err != nil {
			return err
		}
		if len(pods.Items) > 0 {
			return fmt.Errorf(ambient, "pod "+name+"/"+pods.Items[0].Name)
		}
	}
	rules, err := m.outlierRules(ctx)
	for _, rule := range rules {
		if m.Shared && !slices.Contains(waived, rule.service) {
			return fmt.Errorf("DestinationRule %s has outlier detection, so injected errors could eject the pods of %s for other traffic too: remove it, or waive that service under accept", rule.name, rule.service)
		}
	}
	return err
}

type outlierRule struct{ name, service string }

func (m *Mesh) outlierRules(ctx context.Context) ([]outlierRule, error) {
	var found []outlierRule
	for _, namespace := range m.Namespaces {
		rules, err := m.Kube.Dynamic.Resource(istioResource("v1", "destinationrules")).Namespace(namespace).List(ctx, metav1.ListOptions{})
		if apierrors.IsNotFound(err) {
			return nil, fmt.Errorf("the cluster has no Istio of version 1.22 or later: %w", err)
		} else if err != nil {
			return nil, err
		}
		for _, rule := range rules.Items {
			// The setting can stand in the rule, a subset or a port of either.
			if strings.Contains(fmt.Sprint(rule.Object["spec"]), "outlierDetection:") {
				host, _, _ := unstructured.NestedString(rule.Object, "spec", "host")
				labels := append(strings.Split(host, "."), namespace)
				found = append(found, outlierRule{namespace + "/" + rule.GetName(), m.directory.serviceName(labels[0], labels[1])})
			}
		}
	}
	return found, nil
}
