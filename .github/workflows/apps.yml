# Gates the paper's four apps on their published images, against the tables in their READMEs.
name: Gate the paper's apps

on:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  actions: read
  contents: read

jobs:
  gate:
    name: ${{ matrix.app }}
    # Train Ticket's 60 pods may need a larger runner, which this variable can name.
    runs-on: ${{ matrix.app == 'train-ticket' && vars.LARGE_RUNNER || 'ubuntu-latest' }}
    timeout-minutes: 150
    strategy:
      fail-fast: false
      matrix:
        include:
          - {app: online-boutique, repository: GoogleCloudPlatform/microservices-demo, commit: 34ffea9175946982c3088ed84994fe6019ad6e92}
          - {app: hotel-reservation, repository: delimitrou/DeathStarBench, commit: 6ecb09706140f8730b5385c08f1386c654c3c526}
          - {app: sock-shop, repository: microservices-demo/microservices-demo, commit: 9dff06fae4981921caec6a62393a6ebfce4b3e3f}
          - {app: train-ticket, repository: FudanSELab/train-ticket, commit: 813dd01eec30386f673d7340a1b7eb605fcb5def}
    steps:
      - uses: actions/checkout@v5
        with: {persist-credentials: false}
      # Only its manifests are used.
      - uses: actions/checkout@v5
        with:
          repository: ${{ matrix.repository }}
          ref: ${{ matrix.commit }}
          path: examples/${{ matrix.app }}/upstream
          persist-credentials: false
      - id: gate
        uses: ./
        with:
          config: examples/${{ matrix.app }}/fastfi.yaml
          history-name: fastfi-history-${{ matrix.app }}
          fail-on: never
      - uses: actions/setup-go@v6
        with: {go-version-file: go.mod}
      - run: go test ./examples -run ReportMatchesTable -app "$APP" -report "$GITHUB_WORKSPACE/$REPORT"
        env:
          APP: ${{ matrix.app }}
          REPORT: ${{ steps.gate.outputs.report-json }}
