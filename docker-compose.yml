# Put POSTGRES_PASSWORD and REDIS_PASSWORD in a file named .env: see docs/operations.md.

x-tablero: &tablero
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://tablero:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/tablero
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    TABLERO_URL: ${TABLERO_URL:-}
    TABLERO_TRUSTED_PROXY: ${TABLERO_TRUSTED_PROXY:-}
    TABLERO_SOLVER_THREADS: ${TABLERO_SOLVER_THREADS:-}
    TABLERO_SMTP_URL: ${TABLERO_SMTP_URL:-}
    TABLERO_MAIL_FROM: ${TABLERO_MAIL_FROM:-}
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy
  logging: &logging
    driver: local

x-timing: &timing
  interval: 20s
  timeout: 15s
  retries: 3
  start_period: 60s

services:
  web:
    <<: *tablero
    command: [tablero, serve, --web-only, --host, 0.0.0.0]
    ports:
      - "${TABLERO_LISTEN:-127.0.0.1:8000}:8000"
    healthcheck:
      <<: *timing
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/healthz")

  live:
    <<: *tablero
    command: [tablero, worker, live]
    healthcheck:
      <<: *timing
      test: [CMD, python, -m, tablero.running.probe, live]

  questions:
    <<: *tablero
    command: [tablero, worker, questions]
    healthcheck:
      <<: *timing
      test: [CMD, python, -m, tablero.running.probe, questions]

  integrations:
    <<: *tablero
    command: [tablero, worker, integrations]
    healthcheck:
      <<: *timing
      test: [CMD, python, -m, tablero.running.probe, integrations]

  sweep:
    <<: *tablero
    command: [tablero, sweep]
    healthcheck:
      <<: *timing
      test: [CMD, python, -m, tablero.running.probe, sweep]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: tablero
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    logging: *logging
    healthcheck:
      <<: *timing
      interval: 5s
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tablero]

  # It keeps nothing on disk: the database records which work is still to be done.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    logging: *logging
    healthcheck:
      <<: *timing
      interval: 5s
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]

volumes:
  data:
  postgres:
