version: 1
cluster:
  kind: {config: ../../e2e/kind-config.yaml}
app:
  namespace: shop
  images: [shop:dev]
  manifests: [k8s/]
services:
  - {name: frontend, source: internal/frontend}
  - {name: checkout, source: internal/checkout}
  - {name: payment, source: internal/payment}
  - {name: recommendation, source: internal/recommendation}
requests:
  - name: home
    url: http://frontend/
    expect: {status: 200, body-contains: Hot products}
  - name: product
    url: http://frontend/product/OLJCESPC7Z
    expect: {status: 200, body-contains: Sunglasses}
  - name: cart
    url: http://frontend/cart
    expect: {status: 200, body-contains: Total}
  - name: checkout
    url: http://frontend/checkout
    method: POST
    headers:
      Content-Type: application/x-www-form-urlencoded
    body: email=guest%40example.com&address=1+Main+Street
    priority: high
    expect: {status: 200, body-contains: Order confirmed}
max-k: 4
budget: 5
