name: Test

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with: {persist-credentials: false}
      - uses: actions/setup-go@v6
        with: {go-version-file: go.mod}
      - run: .ci/run

  cluster:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with: {persist-credentials: false}
      - uses: actions/setup-go@v6
        with: {go-version-file: go.mod}
      - name: Install istioctl, kind and act
        run: |
          mkdir -p ~/go/bin
          curl -fsSL https://github.com/istio/istio/releases/download/1.31.0/istioctl-1.31.0-linux-amd64.tar.gz | tar -xz -C ~/go/bin
          go install sigs.k8s.io/kind@v0.33.0
          go install github.com/nektos/act@v0.2.89
      - run: e2e/prepare
      # Root, because the tests give files to another user.
      - run: sudo --preserve-env env "PATH=$PATH" go test -tags cluster -timeout 55m -v ./e2e
