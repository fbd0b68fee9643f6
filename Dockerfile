FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --create-home haltline
COPY --from=build /source/target/release/haltline /usr/local/bin/
USER haltline
ENV HALTLINE_HTTP=0.0.0.0:8080 HALTLINE_GRPC=0.0.0.0:50051
EXPOSE 8080 50051
HEALTHCHECK --interval=5s CMD curl -fsS http://127.0.0.1:8080/health/ready || curl -fsSk https://127.0.0.1:8080/health/ready
ENTRYPOINT ["haltline"]
CMD ["serve"]
