# Two Haltline nodes on one Postgres, and a relay. Put POSTGRES_PASSWORD and HALTLINE_FIRST_KEY in a file named .env first.
services:
  node-1: &node
    build: .
    environment:
      HALTLINE_DATABASE: postgres://haltline@postgres/haltline
      HALTLINE_FIRST_KEY: ${HALTLINE_FIRST_KEY:?set it to an operator key of 24 characters or more}
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a password for the database}
      # To follow the public lists, add HALTLINE_SOURCES=/etc/haltline/sources.toml to .env.
      HALTLINE_SOURCES:
    volumes:
      - ./deploy/sources-lists.toml:/etc/haltline/sources.toml:ro
    ports:
      - 127.0.0.1:8080:8080
      - 127.0.0.1:50051:50051
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped

  node-2:
    <<: *node
    ports:
      - 127.0.0.1:8081:8080
      - 127.0.0.1:50052:50051

  relay:
    build: .
    command: [relay, --upstream, "node-1:50051,node-2:50051"]
    environment:
      # Outside a trial, create a key of the relay role, and put it in .env.
      HALTLINE_KEY: ${RELAY_KEY:-${HALTLINE_FIRST_KEY}}
    ports:
      - 127.0.0.1:8082:8080
      - 127.0.0.1:50053:50051
    restart: unless-stopped

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: haltline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a password for the database}
    volumes:
      - journal:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, haltline]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  journal:
