# Synthetic series for `promtool test rules`. Each alert is quiet at its first time, and fires at its second.
rule_files: [../../deploy/alerts.yml]
evaluation_interval: 5s
tests:
  - interval: 5s
    input_series:
      - series: 'haltline_ready{instance="a"}'
        values: 1 0 1 1 0x10
    alert_rule_test:
      - { alertname: HaltlineNodeCannotAnswer, eval_time: 15s }
      - { alertname: HaltlineNodeCannotAnswer, eval_time: 35s, exp_alerts: [{ exp_labels: { instance: a } }] }
  - interval: 5s
    input_series:
      - series: 'up{job="haltline"}'
        values: 1x3 0x10
    alert_rule_test:
      - { alertname: HaltlineNodeCannotAnswer, eval_time: 15s }
      - { alertname: HaltlineNodeCannotAnswer, eval_time: 35s, exp_alerts: [{ exp_labels: { job: haltline } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_warning{code="levels_missing"}'
        values: _x4 1x10
      - series: 'haltline_warning{code="levels_provisional"}'
        values: 1x14
    alert_rule_test:
      - { alertname: HaltlineMayMissAHalt, eval_time: 15s }
      - { alertname: HaltlineMayMissAHalt, eval_time: 35s, exp_alerts: [{ exp_labels: { code: levels_missing } }] }
  # The only stream dies. It is one page, whatever the number of nodes and general warnings.
  - interval: 5s
    input_series:
      - { series: 'haltline_coverage_problem{instance="a",source="cts",stops_trading="true"}', values: 1x60 }
      - { series: 'haltline_coverage_problem{instance="b",source="cts",stops_trading="true"}', values: 1x60 }
      - { series: 'haltline_source_warning{instance="a",source="cts",code="source_silent"}', values: 1x60 }
      - { series: 'haltline_source_warning{instance="b",source="cts",code="source_silent"}', values: 1x60 }
      - { series: 'haltline_source_warning{source="cts",code="source_gap"}', values: 1x60 }
      - { series: 'haltline_warning{code="not_covered"}', values: 1x60 }
      - { series: 'haltline_warning{code="tape_stale"}', values: 1x60 }
      - { series: 'haltline_coverage_required{topic="bands",listings="others"}', values: 1x60 }
      - { series: 'haltline_coverage_covered{topic="bands",listings="others"}', values: 0x60 }
      - { series: 'haltline_source_state{instance="a",source="cts",state="silent"}', values: 1x60 }
      - { series: 'haltline_market_status{instance="a",status="unknown"}', values: 1x60 }
    alert_rule_test:
      - { alertname: HaltlineNotCovered, eval_time: 5s }
      - alertname: HaltlineNotCovered
        eval_time: 15s
        exp_alerts:
          - exp_labels: { source: cts, severity: page }
            exp_annotations:
              summary: Trading is blocked for some or all securities, for lack of coverage from cts.
              description: "`haltline status` says for which securities, why, and what to do."
    promql_expr_test:
      - expr: count by (alertname, source, code) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - { labels: '{alertname="HaltlineNotCovered",source="cts"}', value: 1 }
  # A list dies beside a stream.
  - interval: 5s
    input_series:
      - { series: 'haltline_coverage_problem{instance="a",source="nyse",stops_trading="false"}', values: 1x60 }
      - { series: 'haltline_coverage_problem{instance="b",source="nyse",stops_trading="false"}', values: 1x60 }
      - { series: 'haltline_source_warning{instance="a",source="nyse",code="source_failed"}', values: 1x60 }
      - { series: 'haltline_source_warning{instance="b",source="nyse",code="source_failed"}', values: 1x60 }
      - { series: 'haltline_warning{code="halt_feed_silent"}', values: 1x60 }
      - { series: 'haltline_source_state{instance="a",source="nyse",state="failed"}', values: 1x60 }
      - { series: 'haltline_market_status{instance="a",status="trading"}', values: 1x60 }
    alert_rule_test:
      - { alertname: HaltlineSourceDown, eval_time: 25s }
      - alertname: HaltlineSourceDown
        eval_time: 35s
        exp_alerts:
          - exp_labels: { source: nyse, severity: warning }
            exp_annotations:
              summary: The source nyse is down. That does not block trading.
              description: "`haltline status` says what still covers, and what to do."
    promql_expr_test:
      - expr: count by (alertname, source, code) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - { labels: '{alertname="HaltlineSourceDown",source="nyse"}', value: 1 }
  # A vendor's index dies beside a stream, with a gap from before.
  - interval: 5s
    input_series:
      - { series: 'haltline_coverage_problem{source="massive",stops_trading="false"}', values: 1x60 }
      - { series: 'haltline_source_warning{source="massive",code="source_silent"}', values: 1x60 }
      - { series: 'haltline_source_warning{source="massive",code="source_gap"}', values: 1x60 }
      - { series: 'haltline_warning{code="index_stale"}', values: 1x60 }
    promql_expr_test:
      - expr: count by (alertname, source, code) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - { labels: '{alertname="HaltlineSourceDown",source="massive"}', value: 1 }
  # An index that is sent over the API stops, beside a stream.
  - interval: 5s
    input_series:
      - { series: 'haltline_coverage_by{topic="market_halts",listings="all",source="(index)"}', values: 1x3 stale }
      - { series: 'haltline_warning{code="index_stale"}', values: 1x60 }
    promql_expr_test:
      - expr: count by (alertname, source, code) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - { labels: '{alertname="HaltlineSourceDown",source="(index)"}', value: 1 }
  # The same with nothing else to tell of a breach.
  - interval: 5s
    input_series:
      - { series: 'haltline_coverage_by{topic="market_halts",listings="all",source="(index)"}', values: 1x3 stale }
      - { series: 'haltline_warning{code="index_stale"}', values: 1x60 }
      - { series: 'haltline_warning{code="not_covered"}', values: 1x60 }
      - { series: 'haltline_coverage_problem{source="(market)",stops_trading="true"}', values: 1x60 }
    promql_expr_test:
      - expr: count by (alertname, source, code) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - { labels: '{alertname="HaltlineNotCovered",source="(market)"}', value: 1 }
  # The same under `--unknown-when never`.
  - interval: 5s
    input_series:
      - { series: 'haltline_coverage_by{topic="market_halts",listings="all",source="(index)"}', values: 1x3 stale }
      - { series: 'haltline_warning{code="index_stale"}', values: 1x60 }
      - { series: 'haltline_warning{code="not_covered"}', values: 1x60 }
      - { series: 'haltline_coverage_problem{source="(market)",stops_trading="false"}', values: 1x60 }
    promql_expr_test:
      - expr: count by (alertname, source, code) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - { labels: '{alertname="HaltlineMayMissAHalt",code="not_covered"}', value: 1 }
  # A breach that no stream could have confirmed.
  - interval: 5s
    input_series:
      - { series: 'haltline_warning{code="breach_unconfirmed"}', values: 1x60 }
      - { series: 'haltline_coverage_problem{source="(market)",stops_trading="true"}', values: 1x60 }
    promql_expr_test:
      - expr: count by (alertname, source, code) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - { labels: '{alertname="HaltlineNotCovered",source="(market)"}', value: 1 }
  # Two gaps, of which one stops trading.
  - interval: 5s
    input_series:
      - { series: 'haltline_coverage_problem{source="cts",stops_trading="true"}', values: 1x60 }
      - { series: 'haltline_source_warning{source="cts",code="source_gap"}', values: 1x60 }
      - { series: 'haltline_coverage_problem{source="itch",stops_trading="false"}', values: 1x60 }
      - { series: 'haltline_source_warning{source="itch",code="source_gap"}', values: 1x60 }
      - { series: 'haltline_warning{code="not_covered"}', values: 1x60 }
    promql_expr_test:
      - expr: count by (alertname, source, code) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - { labels: '{alertname="HaltlineNotCovered",source="cts"}', value: 1 }
          - { labels: '{alertname="HaltlineSourceHasAGap",source="itch"}', value: 1 }
  # A dead directory hides no warning that has another cause.
  - interval: 5s
    input_series:
      - { series: 'haltline_coverage_problem{source="directory",stops_trading="false"}', values: 1x60 }
      - { series: 'haltline_warning{code="tape_stale"}', values: 1x60 }
      - { series: 'haltline_warning{code="breach_unconfirmed"}', values: 1x60 }
      - { series: 'haltline_coverage_required{topic="bands",listings="all"}', values: 1x60 }
      - { series: 'haltline_coverage_covered{topic="bands",listings="all"}', values: 1x60 }
    promql_expr_test:
      - expr: count by (alertname, source, code) (ALERTS{alertstate="firing"})
        eval_time: 4m
        exp_samples:
          - { labels: '{alertname="HaltlineSourceDown",source="directory"}', value: 1 }
          - { labels: '{alertname="HaltlineMayMissAHalt",code="tape_stale"}', value: 1 }
          - { labels: '{alertname="HaltlineMayMissAHalt",code="breach_unconfirmed"}', value: 1 }
  - interval: 5s
    input_series:
      - series: 'haltline_source_warning{source="cts",code="source_gap"}'
        values: 1x60
    alert_rule_test:
      - { alertname: HaltlineSourceHasAGap, eval_time: 2m }
      - { alertname: HaltlineSourceHasAGap, eval_time: 4m, exp_alerts: [{ exp_labels: { source: cts } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_source_state{instance="a",state="silent"}'
        values: 1x30
      - series: 'haltline_source_state{instance="b",state="silent"}'
        values: 1x30
      - series: 'haltline_market_status{instance="a",status="trading"}'
        values: 1x30
      - series: 'haltline_market_status{instance="b",status="closed"}'
        values: 1x30
    alert_rule_test:
      - { alertname: HaltlineNodeHasLostASource, eval_time: 30s }
      - { alertname: HaltlineNodeHasLostASource, eval_time: 90s, exp_alerts: [{ exp_labels: { instance: a, state: silent } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_source_gaps_total{source="cts"}'
        values: 0x10 1x10
    alert_rule_test:
      - { alertname: HaltlineNodeLosesPackets, eval_time: 45s }
      - { alertname: HaltlineNodeLosesPackets, eval_time: 90s, exp_alerts: [{ exp_labels: { source: cts } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_webhook_failures_total{instance="a"}'
        values: 0+1x100
    alert_rule_test:
      - { alertname: HaltlineWebhookFails, eval_time: 4m }
      - { alertname: HaltlineWebhookFails, eval_time: 7m, exp_alerts: [{ exp_labels: { instance: a } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_webhook_backlog_seconds{instance="a"}'
        values: 0+5x20 0x10
      - series: 'haltline_webhooks_disabled{instance="a"}'
        values: 0x10 1x10
      - series: 'haltline_webhook_refusals_total{instance="a"}'
        values: 0x10 1x10
    alert_rule_test:
      - { alertname: HaltlineWebhookIsBehind, eval_time: 45s }
      - { alertname: HaltlineWebhookIsBehind, eval_time: 95s, exp_alerts: [{ exp_labels: { instance: a } }] }
      - { alertname: HaltlineWebhookIsBehind, eval_time: 140s }
      - { alertname: HaltlineWebhookIsDisabled, eval_time: 45s }
      - { alertname: HaltlineWebhookIsDisabled, eval_time: 90s, exp_alerts: [{ exp_labels: { instance: a } }] }
      - { alertname: HaltlineWebhookRefusesEvents, eval_time: 45s }
      - { alertname: HaltlineWebhookRefusesEvents, eval_time: 90s, exp_alerts: [{ exp_labels: { instance: a } }] }
  - interval: 1m
    input_series:
      - series: 'haltline_warning{code="levels_provisional"}'
        values: 1x200
    alert_rule_test:
      - { alertname: HaltlineHasNoOfficialClose, eval_time: 1h }
      - { alertname: HaltlineHasNoOfficialClose, eval_time: 3h, exp_alerts: [{ exp_labels: { code: levels_provisional } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_market_status{status="halted"}'
        values: _x4 1x4
      - series: 'haltline_market_status{status="trading"}'
        values: 1x3
    alert_rule_test:
      - { alertname: HaltlineMarketHalted, eval_time: 15s }
      - { alertname: HaltlineMarketHalted, eval_time: 25s, exp_alerts: [{ exp_labels: { status: halted } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_commit_seconds_bucket{instance="a",le="0.032"}'
        values: 0+10x24 240x60
      - series: 'haltline_commit_seconds_bucket{instance="a",le="0.128"}'
        values: 0+10x84
      - series: 'haltline_commit_seconds_bucket{instance="a",le="+Inf"}'
        values: 0+10x84
    alert_rule_test:
      - { alertname: HaltlineCommitsAreSlow, eval_time: 2m }
      - { alertname: HaltlineCommitsAreSlow, eval_time: 5m, exp_alerts: [{ exp_labels: { instance: a } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_connections_refused_total{instance="a"}'
        values: 0x10 3x10
    alert_rule_test:
      - { alertname: HaltlineTurnsConnectionsAway, eval_time: 45s }
      - { alertname: HaltlineTurnsConnectionsAway, eval_time: 70s, exp_alerts: [{ exp_labels: { instance: a } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_database_bytes{instance="a"}'
        values: 90+1x20
      - series: 'haltline_database_warn_bytes{instance="a"}'
        values: 100x20
    alert_rule_test:
      - { alertname: HaltlineJournalIsLarge, eval_time: 45s }
      - { alertname: HaltlineJournalIsLarge, eval_time: 70s, exp_alerts: [{ exp_labels: { instance: a } }] }
  - interval: 4m
    input_series:
      - series: 'haltline_database_bytes{instance="a"}'
        values: 0+1x120
      - series: 'haltline_database_warn_bytes{instance="a"}'
        values: 1000x120
    alert_rule_test:
      - { alertname: HaltlineJournalGrowsFast, eval_time: 3h }
      - { alertname: HaltlineJournalGrowsFast, eval_time: 7h, exp_alerts: [{ exp_labels: { instance: a } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_warning{code="halt_unlisted"}'
        values: 1x100
      - series: 'haltline_warning{code="level_repeated"}'
        values: 1x100
    alert_rule_test:
      - { alertname: HaltlineHaltNeedsAPerson, eval_time: 4m }
      - { alertname: HaltlineHaltNeedsAPerson, eval_time: 6m, exp_alerts: [{ exp_labels: { code: halt_unlisted } }, { exp_labels: { code: level_repeated } }] }
