apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: hotel-reservation
# Kustomize takes a folder only if it has a kustomization of its own, and these have none.
resources:
  - upstream/hotelReservation/kubernetes/consul/consul-deployment.yaml
  - upstream/hotelReservation/kubernetes/consul/consul-service.yaml
  - upstream/hotelReservation/kubernetes/frontend/frontend-deployment.yaml
  - upstream/hotelReservation/kubernetes/frontend/frontend-service.yaml
  - upstream/hotelReservation/kubernetes/geo/geo-deployment.yaml
  - upstream/hotelReservation/kubernetes/geo/geo-persistent-volume.yaml
  - upstream/hotelReservation/kubernetes/geo/geo-pvc.yaml
  - upstream/hotelReservation/kubernetes/geo/geo-service.yaml
  - upstream/hotelReservation/kubernetes/geo/mongodb-geo-deployment.yaml
  - upstream/hotelReservation/kubernetes/geo/mongodb-geo-service.yaml
  - upstream/hotelReservation/kubernetes/jaeger/jaeger-deployment.yaml
  - upstream/hotelReservation/kubernetes/jaeger/jaeger-service.yaml
  - upstream/hotelReservation/kubernetes/profile/memcached-profile-deployment.yaml
  - upstream/hotelReservation/kubernetes/profile/memcached-profile-service.yaml
  - upstream/hotelReservation/kubernetes/profile/mongodb-profile-deployment.yaml
  - upstream/hotelReservation/kubernetes/profile/mongodb-profile-service.yaml
  - upstream/hotelReservation/kubernetes/profile/profile-deployment.yaml
  - upstream/hotelReservation/kubernetes/profile/profile-persistent-volume.yaml
  - upstream/hotelReservation/kubernetes/profile/profile-pvc.yaml
  - upstream/hotelReservation/kubernetes/profile/profile-service.yaml
  - upstream/hotelReservation/kubernetes/rate/memcached-rate-deployment.yaml
  - upstream/hotelReservation/kubernetes/rate/memcached-rate-service.yaml
  - upstream/hotelReservation/kubernetes/rate/mongodb-rate-deployment.yaml
  - upstream/hotelReservation/kubernetes/rate/mongodb-rate-service.yaml
  - upstream/hotelReservation/kubernetes/rate/rate-deployment.yaml
  - upstream/hotelReservation/kubernetes/rate/rate-persistent-volume.yaml
  - upstream/hotelReservation/kubernetes/rate/rate-pvc.yaml
  - upstream/hotelReservation/kubernetes/rate/rate-service.yaml
  - upstream/hotelReservation/kubernetes/reccomend/mongodb-recommendation-deployment.yaml
  - upstream/hotelReservation/kubernetes/reccomend/mongodb-recommendation-service.yaml
  - upstream/hotelReservation/kubernetes/reccomend/recommendation-deployment.yaml
  - upstream/hotelReservation/kubernetes/reccomend/recommendation-persistent-volume.yaml
  - upstream/hotelReservation/kubernetes/reccomend/recommendation-pvc.yaml
  - upstream/hotelReservation/kubernetes/reccomend/recommendation-service.yaml
  - upstream/hotelReservation/kubernetes/reserve/memcached-reservation-deployment.yaml
  - upstream/hotelReservation/kubernetes/reserve/memcached-reservation-service.yaml
  - upstream/hotelReservation/kubernetes/reserve/mongodb-reservation-deployment.yaml
  - upstream/hotelReservation/kubernetes/reserve/mongodb-reservation-service.yaml
  - upstream/hotelReservation/kubernetes/reserve/reservation-deployment.yaml
  - upstream/hotelReservation/kubernetes/reserve/reservation-persistent-volume.yaml
  - upstream/hotelReservation/kubernetes/reserve/reservation-pvc.yaml
  - upstream/hotelReservation/kubernetes/reserve/reservation-service.yaml
  - upstream/hotelReservation/kubernetes/search/search-deployment.yaml
  - upstream/hotelReservation/kubernetes/search/search-service.yaml
  - upstream/hotelReservation/kubernetes/user/mongodb-user-deployment.yaml
  - upstream/hotelReservation/kubernetes/user/mongodb-user-service.yaml
  - upstream/hotelReservation/kubernetes/user/user-deployment.yaml
  - upstream/hotelReservation/kubernetes/user/user-persistent-volume.yaml
  - upstream/hotelReservation/kubernetes/user/user-pvc.yaml
  - upstream/hotelReservation/kubernetes/user/user-service.yaml
patches:
  # Consul's watches are HTTP calls that belong to no request. As TCP they stay out of the search.
  - target: {kind: Service, name: consul}
    patch: |
      - {op: test, path: /spec/ports/2/port, value: 8500}
      - {op: add, path: /spec/ports/2/appProtocol, value: tcp}
  # The ports are named by number, which leaves Istio to guess the protocol.
  - target: {kind: Service, name: ^(geo|profile|rate|recommendation|reservation|search|user)$}
    patch: |
      - {op: add, path: /spec/ports/0/appProtocol, value: grpc}
  - target: {kind: Service, name: frontend}
    patch: |
      - {op: add, path: /spec/ports/0/appProtocol, value: http}
