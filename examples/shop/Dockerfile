# Build from the repository's root:
#   docker build -f examples/shop/Dockerfile --build-arg RELEASE=2 -t shop:dev .
ARG GO_IMAGE=golang:1.26

FROM ${GO_IMAGE} AS build
ENV CGO_ENABLED=0
WORKDIR /src
# Go uses a vendor folder if the context has one, and downloads modules otherwise.
COPY . .
# Compile before RELEASE is declared, so that the other release only has to link.
RUN go build -trimpath -buildvcs=false -o /dev/null ./examples/shop/cmd/shop
ARG RELEASE=1
RUN go build -trimpath -buildvcs=false -ldflags "-s -w -X main.release=${RELEASE}" -o /shop ./examples/shop/cmd/shop

FROM scratch
COPY --from=build /shop /shop
USER 65532:65532
EXPOSE 8080
ENTRYPOINT ["/shop"]
