# kcs and its PostgreSQL, on this machine's loopback address:
#
#   export KCS_POSTGRES_PASSWORD=…
#   docker compose up -d
#   docker compose exec kcs kcs user add admin --admin
#   docker compose exec kcs kcs token create admin
#
# The server is then at http://localhost:7878. For the database alone:
#
#   docker compose up -d postgres
#   export KCS_DATABASE_URL=postgres://kcs:$KCS_POSTGRES_PASSWORD@localhost:5432/kcs
#
# docs/scaling.md explains the profiles `second`, `replica`, `pgbouncer` and `citus`.
x-citus: &citus
  profiles: [citus]
  image: citusdata/citus:13.2.0
  restart: unless-stopped
  command: postgres -c work_mem=32MB -c random_page_cost=1.1 -c jit=off -c lock_timeout=30min
  shm_size: 1gb
  environment:
    POSTGRES_USER: kcs
    POSTGRES_DB: kcs
    POSTGRES_PASSWORD: ${KCS_POSTGRES_PASSWORD:-kcs}
    # With this, the nodes sign in to each other.
    PGPASSWORD: ${KCS_POSTGRES_PASSWORD:-kcs}
  healthcheck: &is-ready
    test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=kcs"]
    interval: 5s
    retries: 12

services:
  kcs: &server
    build: .
    restart: unless-stopped
    depends_on:
      postgres:
        condition: service_healthy
      citus-setup:
        condition: service_completed_successfully
        required: false
    environment:
      KCS_DATABASE_URL: postgres://kcs@${KCS_POSTGRES_HOST:-postgres}/kcs
      KCS_REPLICA_URLS: ${KCS_REPLICA_HOST:+postgres://kcs@${KCS_REPLICA_HOST}/kcs}
      PGPASSWORD: ${KCS_POSTGRES_PASSWORD:-kcs}
      # These databases have no certificate, or Citus's own, which kcs cannot read.
      PGSSLMODE: disable
      KCS_PUBLIC_URL: ${KCS_PUBLIC_URL:-}
    ports:
      - "127.0.0.1:${KCS_PORT:-7878}:7878"
    # The server gives the requests under way 30 seconds.
    stop_grace_period: 40s

  postgres:
    image: postgres:17
    restart: unless-stopped
    command: >-
      postgres -c shared_buffers=512MB -c work_mem=32MB -c max_wal_size=2GB -c random_page_cost=1.1
      -c wal_keep_size=1GB -c hba_file=/pg_hba.conf
    configs: [pg_hba.conf]
    shm_size: 1gb
    environment:
      POSTGRES_USER: kcs
      POSTGRES_DB: kcs
      # The default is for trying kcs out.
      POSTGRES_PASSWORD: ${KCS_POSTGRES_PASSWORD:-kcs}
      POSTGRES_INITDB_ARGS: --data-checksums
    ports:
      - "127.0.0.1:${KCS_POSTGRES_PORT:-5432}:5432"
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck: *is-ready

  second:
    <<: *server
    profiles: [second]
    ports:
      - "127.0.0.1:${KCS_SECOND_PORT:-7879}:7878"

  replica:
    profiles: [replica]
    image: postgres:17
    restart: unless-stopped
    depends_on:
      postgres:
        condition: service_healthy
    user: postgres
    command:
      - sh
      - -ec
      - |
        if [ ! -e "$$PGDATA/standby.signal" ]; then
          pg_basebackup --host=postgres --username=kcs --pgdata="$$PGDATA" --write-recovery-conf --checkpoint=fast
        fi
        chmod 700 "$$PGDATA"
        exec postgres -c shared_buffers=512MB -c work_mem=32MB -c random_page_cost=1.1 -c hot_standby_feedback=on
    stop_signal: SIGINT
    shm_size: 1gb
    environment:
      PGPASSWORD: ${KCS_POSTGRES_PASSWORD:-kcs}
    volumes:
      - replica:/var/lib/postgresql/data
    healthcheck: *is-ready

  pgbouncer:
    profiles: [pgbouncer]
    build:
      dockerfile_inline: |
        FROM debian:bookworm-slim
        RUN apt-get update && apt-get install -y --no-install-recommends pgbouncer
        USER postgres
    restart: unless-stopped
    depends_on:
      postgres:
        condition: service_healthy
    configs: [pgbouncer.ini, pgbouncer.users]
    command: pgbouncer /pgbouncer.ini

  citus:
    <<: *citus
    volumes:
      - citus:/var/lib/postgresql/data

  citus-1:
    <<: *citus
    volumes:
      - citus-1:/var/lib/postgresql/data

  citus-2:
    <<: *citus
    volumes:
      - citus-2:/var/lib/postgresql/data

  citus-setup:
    profiles: [citus]
    image: citusdata/citus:13.2.0
    depends_on:
      citus: { condition: service_healthy }
      citus-1: { condition: service_healthy }
      citus-2: { condition: service_healthy }
    environment:
      PGPASSWORD: ${KCS_POSTGRES_PASSWORD:-kcs}
    command:
      - psql
      - postgres://kcs@citus/kcs
      - --set=ON_ERROR_STOP=1
      - --command=SELECT citus_set_coordinator_host('citus', 5432)
      - --command=SELECT citus_add_node('citus-1', 5432)
      - --command=SELECT citus_add_node('citus-2', 5432)

configs:
  pg_hba.conf:
    content: |
      local all all trust
      host all all all scram-sha-256
      host replication all all scram-sha-256
  pgbouncer.ini:
    content: |
      [databases]
      kcs = host=postgres
      [pgbouncer]
      listen_addr = *
      listen_port = 5432
      unix_socket_dir =
      auth_type = scram-sha-256
      auth_file = /pgbouncer.users
      default_pool_size = 40
  pgbouncer.users:
    content: |
      "kcs" "${KCS_POSTGRES_PASSWORD:-kcs}"

volumes:
  postgres:
  replica:
  citus:
  citus-1:
  citus-2:
