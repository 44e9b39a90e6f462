# Reads INCUMBENT_SECRET_KEY, POSTGRES_PASSWORD and INCUMBENT_HOSTS from a file named .env. See docs/deployment.md.
name: incumbent

x-app: &app
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["data:/data"]

x-backends: &backends
  INCUMBENT_DATABASE_URL: postgresql://incumbent:${POSTGRES_PASSWORD:?}@postgres/incumbent
  INCUMBENT_BROKER_URL: redis://redis/0

services:
  web:
    <<: *app
    command: [incumbent, serve, --host, 0.0.0.0, --port, "8000", --no-browser, --slots, "0"]
    environment:
      <<: *backends
      INCUMBENT_SECRET_KEY: ${INCUMBENT_SECRET_KEY:?}
      INCUMBENT_HOSTS: ${INCUMBENT_HOSTS:-}
      # A proxy on the host arrives from Docker's own networks.
      FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-172.16.0.0/12}
    ports: ["127.0.0.1:8000:8000"]
    networks: [default, backend]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}

  worker:
    <<: *app
    command: [incumbent, worker, --slots, "2"]
    environment:
      <<: *backends
      # A worker checks no login, so it is not given the secret key.
      INCUMBENT_ACCOUNTS: "0"
    deploy: {replicas: 2}
    # The image's check is the web server's. The metrics count the workers.
    healthcheck: {disable: true}
    networks: [backend]
    depends_on:
      web: {condition: service_healthy}

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: incumbent
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["postgres:/var/lib/postgresql/data"]
    networks: [backend]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, incumbent]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # The queue itself is in PostgreSQL, so Redis has nothing to keep.
    command: [redis-server, --save, ""]
    networks: [backend]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

networks:
  backend: {internal: true}

volumes:
  data:
  postgres:
