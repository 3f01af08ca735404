# The server. It needs KCS_DATABASE_URL, since this image has no PostgreSQL of its own.
FROM rust:1-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /built

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 --create-home kcs
COPY --from=build /built/bin/kcs /usr/local/bin/kcs
USER 10001
ENV KCS_BIND=0.0.0.0:7878 KCS_LOG_FORMAT=json
EXPOSE 7878
HEALTHCHECK CMD ["curl", "--fail", "--silent", "http://127.0.0.1:7878/ready"]
ENTRYPOINT ["kcs"]
CMD ["serve"]
