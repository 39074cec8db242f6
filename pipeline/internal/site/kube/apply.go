package kube

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/client-go/dynamic"
)

// applyPatience covers a webhook, a CRD or a default service account that is not there yet.
const applyPatience = 30 * time.Second

// Object is a Kubernetes object, and where it was read.
type Object struct {
	*unstructured.Unstructured
	Source string
}

func (o Object) String() string {
	return strings.TrimPrefix(fmt.Sprintf("%s: %s %s", o.Source, o.GetKind(), o.GetName()), ": ")
}

// RunsPods reports whether applying the object starts pods.
func (o Object) RunsPods() bool {
	switch o.GetKind() {
	case "Pod", "Deployment", "StatefulSet", "DaemonSet", "ReplicaSet", "ReplicationController", "Job", "CronJob":
		return true
	}
	return false
}

// phase orders objects: pods start last, when their Services, config and routes exist.
func (o Object) phase() int {
	switch {
	case o.GetKind() == "Namespace", o.GetKind() == "CustomResourceDefinition":
		return 0
	case o.RunsPods():
		return 2
	}
	return 1
}

// Apply applies objects on the server's side. Those without a namespace go in the given one.
func (c *Client) Apply(ctx context.Context, namespace string, objects []Object) error {
	for phase := range 3 {
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(8)
		for _, o := range objects {
			if o.phase() != phase {
				continue
			}
			group.Go(func() error {
				if err := Await(ctx, applyPatience, func(ctx context.Context) error { return c.apply(ctx, namespace, o) }); err != nil {
					return fmt.Errorf("%s: %w", o, err)
				}
				return nil
			})
		}
		if err := group.Wait(); err != nil {
			return err
		}
	}
	return nil
}

func (c *Client) apply(ctx context.Context, namespace string, o Object) error {
	kind := o.GroupVersionKind()
	mapping, err := c.mapper.RESTMapping(kind.GroupKind(), kind.Version)
	if meta.IsNoMatchError(err) {
		c.mapper.Reset()
		return Pending{err.Error()}
	} else if err != nil {
		return err
	}
	var resource dynamic.ResourceInterface = c.Dynamic.Resource(mapping.Resource)
	if mapping.Scope.Name() == meta.RESTScopeNameNamespace {
		resource = c.Dynamic.Resource(mapping.Resource).Namespace(cmp.Or(o.GetNamespace(), namespace))
	}
	_, err = resource.Apply(ctx, o.GetName(), o.Unstructured, metav1.ApplyOptions{FieldManager: "fastfi", Force: true})
	if err != nil && (strings.Contains(err.Error(), "calling webhook") || strings.Contains(err.Error(), "looking up service account") ||
		apierrors.IsServerTimeout(err) || apierrors.IsTooManyRequests(err)) {
		return Pending{err.Error()}
	}
	return err
}
