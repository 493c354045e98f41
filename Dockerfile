FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY . .
ARG VERSION=devel
# A cached image may be older than the Go that go.mod asks for.
ENV GOTOOLCHAIN=auto
RUN --mount=type=cache,target=/go/pkg/mod --mount=type=cache,target=/root/.cache/go-build \
    CGO_ENABLED=0 go build -trimpath -o /fieldcast \
    -ldflags "-s -w -X github.com/fieldcast/fieldcast/internal/version.release=$VERSION" ./cmd/fieldcast

FROM debian:bookworm-slim
# grib_set unpacks JPEG 2000, and nccopy NetCDF-4. PostgreSQL serves the demo, and a container
# that is given no DATABASE_URL; the line before it keeps Debian from making a cluster of its own.
RUN mkdir /etc/postgresql-common \
    && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.conf \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends -o Dpkg::Options::=--force-confold \
       ca-certificates curl libeccodes-tools netcdf-bin postgresql-15 tzdata \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /data fieldcast
COPY --from=build /fieldcast /usr/local/bin/fieldcast
USER 10001
WORKDIR /data
VOLUME /data
ENV FIELDCAST_ADDR=0.0.0.0:8080 FIELDCAST_DATA_DIR=/data FIELDCAST_LOG_FORMAT=json
EXPOSE 8080
ENTRYPOINT ["fieldcast"]
CMD ["serve"]
