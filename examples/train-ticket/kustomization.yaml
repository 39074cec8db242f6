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
  # An open Hystrix breaker or a full pool would carry one trial's fault into the next, and
  # a timeout would fail healthy trials. The limit of 0.2 cores makes every call slow.
  - target:
      kind: Deployment
      name: ^ts-(assurance|auth|basic|config|consign|consign-price|contacts|food|food-map|notification|order|order-other|preserve|price|route|route-plan|seat|security|station|ticketinfo|train|travel|travel-plan|travel2|user)-service$
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/env
        value:
          - name: JAVA_TOOL_OPTIONS
            value: >-
              -Dhystrix.command.default.circuitBreaker.enabled=false
              -Dhystrix.command.default.execution.timeout.enabled=false
              -Dhystrix.threadpool.default.coreSize=32
      - {op: remove, path: /spec/template/spec/containers/0/resources/limits/cpu}
  # Otherwise each booking tries to send mail through a public mail server.
  - target: {kind: Deployment, name: ts-notification-service}
    patch: |
      - {op: add, path: /spec/template/spec/containers/0/env/-, value: {name: SPRING_MAIL_HOST, value: localhost}}
