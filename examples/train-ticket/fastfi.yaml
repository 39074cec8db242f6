version: 1
app:
  namespace: train-ticket
  kustomize: [.]
  ready-within: 30m
services:
  # These paths hold words, such as GaoTieOne or shanghai, that do not look like ids.
  - {name: ts-config-service, paths: ['/api/v1/configservice/configs/{name}']}
  - {name: ts-price-service, paths: ['/api/v1/priceservice/prices/{route}/{trainType}']}
  - {name: ts-route-service, paths: ['/api/v1/routeservice/routes/{from}/{to}']}
  - {name: ts-train-service, paths: ['/api/v1/trainservice/trains/{trainType}']}
  # With the clone in place, this lets FastFI search a service's source for call sites:
  # - {name: ts-preserve-service, source: upstream/ts-preserve-service/src/main}
# The app answers most failures with 200. Only "status": 1 in the body is a success.
requests:
  - name: left
    url: http://ts-travel-service:12346/api/v1/travelservice/trips/left
    body: '{"startingPlace": "Nan Jing", "endPlace": "Shang Hai", "departureTime": "2099-01-01"}'
    expect: {status: 200, json: {status: 1, 'data.#': 3}}
  # G1234 comes from ts-travel-service and Z1236 from ts-travel2-service: a plan needs both.
  - name: cheapest
    url: http://ts-travel-plan-service:14322/api/v1/travelplanservice/travelPlan/cheapest
    body: '{"startingPlace": "Nan Jing", "endPlace": "Shang Hai", "departureTime": "2099-01-01"}'
    expect: {status: 200, json: {status: 1}, body-contains: [G1234, Z1236]}
  - name: min-station
    url: http://ts-travel-plan-service:14322/api/v1/travelplanservice/travelPlan/minStation
    body: '{"startingPlace": "Nan Jing", "endPlace": "Shang Hai", "departureTime": "2099-01-01"}'
    expect: {status: 200, json: {status: 1}, body-contains: [G1234, Z1236]}
  - name: quickest
    url: http://ts-travel-plan-service:14322/api/v1/travelplanservice/travelPlan/quickest
    body: '{"startingPlace": "Nan Jing", "endPlace": "Shang Hai", "departureTime": "2099-01-01"}'
    expect: {status: 200, json: {status: 1}, body-contains: [G1234, Z1236]}
  - name: food
    url: http://ts-food-service:18856/api/v1/foodservice/foods/2099-01-01/Shang%20Hai/Su%20Zhou/D1345
    expect: {status: 200, json: {status: 1}}
  - name: preserve
    setup:
      # The seeded account. Without a verification code, none is checked.
      - url: http://ts-auth-service:12340/api/v1/users/login
        body: '{"username": "fdse_microservice", "password": "111111"}'
        expect: {json: {status: 1}}
        save:
          token: {json: data.token}
          account: {json: data.userId}
      # The seeded contacts get random ids.
      - url: http://ts-contacts-service:12347/api/v1/contactservice/contacts/account/${account}
        headers:
          Authorization: Bearer ${token}
        save:
          contact: {json: data.0.id}
    url: http://ts-preserve-service:14568/api/v1/preserveservice/preserve
    headers:
      Authorization: Bearer ${token}
    # Insurance, food and luggage are all ordered, so that their services are called.
    body: >-
      {"accountId": "${account}", "contactsId": "${contact}",
      "tripId": "D1345", "from": "Shang Hai", "to": "Su Zhou", "date": "2099-01-01", "seatType": 2,
      "assurance": 1, "foodType": 1, "foodName": "Soup", "foodPrice": 2.5,
      "consigneeName": "${trial}", "consigneePhone": "5550100", "consigneeWeight": 1, "handleDate": "2099-01-01"}
    # Every trial books the same train for the same account.
    concurrency: 1
    priority: high
    # The status stays 1 when one of the extras fails; only the message changes.
    expect: {status: 200, json: {status: 1, msg: Success.}}
concurrency: 4
time-limit: 2h
