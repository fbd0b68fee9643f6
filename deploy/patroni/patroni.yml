# The same on db1, db2 and db3. Each host's name, addresses and passwords come from its environment:
# see docs/postgres.md.
scope: haltline

etcd3:
  hosts: db1:2379,db2:2379,db3:2379

restapi:
  listen: 0.0.0.0:8008

bootstrap:
  # Read once, when the cluster is made. Change these later with `patronictl edit-config`.
  dcs:
    # A primary whose host is lost is replaced after `ttl` seconds.
    ttl: 20
    loop_wait: 1
    retry_timeout: 5
    # A standby takes over sooner than a dead Postgres recovers.
    primary_start_timeout: 0
    # Only a standby that has every acknowledged write is promoted. With none, writes wait.
    synchronous_mode: true
    synchronous_mode_strict: true
    postgresql:
      use_pg_rewind: true
      parameters:
        synchronous_commit: "on"
        # Writes wait while the synchronous standby is silent, so give up on it early.
        wal_sender_timeout: 5s
        wal_receiver_timeout: 5s
        wal_retrieve_retry_interval: 500ms
        # pg_rewind needs the log back to the last checkpoint that both hosts share.
        wal_keep_size: 256MB
        # Frees the connections of a node that was cut off.
        tcp_keepalives_idle: 5
        tcp_keepalives_interval: 2
        tcp_keepalives_count: 3
  initdb:
    - encoding: UTF8
    - data-checksums

postgresql:
  listen: 0.0.0.0:5432
  authentication:
    superuser:
      username: postgres
    replication:
      username: replicator
  parameters:
    unix_socket_directories: ""
  pg_hba:
    - host all all samenet scram-sha-256
    - host replication replicator samenet scram-sha-256
