apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: train-ticket
# The databases and the services. Part 3 is the web UI, which no request goes through.
resources:
  - upstream/deployment/kubernetes-manifests/quickstart-k8s/quickstart-ts-deployment-part1.yml
  - upstream/deployment/kubernetes-manifests/quickstart-k8s/quickstart-ts-deployment-part2.yml
images:
  # Current MongoDB has dropped the wire protocol that Spring Boot 1.5's driver speaks.
  - {name: mongo, newTag: "4.4"}
patches:
  # With the published images, each booking would try to send mail through a public server.
  - target: {kind: Deployment, name: ts-notification-service}
    patch: |
      - {op: add, path: /spec/template/spec/containers/0/env, value: [{name: SPRING_MAIL_HOST, value: localhost}]}
