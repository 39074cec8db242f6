package loadgen

import (
	"cmp"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/yaml"

	"github.com/fastfi/fastfi/pipeline/internal/site/kube"
)

func TestJudge(t *testing.T) {
	named := func(name string) metav1.ObjectMeta { return metav1.ObjectMeta{Namespace: "shop", Name: name} }
	service := func(name, app string) corev1.Service {
		return corev1.Service{ObjectMeta: named(name), Spec: corev1.ServiceSpec{Selector: map[string]string{"app": app}}}
	}
	front, jobs := types.NamespacedName{Namespace: "shop", Name: "front"}, types.NamespacedName{Namespace: "shop", Name: "jobs"}
	app := App{
		Namespaces: []string{"shop"}, Entries: []types.NamespacedName{front},
		Services: []corev1.Service{service("front", "front"), service("public", "front"), service("jobs", "jobs"), service("echo", "echo")},
		ConfigMaps: []corev1.ConfigMap{
			{ObjectMeta: named("target"), Data: map[string]string{"URL": "http://front/"}},
			{ObjectMeta: named("script"), Data: map[string]string{"run.sh": "while true; do wget -qO- front; done"}},
		},
	}
	const toFront = "env: [{name: API_URL, value: 'http://front'}]"
	for _, c := range []struct {
		name, container, pod, namespace string
		job                             bool
		calls                           Calls
		want                            Verdict
	}{
		{name: "loadgenerator", container: "env: [{name: FRONTEND_ADDR, value: 'front:80'}]", want: Certain},
		{name: "load-test", want: Certain},
		{name: "far", namespace: "other", container: "args: [-c, 'while true; do locust --host http://front.shop.svc.cluster.local; done']", want: Certain},
		{name: "soak", job: true, container: "image: 'grafana/k6:1', env: [{name: K6_OUT, value: 'http://jobs'}]", want: Certain},
		{name: "locust-worker", container: "image: locustio/locust", want: Certain},
		{name: "burst", job: true, container: "command: [hey, -z, 1h, 'http://front']", want: Certain},
		{name: "shoppers", container: "env: [{name: TARGET_HOST, value: front}]", want: Likely},
		{name: "by-balancer", container: "args: ['http://public/']", want: Likely},
		{name: "by-map", container: "envFrom: [{configMapRef: {name: target}}]", want: Likely},
		{name: "by-script", job: true, pod: "volumes: [{name: s, configMap: {name: script}}]", want: Likely},
		{name: "paced", job: true, container: "args: [--qps, '5', 'http://front']", want: Likely},
		{name: "built-in", want: Unknown},
		{name: "built-in", calls: Calls{front: 40}, want: Certain},

		{name: "announces", calls: Calls{front: 1}, want: Unknown},
		{name: "waits", pod: "initContainers: [{name: wait, args: [wget, 'http://front']}]", want: Unknown},
		{name: "labelled", container: "env: [{name: OTEL_SERVICE_NAME, value: front}]", want: Unknown},
		{name: "namesake", container: "args: ['http://front.example.com', 'http://storefront']", want: Unknown},
		{name: "upload-generator", container: "args: [echo hey there]", want: Unknown},
		{name: "stranger", namespace: "other", container: toFront, want: Unknown},
		{name: "echo", container: "image: fortio/fortio", want: Needed},
		{name: "mail-worker", container: toFront, want: Needed},
		{name: "fulfilment", container: "args: ['http://front', 'jobs:5672']", want: Needed},
		{name: "fulfilment", container: "args: ['http://front'], env: [{name: QUEUE_URL, valueFrom: {secretKeyRef: {name: q, key: url}}}]", want: Needed},
		{name: "fulfilment", container: toFront, calls: Calls{front: 40, jobs: 0}, want: Needed},
		{name: "fulfilment", container: toFront, calls: Calls{{}: 1}, want: Needed},
		{name: "load-data", job: true, container: toFront, want: Needed},
		{name: "products", job: true, container: "args: ['while true; do curl front && break; done']", want: Needed},
		{name: "products", job: true, container: "image: k6, args: [run, /scripts/seed.js]", want: Needed},
		{name: "products", container: "args: ['curl -d @all http://front; sleep infinity']", want: Needed},
	} {
		w := kube.Workload{Name: c.name, Namespace: cmp.Or(c.namespace, "shop")}
		w.Template.Labels = map[string]string{"app": c.name}
		policy := map[bool]string{false: "Always", true: "Never"}[c.job]
		if err := yaml.UnmarshalStrict([]byte("restartPolicy: "+policy+"\ncontainers: [{name: main, "+c.container+"}]\n"+c.pod), &w.Template.Spec); err != nil {
			t.Fatal(err)
		}
		if got, evidence := app.Judge(w, c.calls); got != c.want {
			t.Errorf("%s with %s: got %d (%s), want %d", c.name, c.container, got, evidence, c.want)
		}
	}
}
