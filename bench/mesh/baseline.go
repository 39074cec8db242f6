package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/inject/mark"
	"github.com/fastfi/fastfi/pipeline/internal/inject/send"
	"github.com/fastfi/fastfi/pipeline/internal/site/kube"
	"github.com/fastfi/fastfi/pipeline/internal/site/manifest"
)

// faultFilter aborts one API of one service for requests that carry a word in their baggage.
const faultFilter = `
apiVersion: networking.istio.io/v1alpha3
kind: EnvoyFilter
metadata: {name: experiment}
spec:
  workloadSelector: {labels: {app: %q}}
  configPatches:
    - applyTo: HTTP_FILTER
      match:
        context: SIDECAR_INBOUND
        listener: {filterChain: {filter: {name: envoy.filters.network.http_connection_manager, subFilter: {name: envoy.filters.http.router}}}}
      patch:
        operation: INSERT_BEFORE
        value:
          name: experiment
          typed_config:
            "@type": type.googleapis.com/envoy.extensions.filters.http.fault.v3.HTTPFault
            abort: {http_status: 503, percentage: {numerator: 100}}
            headers: [{name: ":path", string_match: {prefix: %q}}, {name: baggage, string_match: {contains: %q}}]
`

// filterPerExperiment is the paper's way to inject, without its fixed sleeps and its wait
// for traces. It is given every advantage: the filter goes to the callee's pods alone, and
// counts as applied, or removed, as soon as one replica answers so.
type filterPerExperiment struct {
	kube      *kube.Client
	namespace string
	sender    *send.Sender
	request   config.Message
}

func (f filterPerExperiment) run(ctx context.Context, api fastfi.API) error {
	word := rand.Text()
	marks := []mark.Header{{Name: "baggage", Value: "experiment=" + word}}
	path, _, _ := strings.Cut(api.Name[strings.Index(api.Name, "/"):], "{")
	service, err := f.kube.Core.Services(f.namespace).Get(ctx, api.Service, metav1.GetOptions{})
	if err != nil {
		return err
	}
	direct := config.Message{
		Method: "GET", URL: fmt.Sprintf("http://%s:%d%s", api.Service, service.Spec.Ports[0].Port, path),
		Expect: config.Expect{Status: []int{503}, BodyContains: []string{"fault filter abort"}},
	}
	await := func(acts bool) error {
		return wait.PollUntilContextTimeout(ctx, 10*time.Millisecond, time.Minute, true, func(ctx context.Context) (bool, error) {
			reply, err := f.sender.Visit().Send(ctx, direct, marks)
			return reply.Passed == acts, err
		})
	}

	filter, err := manifest.Decode("", fmt.Appendf(nil, faultFilter, api.Service, path, word))
	if err != nil {
		return err
	}
	if err := f.kube.Apply(ctx, f.namespace, filter); err != nil {
		return err
	}
	if err := await(true); err != nil {
		return fmt.Errorf("waiting for the filter on %s: %w", api, err)
	}
	if _, err := f.sender.Visit().Send(ctx, f.request, marks); err != nil {
		return err
	}
	filters := schema.GroupVersionResource{Group: "networking.istio.io", Version: "v1alpha3", Resource: "envoyfilters"}
	if err := f.kube.Dynamic.Resource(filters).Namespace(f.namespace).Delete(ctx, "experiment", metav1.DeleteOptions{}); err != nil {
		return err
	}
	return await(false)
}
