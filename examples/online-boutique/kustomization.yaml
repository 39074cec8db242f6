apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: online-boutique
resources:
  - upstream/kustomize/base
patches:
  # Other traffic can hide a service that forwards no trace headers.
  - patch: '{$patch: delete, apiVersion: apps/v1, kind: Deployment, metadata: {name: loadgenerator}}'
  # FastFI sends from inside the mesh, so it needs no load balancer.
  - patch: '{$patch: delete, apiVersion: v1, kind: Service, metadata: {name: frontend-external}}'
  # Without this the service installs no tracer to carry the trace id onward.
  - target: {kind: Deployment, name: recommendationservice}
    patch: |
      - {op: add, path: /spec/template/spec/containers/0/env/-, value: {name: ENABLE_TRACING, value: "1"}}
