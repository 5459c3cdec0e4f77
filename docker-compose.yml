# Set SOFTROUTE_API_KEYS and POSTGRES_PASSWORD, then: docker compose up --build --scale worker=2
name: softroute

x-settings: &settings
  SOFTROUTE_DATABASE_URL: postgresql://softroute@database/softroute
  SOFTROUTE_BROKER_URL: redis://broker
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
  # These pass on from your shell or .env file. An empty one has its default.
  SOFTROUTE_ALLOWED_HOSTS: ${SOFTROUTE_ALLOWED_HOSTS:-}
  SOFTROUTE_PUBLIC_URL: ${SOFTROUTE_PUBLIC_URL:-}
  SOFTROUTE_REGION: ${SOFTROUTE_REGION:+/region}
  SOFTROUTE_OSRM_URL: ${SOFTROUTE_OSRM_URL:-}
  SOFTROUTE_OSRM_MAX_TABLE_SIZE: ${SOFTROUTE_OSRM_MAX_TABLE_SIZE:-}
  SOFTROUTE_TIME_ZONE: ${SOFTROUTE_TIME_ZONE:-}
  SOFTROUTE_RULES: ${SOFTROUTE_RULES:-}
  SOFTROUTE_TILE_URL: ${SOFTROUTE_TILE_URL:-}
  SOFTROUTE_TILE_CREDIT: ${SOFTROUTE_TILE_CREDIT:-}
  SOFTROUTE_LOG_LEVEL: ${SOFTROUTE_LOG_LEVEL:-}
  SOFTROUTE_LEASE_SECONDS: ${SOFTROUTE_LEASE_SECONDS:-}
  SOFTROUTE_MAX_BODY_BYTES: ${SOFTROUTE_MAX_BODY_BYTES:-}
  SOFTROUTE_MAX_STOPS: ${SOFTROUTE_MAX_STOPS:-}
  SOFTROUTE_MAX_DEPTH: ${SOFTROUTE_MAX_DEPTH:-}
  SOFTROUTE_MAX_WINDOWS: ${SOFTROUTE_MAX_WINDOWS:-}
  SOFTROUTE_MAX_SEGMENTS: ${SOFTROUTE_MAX_SEGMENTS:-}
  SOFTROUTE_MAX_BREAKS_IN_TRAFFIC: ${SOFTROUTE_MAX_BREAKS_IN_TRAFFIC:-}
  SOFTROUTE_MAX_SWEEP_CELLS: ${SOFTROUTE_MAX_SWEEP_CELLS:-}
  SOFTROUTE_MAX_TIME_LIMIT: ${SOFTROUTE_MAX_TIME_LIMIT:-}
  SOFTROUTE_MAX_STUDY_JOBS: ${SOFTROUTE_MAX_STUDY_JOBS:-}
  SOFTROUTE_MAX_UNFINISHED_JOBS: ${SOFTROUTE_MAX_UNFINISHED_JOBS:-}
  SOFTROUTE_KEEP_FOR: ${SOFTROUTE_KEEP_FOR:-}

x-softroute: &softroute
  build: .
  init: true
  restart: unless-stopped
  environment: *settings
  volumes:
    - kernels:/var/cache/softroute
    - {type: bind, source: "${SOFTROUTE_REGION:-/dev/null}", target: /region, read_only: true}
  depends_on:
    migrate: {condition: service_completed_successfully}
    broker: {condition: service_healthy}

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: softroute
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=softroute]
      interval: 2s
      retries: 30

  broker:
    image: redis:8
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

  migrate:
    <<: *softroute
    command: [migrate]
    restart: "no"
    depends_on:
      database: {condition: service_healthy}

  api:
    <<: *softroute
    command: [api, --host=0.0.0.0]
    environment:
      <<: *settings
      SOFTROUTE_API_KEYS: ${SOFTROUTE_API_KEYS:?choose one or more API keys}
      SOFTROUTE_TEAM_KEYS: ${SOFTROUTE_TEAM_KEYS:-}
      SOFTROUTE_WEBHOOK_SECRET: ${SOFTROUTE_WEBHOOK_SECRET:-}
      SOFTROUTE_TEAM_WEBHOOK_SECRETS: ${SOFTROUTE_TEAM_WEBHOOK_SECRETS:-}
      SOFTROUTE_WEBHOOK_HOSTS: ${SOFTROUTE_WEBHOOK_HOSTS:-}
      SOFTROUTE_CORS_ORIGINS: ${SOFTROUTE_CORS_ORIGINS:-}
    ports: ["${PORT:-8000}:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 2m

  worker:
    <<: *softroute
    command: worker --workers=${SLOTS:-2}
    stop_grace_period: 15s

volumes:
  database:
  kernels:
