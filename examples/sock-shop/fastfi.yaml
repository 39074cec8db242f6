version: 1
app:
  namespace: sock-shop
  kustomize: [.]
  ready-within: 15m
services:
  # A guest's cart is named by a session id, which does not always look like an id.
  - {name: carts, paths: ['/carts/{id}/items', '/carts/{id}/merge']}
  # With a clone of the front-end repository, this lets FastFI search it for call sites:
  # - {name: front-end, source: upstream/front-end/api}
requests:
  - name: login
    url: http://front-end/login
    headers:
      Authorization: Basic dXNlcjpwYXNzd29yZA== # the seeded account, user:password
    expect: {status: 200, body-contains: Cookie is set}
  - name: cart
    url: http://front-end/cart
    body: '{"id": "819e1fbf-8b7e-4f6d-811f-693534916a8b"}'
    expect: {status: 201}
  - name: orders
    # A new customer for each trial: a shared cart would grow until payment declined it.
    setup:
      - url: http://front-end/register
        body: '{"username": "u-${trial}", "password": "${trial}", "email": "${trial}@example.com", "firstName": "Test", "lastName": "Customer"}'
      # These two answer 200 whatever the user service said.
      - url: http://front-end/addresses
        body: '{"number": "1", "street": "Main Street", "city": "New York", "postcode": "10001", "country": "US"}'
        expect: {body-contains: '"id"'}
      - url: http://front-end/cards
        body: '{"longNum": "4111111111111111", "expires": "01/99", "ccv": "123"}'
        expect: {body-contains: '"id"'}
      - url: http://front-end/cart
        body: '{"id": "819e1fbf-8b7e-4f6d-811f-693534916a8b"}'
        expect: {status: 201}
    url: http://front-end/orders
    method: POST
    priority: high
    expect: {status: 201}
