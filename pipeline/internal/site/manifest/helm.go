package manifest

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"helm.sh/helm/v3/pkg/chart"
	"helm.sh/helm/v3/pkg/chart/loader"
	"helm.sh/helm/v3/pkg/chartutil"
	"helm.sh/helm/v3/pkg/engine"
	"helm.sh/helm/v3/pkg/strvals"

	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/site/kube"
)

// kubeVersion is what a chart is told that it runs on. Helm's library would say 1.20.
var kubeVersion = chartutil.KubeVersion{Version: "v1.37.0", Major: "1", Minor: "37"}

// renderChart does what helm template does. Install hooks become plain objects, and
// other hooks are left out.
func renderChart(cfg *config.Config, c config.Chart) ([]kube.Object, error) {
	source, namespace := cfg.Path(c.Chart), cmp.Or(c.Namespace, cfg.App.Namespace)
	values, err := chartValues(cfg, c)
	if err != nil {
		return nil, err
	}
	files, err := render(source, c.Release, namespace, values)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	var all []kube.Object
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if path.Base(name) == "NOTES.txt" {
			continue
		}
		objects, err := Decode(name, []byte(files[name]))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", source, err)
		}
		for _, o := range objects {
			if hook := o.GetAnnotations()["helm.sh/hook"]; hook == "" || strings.Contains(hook, "-install") {
				o.SetNamespace(cmp.Or(o.GetNamespace(), namespace))
				all = append(all, o)
			}
		}
	}
	return all, nil
}

func render(source, release, namespace string, values chartutil.Values) (map[string]string, error) {
	loaded, err := loader.Load(source)
	if err != nil {
		return nil, err
	}
	for _, need := range loaded.Metadata.Dependencies {
		if !slices.ContainsFunc(loaded.Dependencies(), func(have *chart.Chart) bool { return have.Name() == need.Name }) {
			return nil, fmt.Errorf("dependency %s is not in charts/: run helm dependency build first", need.Name)
		}
	}
	if err := chartutil.ProcessDependenciesWithMerge(loaded, values); err != nil {
		return nil, err
	}
	capabilities := chartutil.DefaultCapabilities.Copy()
	capabilities.KubeVersion = kubeVersion
	capabilities.APIVersions = slices.Concat(capabilities.APIVersions, []string{"networking.istio.io/v1", "networking.istio.io/v1beta1", "security.istio.io/v1"})
	options := chartutil.ReleaseOptions{Name: cmp.Or(release, loaded.Name()), Namespace: namespace, Revision: 1, IsInstall: true}
	input, err := chartutil.ToRenderValues(loaded, values, options, capabilities)
	if err != nil {
		return nil, err
	}
	files, err := engine.Render(loaded, input)
	if err != nil {
		return nil, err
	}
	for _, crd := range loaded.CRDObjects() {
		files[crd.Filename] = string(crd.File.Data)
	}
	return files, nil
}

func chartValues(cfg *config.Config, c config.Chart) (chartutil.Values, error) {
	values := chartutil.Values{}
	for _, file := range c.Values {
		text, err := textfile.Read(cfg.Path(file), maxFileSize)
		if err != nil {
			return nil, err
		}
		later, err := chartutil.ReadValues(text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", cfg.Path(file), err)
		}
		values = chartutil.MergeTables(later, values)
	}
	for _, key := range slices.Sorted(maps.Keys(c.Set)) {
		if err := strvals.ParseInto(key+"="+c.Set[key], values); err != nil {
			return nil, fmt.Errorf("%s: app.helm: set %s: %w", cfg.File, key, err)
		}
	}
	return values, nil
}
