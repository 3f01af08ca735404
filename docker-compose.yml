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
services:
  kcs:
    build: .
    restart: unless-stopped
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      KCS_DATABASE_URL: postgres://kcs@postgres/kcs
      PGPASSWORD: ${KCS_POSTGRES_PASSWORD:-kcs}
      KCS_PUBLIC_URL: ${KCS_PUBLIC_URL:-}
    ports:
      - "127.0.0.1:${KCS_PORT:-7878}:7878"
    # The server gives the requests under way 30 seconds.
    stop_grace_period: 40s

  postgres:
    image: postgres:17
    restart: unless-stopped
    command: postgres -c shared_buffers=512MB -c work_mem=32MB -c max_wal_size=2GB -c random_page_cost=1.1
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
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=kcs"]
      interval: 5s
      retries: 12

volumes:
  postgres:
