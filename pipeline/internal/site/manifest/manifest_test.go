package manifest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/site/kube"
)

func pod(name, image string) string {
	return fmt.Sprintf("apiVersion: v1\nkind: Pod\nmetadata: {name: '%s'}\nspec: {containers: [{name: c, image: '%s'}]}\n", name, image)
}

func load(t *testing.T, app config.App, files map[string]string) ([]kube.Object, error) {
	t.Chdir(t.TempDir())
	for path, text := range files {
		if err := textfile.Write(path, []byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	app.Namespace = "main"
	return Load(&config.Config{App: app})
}

func summary(objects []kube.Object) (lines []string) {
	for _, o := range objects {
		lines = append(lines, fmt.Sprint(o.GetNamespace(), "/", o.GetName(), " ", o.Object["spec"]))
	}
	return lines
}

func TestLoadsManifestsKustomizeAndHelm(t *testing.T) {
	objects, err := load(t, config.App{
		Manifests: []string{"k8s"}, Kustomize: []string{"overlay"},
		Helm: []config.Chart{{Chart: "chart", Release: "r", Namespace: "other", Values: []string{"more.yaml"}, Set: map[string]string{"image.tag": "3"}}},
	}, map[string]string{
		"k8s/A.YAML":                 "\ufeff---\r\n# nothing\r\n---\r\n" + pod("a", "a:1"),
		"k8s/sub/list.json":          `{"apiVersion":"v1","kind":"List","items":[{"apiVersion":"v1","kind":"Service","metadata":{"name":"b"}}]}`,
		"k8s/README.md":              "not a manifest",
		"overlay/kustomization.yaml": "resources: [pod.yaml]\nnamePrefix: k-\n",
		"overlay/pod.yaml":           pod("c", "c:1"),
		"chart/Chart.yaml":           "apiVersion: v2\nname: chart\nversion: 1.0.0\n",
		"chart/values.yaml":          "image: {name: old, tag: 1}\n",
		"more.yaml":                  "image: {name: d, tag: 2}\n",
		"chart/templates/NOTES.txt":  "Thanks.",
		"chart/templates/pod.yaml":   pod("{{ .Release.Name }}-d", "{{ .Values.image.name }}:{{ .Values.image.tag }}"),
		"chart/templates/test.yaml":  "apiVersion: v1\nkind: Pod\nmetadata: {name: t, annotations: {helm.sh/hook: test}}\n",
	})
	want := []string{
		"/a map[containers:[map[image:a:1 name:c]]]", "/b <nil>", "/k-c map[containers:[map[image:c:1 name:c]]]",
		"other/r-d map[containers:[map[image:d:3 name:c]]]",
	}
	if got := summary(objects); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	if got := Namespaces(config.App{Namespace: "main"}, objects); !slices.Equal(got, []string{"main", "other"}) {
		t.Errorf("got namespaces %q", got)
	}
}

func TestBadManifestsAreAllNamed(t *testing.T) {
	_, err := load(t, config.App{Manifests: []string{"."}}, map[string]string{"a.yaml": pod("a", "a") + "---\npassword: hush\n", "b.yaml": "a: [\n"})
	if got := fmt.Sprint(err); !strings.Contains(got, "a.yaml: document 2: not a Kubernetes object") || !strings.Contains(got, "b.yaml: document 1") || strings.Contains(got, "hush") {
		t.Errorf("got %v", err)
	}
}

func TestSwapImages(t *testing.T) {
	objects, err := Decode("", []byte(pod("a", "registry.test:5000/team/cart:1")+"---\n"+pod("b", "web@sha256:00")+"---\n"+pod("c", "redis:7")))
	if err != nil {
		t.Fatal(err)
	}
	cart, _ := ParseSwap("cart=local/cart:latest")
	web, _ := ParseSwap("web:pr")
	local, err := SwapImages(config.App{Images: []string{"web:dev"}}, objects, []Swap{cart, web})
	NeverRepull(objects, local)
	if got := fmt.Sprint(local, summary(objects)); err != nil || strings.Count(got, "IfNotPresent") != 2 ||
		!strings.HasPrefix(got, "[local/cart:latest web:pr]") || !strings.Contains(got, "image:web:pr") || !strings.Contains(got, "image:redis:7") {
		t.Errorf("got %s, %v", got, err)
	}
	if _, err := ParseSwap("--output=x"); err == nil {
		t.Error("a flag was taken for an image")
	}
}
