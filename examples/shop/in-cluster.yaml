# The shop for the Tekton Task fastfi-existing. A ConfigMap has no folders, so its manifests lie beside it.
version: 1
cluster:
  existing: {in-cluster: true}
app:
  namespace: shop
  manifests: [bank.yaml, cart.yaml, catalog.yaml, checkout.yaml, currency.yaml, email.yaml, frontend.yaml,
    payment.yaml, ratings.yaml, recommendation.yaml, shipping.yaml]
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
