// Package check holds every YAML file under tekton/ to Tekton's own decoding, defaulting
// and validation. It is a module of its own, which keeps Tekton out of FastFI's go.mod and
// pins the controller that the real-cluster tests build.
package check

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	v1 "github.com/tektoncd/pipeline/pkg/apis/pipeline/v1"
	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	documents "k8s.io/apimachinery/pkg/util/yaml"
	"knative.dev/pkg/apis"
	"sigs.k8s.io/yaml"
)

var kinds = map[string]runtime.Object{
	"tekton.dev/v1 Task": &v1.Task{}, "tekton.dev/v1 TaskRun": &v1.TaskRun{},
	"tekton.dev/v1 Pipeline": &v1.Pipeline{}, "tekton.dev/v1 PipelineRun": &v1.PipelineRun{},
	"v1 PersistentVolumeClaim": &corev1.PersistentVolumeClaim{}, "v1 ServiceAccount": &corev1.ServiceAccount{},
	"rbac.authorization.k8s.io/v1 Role": &rbacv1.Role{}, "rbac.authorization.k8s.io/v1 RoleBinding": &rbacv1.RoleBinding{},
}

func TestEveryFileIsValid(t *testing.T) {
	seen := map[string]bool{}
	err := filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".yaml" {
			return err
		}
		text, err := os.ReadFile(path)
		for reader := documents.NewYAMLReader(bufio.NewReader(bytes.NewReader(text))); err == nil; {
			var document []byte
			if document, err = reader.Read(); errors.Is(err, io.EOF) {
				return nil
			}
			kind, invalid := validate(t.Context(), document)
			if seen[kind] = true; invalid != nil {
				t.Errorf("%s: %s: %v", path, kind, invalid)
			}
		}
		return err
	})
	if err != nil || len(seen) != len(kinds) {
		t.Errorf("saw %v, %v", seen, err)
	}
}

func TestTheCheckCanFail(t *testing.T) {
	const head = "apiVersion: tekton.dev/v1\nkind: Task\nmetadata: {name: a}\n"
	for _, spec := range []string{
		"spec: {steps: [{name: a, image: a, resources: {}}]}",
		"spec: {steps: [{name: a, image: a, args: [$(params.absent)]}]}",
		"spec: {steps: [{name: a, image: a}], sidecars: [{name: b, image: $(params.absent)}]}",
		"spec: {steps: [{name: a, image: a, script: ls}]}",
	} {
		if _, err := validate(t.Context(), []byte(head+spec)); err == nil {
			t.Errorf("accepted %s", spec)
		}
	}
}

func validate(ctx context.Context, document []byte) (kind string, err error) {
	var header metav1.TypeMeta
	if err := yaml.Unmarshal(document, &header); err != nil {
		return "", err
	}
	kind = header.APIVersion + " " + header.Kind
	if kinds[kind] == nil {
		return kind, errors.New("unknown kind")
	}
	object := kinds[kind].DeepCopyObject()
	if err := yaml.UnmarshalStrict(document, object); err != nil {
		return kind, err
	}
	if meta := object.(metav1.Object); meta.GetName() == "" && meta.GetGenerateName() != "" {
		meta.SetName(meta.GetGenerateName() + "x7k2p") // as the API server does before it asks Tekton
	}
	if resource, ok := object.(interface {
		apis.Defaultable
		apis.Validatable
	}); ok {
		ctx = apis.WithinCreate(ctx)
		resource.SetDefaults(ctx)
		if invalid := resource.Validate(ctx); invalid != nil {
			return kind, invalid
		}
	}
	if task, ok := object.(*v1.Task); ok {
		return kind, checkTask(task, document)
	}
	return kind, nil
}

var reference = regexp.MustCompile(`\$\(params\.([\w-]+)\)`)

// checkTask adds what Tekton leaves unchecked: references in sidecars, and scripts, into
// which parameters are pasted unescaped.
func checkTask(task *v1.Task, document []byte) error {
	for _, match := range reference.FindAllSubmatch(document, -1) {
		if !slices.Contains(task.Spec.Params.GetNames(), string(match[1])) {
			return errors.New("undeclared parameter " + string(match[1]))
		}
	}
	if slices.ContainsFunc(task.Spec.Steps, func(s v1.Step) bool { return s.Script != "" }) ||
		slices.ContainsFunc(task.Spec.Sidecars, func(s v1.Sidecar) bool { return s.Script != "" }) {
		return errors.New("a script")
	}
	return nil
}
