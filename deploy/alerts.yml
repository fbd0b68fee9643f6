# Prometheus alert rules. Scrape every few seconds, or the short waits here mean little.
groups:
  - name: haltline
    rules:
      - alert: HaltlineNodeCannotAnswer
        expr: haltline_ready == 0 or up{job="haltline"} == 0
        for: 10s
      # A source at fault raises one of the next three, once for all nodes. The source "(market)" is a doubt that no
      # configured source accounts for, such as a silent index that is sent over the API.
      - alert: HaltlineNotCovered
        expr: max by (source) (haltline_coverage_problem{stops_trading="true"})
        for: 10s
        labels: { severity: page }
        annotations:
          summary: "Trading is blocked for some or all securities, for lack of coverage from {{ $labels.source }}."
          description: "`haltline status` says for which securities, why, and what to do."
      # An index that is sent over the API has no problem of its own while a stream covers the market, so it is known
      # by having covered lately. Four days span a long weekend.
      - alert: HaltlineSourceDown
        expr: |
          max by (source) (haltline_coverage_problem{stops_trading="false", source!="(market)"})
            unless on (source) haltline_coverage_problem{stops_trading="true"}
            unless on (source) (
              haltline_source_warning{code="source_gap"}
                unless on (source) haltline_source_warning{code=~"source_silent|source_failed"}
            )
          or
          max by (source) (max_over_time(haltline_coverage_by{source="(index)"}[4d]))
            and on () haltline_warning{code="index_stale"}
            unless on () haltline_coverage_problem{source="(market)"}
        for: 30s
        labels: { severity: warning }
        annotations:
          summary: "The source {{ $labels.source }} is down. That does not block trading."
          description: "`haltline status` says what still covers, and what to do."
      # The lists of halts make up for a gap within two minutes.
      - alert: HaltlineSourceHasAGap
        expr: |
          max by (source) (haltline_source_warning{code="source_gap"})
            unless on (source) haltline_source_warning{code=~"source_silent|source_failed"}
            unless on (source) haltline_coverage_problem{stops_trading="true"}
        for: 3m
      # Each `unless` leaves out what an alert above already reports. `not_covered` remains under `--unknown-when never`,
      # where securities trade with no coverage.
      - alert: HaltlineMayMissAHalt
        expr: |
          haltline_warning{code=~"levels_missing|index_suspect|settings_differ"}
          or
          haltline_warning{code="not_covered"} unless on () haltline_coverage_problem{stops_trading="true"}
          or
          haltline_warning{code="breach_unconfirmed"}
            unless on () haltline_coverage_problem{source="(market)", stops_trading="true"}
          or
          haltline_warning{code="tape_stale"} unless on () (
            haltline_coverage_required{topic=~"bands|security_halts"} > haltline_coverage_covered
              and on () haltline_coverage_problem
          )
        for: 10s
      # Another node still receives the source.
      - alert: HaltlineNodeHasLostASource
        expr: |
          haltline_source_state{state=~"silent|failed"} == 1
            and on (instance) haltline_market_status{status!="closed"}
            unless on (source) haltline_coverage_problem
        for: 1m
      - alert: HaltlineNodeLosesPackets
        expr: increase(haltline_source_gaps_total[10m]) > 0
      - alert: HaltlineWebhookFails
        expr: increase(haltline_webhook_failures_total[2m]) > 0
        for: 5m
      - alert: HaltlineWebhookIsBehind
        expr: haltline_webhook_backlog_seconds > 30
        for: 30s
      - alert: HaltlineWebhookIsDisabled
        expr: haltline_webhooks_disabled > 0
      - alert: HaltlineWebhookRefusesEvents
        expr: increase(haltline_webhook_refusals_total[10m]) > 0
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
        expr: haltline_warning{code=~"halt_unlisted|sources_disagree|members_paused|level_repeated|halt_without_cause"} == 1
        for: 5m
