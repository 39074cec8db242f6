apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: sock-shop
resources:
  - upstream/deploy/kubernetes/complete-demo.yaml
images:
  # Current MongoDB has dropped the wire protocol that the Java services' old driver speaks.
  - {name: mongo, newTag: "4.4"}
