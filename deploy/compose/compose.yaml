# jointlife with TimescaleDB and Mosquitto on one Linux machine. docs/production.md has the steps.
#
# All services use the machine's own network, so that its firewall holds. Only Mosquitto's ports
# for enrolled loggers, 8883 and 8884, are open beyond loopback.

name: jointlife

x-service: &service
  network_mode: host
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: { driver: local }

x-environment: &environment
  JOINTLIFE_DATABASE_URL: postgresql://jointlife@127.0.0.1:5432/jointlife
  PGPASSWORD: ${DATABASE_PASSWORD:?put it in .env}
  JOINTLIFE_KEYS_DIR: /var/lib/jointlife/keys
  JOINTLIFE_LOG_LEVEL: ${JOINTLIFE_LOG_LEVEL:-info}

x-broker: &broker
  JOINTLIFE_BROKER_URL: "mqtts://jointlife@127.0.0.1:8885\
    ?password_file=/var/lib/jointlife/keys/mosquitto-password\
    &server_name=localhost&ca_file=/var/lib/jointlife/keys/mosquitto-ca.pem"

x-jointlife: &jointlife
  <<: *service
  build: { context: ../.., dockerfile: deploy/compose/Dockerfile }
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 60s
  volumes: ["cache:/var/cache/jointlife"]
  depends_on:
    setup: { condition: service_completed_successfully }

x-healthcheck: &healthcheck
  test:
    - CMD
    - python
    - -c
    - |
      import http.client, os
      part = http.client.HTTPConnection(os.environ["JOINTLIFE_METRICS"])
      part.request("GET", "/health")
      raise SystemExit(part.getresponse().status != 200)
  interval: 30s
  timeout: 10s
  start_period: 60s

services:
  database:
    <<: *service
    image: timescale/timescaledb:2.19.3-pg17
    command:
      - postgres
      - --listen_addresses=127.0.0.1
      - --max_connections=200
      - --autovacuum_naptime=15s
      - --max_locks_per_transaction=512
      - --vacuum_freeze_min_age=0
    environment:
      POSTGRES_PASSWORD: ${ADMIN_PASSWORD:?put it in .env}
      # Without this, initdb lets everyone on loopback in with no password.
      POSTGRES_INITDB_ARGS: --auth-host=scram-sha-256
      DATABASE_PASSWORD: ${DATABASE_PASSWORD:?put it in .env}
      TIMESCALEDB_TELEMETRY: "off"
    shm_size: 1gb
    stop_grace_period: 120s
    volumes:
      - database:/var/lib/postgresql/data
      - ./database.sql:/docker-entrypoint-initdb.d/100_jointlife.sql:ro
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, postgres]
      interval: 5s
      start_period: 120s

  # Loads the site, and writes Mosquitto's configuration.
  setup:
    <<: *jointlife
    restart: "no"
    command: &configure
      - mosquitto
      - --site=/etc/jointlife/site.toml
      - --out=/var/lib/jointlife/mosquitto
      - --queue-dir=/mosquitto/data
      - --listen=${LISTEN:-0.0.0.0}
    environment: *environment
    volumes:
      - ./config:/etc/jointlife:ro
      - keys:/var/lib/jointlife/keys
      - mosquitto:/var/lib/jointlife/mosquitto
    depends_on:
      database: { condition: service_healthy }

  broker:
    <<: *service
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    command: [mosquitto, -c, /var/lib/jointlife/mosquitto/mosquitto.conf]
    cap_drop: [ALL]
    ulimits: { nofile: 65536 }
    volumes:
      - mosquitto:/var/lib/jointlife/mosquitto:ro
      - queue:/mosquitto/data
    depends_on:
      setup: { condition: service_completed_successfully }

  # For a second ingest or worker, repeat its service with another name and port.
  ingest:
    <<: *jointlife
    command: [ingest]
    environment:
      <<: [*environment, *broker]
      JOINTLIFE_METRICS: 127.0.0.1:9511
    volumes: ["cache:/var/cache/jointlife", "keys:/var/lib/jointlife/keys:ro"]
    healthcheck: *healthcheck
    depends_on: [broker]

  process:
    <<: *jointlife
    command: [process]
    environment:
      <<: *environment
      JOINTLIFE_METRICS: 127.0.0.1:9521
      JOINTLIFE_WORKERS: ${JOINTLIFE_WORKERS:-}
    healthcheck: *healthcheck

  schedule:
    <<: *jointlife
    command: [schedule]
    cpu_shares: 110 # Ingest and processing go first. The default is 1024.
    environment:
      <<: *environment
      JOINTLIFE_METRICS: 127.0.0.1:9500
      JOINTLIFE_NOTIFY: ${JOINTLIFE_NOTIFY:-}
    healthcheck: *healthcheck

  dashboard:
    <<: *jointlife
    command: [dashboard]
    environment:
      <<: *environment
      JOINTLIFE_SIGN_IN: ${JOINTLIFE_SIGN_IN:-}
    volumes: ["cache:/var/cache/jointlife", "./config:/etc/jointlife:ro"]

  # Any command, as in `docker compose run --rm tools status`; with none, it loads the site again.
  # It sees the broker's process, so that `enrol` and `revoke` take effect at once.
  tools:
    <<: *jointlife
    profiles: [tools]
    restart: "no"
    init: false
    pid: service:broker
    command: *configure
    working_dir: /out
    environment:
      <<: [*environment, *broker]
    volumes:
      - ./config:/etc/jointlife:ro
      - ./out:/out
      - cache:/var/cache/jointlife
      - keys:/var/lib/jointlife/keys
      - mosquitto:/var/lib/jointlife/mosquitto
      - queue:/mosquitto/data:ro
    depends_on: [broker]

volumes:
  cache:
  database:
  keys:
  mosquitto:
  queue:
