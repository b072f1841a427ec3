# Every part of a deployment on one Docker host. See docs/deployment.md.
x-starloom: &starloom
  build:
    context: ../..
    dockerfile: infra/deploy/Dockerfile
  init: true
  depends_on:
    postgres:
      condition: service_healthy
    temporal:
      condition: service_healthy
    s3:
      condition: service_started

x-settings: &settings
  TEMPORAL_ADDRESS: temporal:7233
  STARLOOM_CATALOG: postgres://starloom:${POSTGRES_PASSWORD:?Set it in .env}@postgres/starloom
  STARLOOM_INPUT: s3://raw
  STARLOOM_OUTPUT: s3://lake
  AWS_ENDPOINT_URL: http://s3:9000
  AWS_ACCESS_KEY_ID: starloom
  AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?Set it in .env}

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: starloom
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that makes the database on a first start listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, starloom]
      interval: 2s
      retries: 30

  # This image makes its own two databases and the namespace `default`.
  temporal:
    image: temporalio/auto-setup:1.29.7
    restart: unless-stopped
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: starloom
      POSTGRES_PWD: ${POSTGRES_PASSWORD}
    healthcheck:
      test: [CMD, temporal, operator, namespace, describe, --address, "temporal:7233", --namespace, default]
      interval: 5s
      retries: 30

  # Each folder of /data is a bucket.
  s3:
    image: rclone/rclone:1.75.2
    restart: unless-stopped
    entrypoint:
      - sh
      - -c
      - mkdir -p /data/lake && exec rclone serve s3 /data --addr :9000 --dir-cache-time 10s --auth-key "starloom,$$SECRET"
    environment:
      SECRET: ${S3_SECRET}
    volumes:
      - s3:/data
      - ${RAW_FOLDER:?Set it in .env}:/data/raw:ro

  worker:
    <<: *starloom
    restart: unless-stopped
    environment: *settings
    # Longer than the worker's own --drain-seconds.
    stop_grace_period: 40s
    deploy:
      replicas: 3
      resources:
        limits:
          cpus: "2"
          memory: 4g
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/readyz').then((answer) => process.exit(answer.ok ? 0 : 1))"]
      interval: 10s

  web:
    <<: *starloom
    restart: unless-stopped
    command: [web, --host, 0.0.0.0]
    environment:
      <<: *settings
      # The server refuses to start with neither a token nor a provider.
      STARLOOM_TOKEN: ${STARLOOM_TOKEN:-}
      STARLOOM_VIEWER_TOKEN: ${STARLOOM_VIEWER_TOKEN:-}
      STARLOOM_OIDC_ISSUER: ${STARLOOM_OIDC_ISSUER:-}
      STARLOOM_OIDC_CLIENT_ID: ${STARLOOM_OIDC_CLIENT_ID:-}
      STARLOOM_OIDC_CLIENT_SECRET: ${STARLOOM_OIDC_CLIENT_SECRET:-}
      STARLOOM_OPERATORS: ${STARLOOM_OPERATORS:-}
      STARLOOM_VIEWERS: ${STARLOOM_VIEWERS:-}
      STARLOOM_ALLOWED_HOSTS: ${STARLOOM_ALLOWED_HOSTS:-}
    ports:
      - 127.0.0.1:3000:3000
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:3000/healthz').then((answer) => process.exit(answer.ok ? 0 : 1))"]
      interval: 10s

volumes:
  postgres:
  s3:
