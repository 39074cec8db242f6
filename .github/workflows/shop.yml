name: Gate the shop

on:
  pull_request:
  push:
    branches: [main]
  release:
    types: [published]

permissions:
  actions: read
  contents: read
  pull-requests: write

concurrency:
  group: shop-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  gate:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with: {persist-credentials: false}
      - run: docker build --file examples/shop/Dockerfile --tag "shop:$GITHUB_SHA" .
      - uses: ./
        with:
          config: examples/shop/fastfi.yaml
          images: shop:${{ github.sha }}
