# POSTGRES_PASSWORD=... FIELDCAST_REGION=5.5,47,15.5,55 docker compose up --build
#
# Without a region, the worker reads config/fieldcast.toml if there is one.

x-fieldcast: &fieldcast
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 45s
  depends_on:
    postgres:
      condition: service_healthy

x-database: &database
  DATABASE_URL: postgres://fieldcast@postgres/fieldcast?sslmode=disable
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: fieldcast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the image first runs a server on its socket alone to set itself up.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=fieldcast]
      interval: 5s
      retries: 24

  api:
    <<: *fieldcast
    command: [serve, --no-worker]
    environment:
      <<: *database
      FIELDCAST_TOKEN: ${FIELDCAST_TOKEN:-}
      FIELDCAST_READ_TOKEN: ${FIELDCAST_READ_TOKEN:-}
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8080/readyz"]
      interval: 10s

  worker:
    <<: *fieldcast
    command: [worker]
    working_dir: /config
    environment:
      <<: *database
      # Each is passed on only if it is set.
      FIELDCAST_REGION:
      FIELDCAST_PROVIDER:
      FIELDCAST_VARIABLES:
      FIELDCAST_LEADS:
      FIELDCAST_OBSERVATIONS:
      FIELDCAST_TERRAIN:
      FIELDCAST_FORECAST_URL:
      FIELDCAST_OBSERVATION_URL:
      FIELDCAST_TERRAIN_URL:
    volumes:
      - ./config:/config:ro

volumes:
  database:
