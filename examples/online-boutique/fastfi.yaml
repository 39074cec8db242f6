version: 1
app:
  namespace: online-boutique
  kustomize: [.]
  ready-within: 10m
# With the clone in place, this lets FastFI search the source for call sites:
# services:
#   - {name: frontend, source: upstream/src/frontend}
#   - {name: checkoutservice, source: upstream/src/checkoutservice}
#   - {name: recommendationservice, source: upstream/src/recommendationservice}
requests:
  - name: home
    url: http://frontend/
    expect: {status: 200, body-contains: Hot Products}
  - name: product
    url: http://frontend/product/OLJCESPC7Z
    expect: {status: 200, body-contains: Sunglasses}
  - name: cart
    # Each trial gets its own session cookie, and so its own cart.
    setup:
      - url: http://frontend/cart
        body: product_id=OLJCESPC7Z&quantity=1
        expect: {status: 302}
    url: http://frontend/cart
    expect: {status: 200, body-contains: [Sunglasses, Total]}
  - name: checkout
    setup:
      - url: http://frontend/cart
        body: product_id=OLJCESPC7Z&quantity=1
        expect: {status: 302}
    url: http://frontend/cart/checkout
    body: "email=guest%40example.com\
      &street_address=1+Main+Street&zip_code=10001&city=New+York&state=NY&country=US\
      &credit_card_number=4111111111111111&credit_card_cvv=123\
      &credit_card_expiration_month=1&credit_card_expiration_year=2099"
    priority: high
    expect: {status: 200, body-contains: Your order is complete}
