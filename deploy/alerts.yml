# Prometheus alert rules. Scrape every few seconds, or the short waits here mean little.
groups:
  - name: haltline
    rules:
      - alert: HaltlineNodeCannotAnswer
        expr: haltline_ready == 0 or up{job="haltline"} == 0
        for: 10s
      - alert: HaltlineMayMissAHalt
        expr: haltline_warning{code=~"levels_missing|index_stale|index_suspect|halt_feed_silent|tape_stale|settings_differ|breach_unconfirmed"} == 1
        for: 10s
      - alert: HaltlineNoNodeHearsASource
        expr: max by (source, code) (haltline_source_warning{code=~"source_silent|source_failed"}) == 1
        for: 10s
      # The lists of halts make up for a gap within two minutes.
      - alert: HaltlineSourceHasAGap
        expr: max by (source) (haltline_source_warning{code="source_gap"}) == 1
        for: 3m
      # Another node may still hear it.
      - alert: HaltlineNodeHasLostASource
        expr: haltline_source_state{state=~"silent|failed"} == 1 and on (instance) haltline_market_status{status!="closed"}
        for: 1m
      - alert: HaltlineNodeLosesPackets
        expr: increase(haltline_source_gaps_total[10m]) > 0
      - alert: HaltlineWebhookFails
        expr: increase(haltline_webhook_failures_total[2m]) > 0
        for: 5m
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
      - alert: HaltlineJournalIsLarge
        expr: haltline_database_bytes > haltline_database_warn_bytes
      - alert: HaltlineJournalGrowsFast
        expr: predict_linear(haltline_database_bytes[1d], 7 * 86400) > haltline_database_warn_bytes
        for: 6h
      - alert: HaltlineHaltNeedsAPerson
        expr: haltline_warning{code=~"halt_unlisted|sources_disagree|members_paused"} == 1
        for: 5m
