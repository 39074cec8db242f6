version: "2"
run:
  build-tags: [cluster]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, misspell, nilnesserr, unconvert, usestdlibvars, wastedassign]
  settings:
    # What each group may import, as its doc.go says. A name is a prefix unless it ends in $,
    # and a longer allow beats a shorter deny.
    depguard:
      rules:
        fastfi:
          list-mode: strict
          files: ["${config-path}/fastfi/**", "!$test"]
          allow:
            - $gostd
            - github.com/fastfi/fastfi/fastfi
            - github.com/fastfi/fastfi/internal/outage
          deny:
            - {pkg: io, desc: fastfi does no I/O}
            - {pkg: log, desc: fastfi does no I/O}
            - {pkg: net, desc: fastfi does no I/O}
            - {pkg: os, desc: fastfi does no I/O}
            - {pkg: syscall, desc: fastfi does no I/O}
        report:
          list-mode: lax
          files: ["${config-path}/report/**", "!$test"]
          deny:
            - {pkg: github.com/fastfi/fastfi/pipeline, desc: report only renders a result}
        cli:
          list-mode: lax
          files: ["${config-path}/pipeline/internal/cli/**", "!$test"]
          allow:
            - github.com/fastfi/fastfi/pipeline/internal/site/relay
          deny:
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/inject, desc: cli goes through gate}
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/site, desc: cli goes through gate}
        ci:
          list-mode: lax
          files: ["${config-path}/pipeline/internal/ci/**", "!$test"]
          deny:
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/inject, desc: ci knows nothing of sidecars}
            - {pkg: github.com/envoyproxy, desc: ci knows nothing of sidecars}
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/site/, desc: ci goes through site or gate}
            - {pkg: k8s.io, desc: ci goes through site or gate}
            - {pkg: sigs.k8s.io, desc: ci goes through site or gate}
            - {pkg: github.com/spf13/pflag, desc: flags belong to cli}
        gate:
          list-mode: lax
          files: ["${config-path}/pipeline/internal/gate/**", "!$test"]
          deny:
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/ci, desc: gate knows nothing of ci}
            - {pkg: github.com/google/go-github, desc: gate knows nothing of ci}
            - {pkg: github.com/spf13/pflag, desc: flags belong to cli}
        site:
          list-mode: lax
          files: ["${config-path}/pipeline/internal/site/**", "!$test"]
          deny:
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/ci, desc: "site knows nothing of GitHub, ci or gate"}
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/gate, desc: "site knows nothing of GitHub, ci or gate"}
            - {pkg: github.com/google/go-github, desc: "site knows nothing of GitHub, ci or gate"}
        inject:
          list-mode: lax
          files: ["${config-path}/pipeline/internal/inject/**", "!$test"]
          deny:
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/ci, desc: "inject knows nothing of Kubernetes, site, gate or ci"}
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/gate, desc: "inject knows nothing of Kubernetes, site, gate or ci"}
            - {pkg: github.com/fastfi/fastfi/pipeline/internal/site, desc: "inject knows nothing of Kubernetes, site, gate or ci"}
            - {pkg: github.com/google/go-github, desc: "inject knows nothing of Kubernetes, site, gate or ci"}
            - {pkg: k8s.io, desc: "inject knows nothing of Kubernetes, site, gate or ci"}
            - {pkg: sigs.k8s.io, desc: "inject knows nothing of Kubernetes, site, gate or ci"}
        config:
          list-mode: lax
          files: ["${config-path}/pipeline/internal/config/**", "!$test"]
          allow:
            - github.com/fastfi/fastfi/pipeline/internal/config
            - github.com/fastfi/fastfi/pipeline/internal/inject/mark$
            - github.com/fastfi/fastfi/pipeline/internal/inject/route$
          deny:
            - {pkg: github.com/fastfi/fastfi/pipeline, desc: config imports only mark and route}
        internal:
          list-mode: lax
          files: ["${config-path}/internal/**", "!$test", "!${config-path}/internal/testkit/**"]
          allow:
            - github.com/fastfi/fastfi/internal/
          deny:
            - {pkg: github.com/fastfi/fastfi, desc: shared helpers import nothing above them}
        testkit:
          list-mode: lax
          files: ["!$test", "!${config-path}/internal/testkit/**"]
          deny:
            - {pkg: github.com/fastfi/fastfi/internal/testkit, desc: only tests import testkit}
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
