# Prometheus alert rules. Scrape every few seconds, or the short waits here mean little.
groups:
  - name: haltline
    rules:
      - alert: HaltlineNodeCannotAnswer
        expr: haltline_ready == 0 or up{job="haltline"} == 0
        for: 10s
      - alert: HaltlineMayMissAHalt
        expr: haltline_warning{code=~"levels_missing|index_stale|index_suspect|halt_feed_silent|tape_stale|settings_differ"} == 1
        for: 10s
      - alert: HaltlineHasNoOfficialClose
        expr: haltline_warning{code=~"levels_provisional|levels_differ|close_suspect|closes_missing"} == 1
        for: 2h
      - alert: HaltlineMarketHalted
        expr: haltline_market_status{status="halted"} == 1
      - alert: HaltlineCommitsAreSlow
        expr: histogram_quantile(0.99, rate(haltline_commit_seconds_bucket[1m])) > 0.05
        for: 1m
      - alert: HaltlineTurnsConnectionsAway
        expr: increase(haltline_connections_refused_total[1m]) > 0
