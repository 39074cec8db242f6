//go:build cluster

package e2e

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fastfi/fastfi/internal/testkit/shoptest"
)

const tektonModule = "github.com/tektoncd/pipeline"

// installTekton builds Tekton from the module that tekton/check pins, and installs it from
// that module's own manifests.
func installTekton(e existing) {
	t, dir := e.t, e.t.TempDir()
	run(t, "go", "build", "-C", "tekton/check", "-ldflags", "-s -w", "-o", filepath.Join(dir, "ko-app")+"/", "tool")
	config := filepath.Join(run(t, "go", "list", "-C", "tekton/check", "-m", "-f", "{{.Dir}}", tektonModule), "config")
	programs := []string{"controller", "webhook", "resolvers", "entrypoint", "nop", "workingdirinit"}
	load := []string{"kind", "load", "docker-image", "--name", sharedName}
	for _, program := range programs {
		write(t, filepath.Join(dir, "Dockerfile"), fmt.Sprintf("FROM scratch\nCOPY ko-app /ko-app\nUSER 65532\nENTRYPOINT [\"/ko-app/%s\"]\n", program))
		run(t, "docker", "build", "--quiet", "--tag", "tekton-"+program+":e2e", dir)
		load = append(load, "tekton-"+program+":e2e")
	}
	run(t, load...)
	var manifests string
	must(t, filepath.WalkDir(config, func(path string, entry fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".yaml" && entry.Name() != "events.yaml" {
			manifests += "\n---\n" + regexp.MustCompile(`ko://`+tektonModule+`/cmd/(\w+)`).ReplaceAllString(read(t, path), "tekton-$1:e2e")
		}
		return err
	}))
	// These images hold only Tekton's programs, without the init that reaps the children of git.
	manifests = regexp.MustCompile(`- /sbin/tini\s+- --\s+`).ReplaceAllString(manifests, "")
	e.kubectl("apply", "--server-side", "--filename", write(t, filepath.Join(dir, "tekton.yaml"), manifests))
	e.awaitDeployments("tekton-pipelines")
	e.awaitDeployments("tekton-pipelines-resolvers")
}

// claimFolder is where the node keeps the claim's volume.
const claimFolder = "/var/fastfi-claim"

func TestTektonRunsTheReleasePipeline(t *testing.T) {
	images := shopImages(t)
	e := existingCluster(t, actionImage(t), images[1], images[2])
	installTekton(e)
	e.namespace("fastfi", "pod-security.kubernetes.io/enforce=restricted")
	e.namespace("shop", "istio-injection=enabled")
	// The cluster need not have a provisioner, so the volume is made by hand.
	run(t, "docker", "exec", sharedNode, "install", "--directory", "--mode", "777", claimFolder)
	e.apply("fastfi", `{apiVersion: v1, kind: PersistentVolume, metadata: {name: fastfi}, spec: {capacity: {storage: 1Gi}, accessModes: [ReadWriteOnce],
  claimRef: {namespace: fastfi, name: fastfi}, hostPath: {path: `+claimFolder+`}}}`)

	// From here on, these are the steps of docs/tekton.md.
	const pipeline = "tekton/pipeline/fastfi-release/0.1/"
	eventually(t, func() error { // the webhook is ready a little before it is trusted
		return start(t, root, nil, "kubectl", "--kubeconfig", e.kubeconfig, "apply", "-n", "fastfi",
			"-f", "tekton/task/fastfi/0.1/", "-f", "tekton/task/fastfi-existing/0.1/", "-f", "tekton/task/fastfi-promote/0.1/",
			"-f", pipeline, "-f", pipeline+"support/").Wait()
	})
	e.kubectl("apply", "-f", "tekton/task/fastfi-existing/0.1/support/rbac.yaml")
	e.kubectl("create", "configmap", "fastfi-source", "-n", "fastfi", "--from-file", "fastfi.yaml=examples/shop/in-cluster.yaml", "--from-file", "examples/shop/k8s")

	promoted := func() string {
		return run(t, "docker", "exec", sharedNode, "ls", claimFolder+"/history/fastfi-history")
	}
	for i, want := range []string{"True passed 0 0 0", "False tripped 2 10 1"} {
		release := i + 1
		sample := write(t, filepath.Join(t.TempDir(), "run.yaml"), read(t, "../"+pipeline+"samples/existing.yaml"))
		replace(t, sample, "v1.0.0", fmt.Sprintf("v%d.0.0", release))
		replace(t, sample, `images, value: ""`, `images, value: "`+images[release]+`"`)
		replace(t, sample, "ghcr.io/fastfi/fastfi:v0.1.0", actionImage(t))
		name := e.kubectl("create", "-n", "fastfi", "-f", sample, "--output", "jsonpath={.metadata.name}")
		e.kubectl("wait", "-n", "fastfi", "pipelinerun/"+name, "--for=jsonpath={.status.completionTime}", "--timeout=6m")

		got := e.kubectl("get", "-n", "fastfi", "pipelinerun/"+name, "--output", "jsonpath={.status.conditions[0].status}")
		for _, result := range []string{"verdict", "new-faults", "known-faults", "fixed-faults"} {
			got += " " + e.kubectl("get", "-n", "fastfi", "taskrun/"+name+"-gate", "--output", `jsonpath={.status.results[?(@.name=="`+result+`")].value}`)
		}
		if got != want {
			t.Fatalf("release %d: got %q, want %q\n%s\n%s", release, got, want, e.kubectl("get", "-n", "fastfi", "pipelinerun,taskrun", "--output", "jsonpath={.items[*].status.conditions}"),
				e.kubectl("logs", "-n", "fastfi", "--selector", "tekton.dev/pipelineRun="+name+",tekton.dev/pipelineTask", "--tail", "60"))
		}
		out := t.TempDir()
		run(t, "docker", "cp", sharedNode+":"+claimFolder+"/runs/"+name+"/fastfi-out/report.json", out)
		shoptest.Check(t, reportIn(t, out), release)
		if promoted() != "v1.0.0" {
			t.Errorf("after release %d, the promoted ones are %q", release, promoted())
		}
	}
	if left := e.leftovers("shop"); strings.Contains(left, "envoyfilter") {
		t.Errorf("left behind: %s", left)
	}
}
