<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
 <testsuite name="fastfi" tests="4" failures="2" errors="0">
  <testcase name="home" classname="fastfi">
   <system-out>known 55b95e7e93c7: catalog /shop.Catalog/ListProducts is down (HTTP 500: listing products: rpc error: code = Unavailable desc = injected by fastfi)&#xA;known 47b1204fb11e: currency /shop.Currency/Convert is down (HTTP 500: converting the price: rpc error: code = Unavailable desc = injected by fastfi)</system-out>
  </testcase>
  <testcase name="product" classname="fastfi">
   <system-out>known 6b943f2082af: currency /shop.Currency/Convert is down (HTTP 500: converting the price: rpc error: code = Unavailable desc = injected by fastfi)&#xA;improved 308633098eb6: catalog /shop.Catalog/GetProduct and catalog /shop.Catalog/ListProducts are down (HTTP 500: listing products: rpc error: code = Unavailable desc = injected by fastfi)</system-out>
  </testcase>
  <testcase name="cart" classname="fastfi">
   <failure message="1 fault">new 2acab9edc12b: ratings GET /ratings/{id} is down (HTTP 500: reading the rating: GET http://ratings/ratings/OLJCESPC7Z: 503 Service Unavailab…)</failure>
   <system-out>known f86070473723: cart /shop.Cart/GetCart is down (HTTP 500: reading the cart: rpc error: code = Unavailable desc = injected by fastfi)&#xA;known 80c1bc467bc1: currency /shop.Currency/Convert is down (HTTP 500: converting the price: rpc error: code = Unavailable desc = injected by fastfi)&#xA;improved 1a65ce6bb148: catalog /shop.Catalog/GetProduct and catalog /shop.Catalog/ListProducts are down (HTTP 500: listing products: rpc error: code = Unavailable desc = injected by fastfi)&#xA;known dde26ea54f41: shipping /shop.Shipping/GetFlatRate and shipping /shop.Shipping/GetQuote are down (HTTP 500: pricing the parcel: rpc error: code = Unavailable desc = injected by fastfi)</system-out>
  </testcase>
  <testcase name="checkout" classname="fastfi">
   <failure message="1 fault">new 65f5c7a00c3f: shipping /shop.Shipping/GetQuote is down (HTTP 500: placing the order: rpc error: code = Internal desc = pricing the parcel: rpc err…)</failure>
   <system-out>known b45b40391b01: cart /shop.Cart/GetCart is down (HTTP 500: placing the order: rpc error: code = Internal desc = reading the cart: rpc error…)&#xA;known db55b2243ebc: checkout /shop.Checkout/PlaceOrder is down (HTTP 500: placing the order: rpc error: code = Unavailable desc = injected by fastfi)&#xA;known 0407294a43ec: payment /shop.Payment/Charge and payment /shop.Payment/IssueInvoice are down (HTTP 500: placing the order: rpc error: code = Internal desc = taking payment: rpc error: …)&#xA;known 853737518862: bank POST /card-charges and bank POST /direct-debits and payment /shop.Payment/IssueInvoice are down (HTTP 500: placing the order: rpc error: code = Internal desc = taking payment: rpc error: …)</system-out>
  </testcase>
 </testsuite>
</testsuites>
