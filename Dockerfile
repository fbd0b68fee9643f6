ARG BUILD_BASE=rust:1.95-bookworm
ARG BASE=debian:bookworm-slim

FROM ${BUILD_BASE} AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked && cp target/release/haltline /haltline

FROM ${BASE}
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home haltline \
    && install -d -o haltline -g haltline /var/lib/haltline
COPY --from=build /haltline /usr/local/bin/haltline
# A number, so that Kubernetes can tell that it is not root.
USER 10001
# With no --database, the SQLite file is in $XDG_DATA_HOME/haltline.
ENV HALTLINE_HTTP=0.0.0.0:8080 HALTLINE_GRPC=0.0.0.0:50051 XDG_DATA_HOME=/var/lib
VOLUME /var/lib/haltline
EXPOSE 8080 50051
HEALTHCHECK --interval=5s --start-period=30s CMD ["haltline", "health"]
ENTRYPOINT ["haltline"]
CMD ["serve"]
