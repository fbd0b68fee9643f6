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
      - series: 'haltline_warning{code="index_stale"}'
        values: _x4 1x10
      - series: 'haltline_warning{code="levels_provisional"}'
        values: 1x14
    alert_rule_test:
      - { alertname: HaltlineMayMissAHalt, eval_time: 15s }
      - { alertname: HaltlineMayMissAHalt, eval_time: 35s, exp_alerts: [{ exp_labels: { code: index_stale } }] }
  - interval: 5s
    input_series:
      - series: 'haltline_source_warning{instance="a",source="cts",code="source_silent"}'
        values: 1x10
      - series: 'haltline_source_warning{instance="b",source="cts",code="source_silent"}'
        values: 1x10
    alert_rule_test:
      - { alertname: HaltlineNoNodeHearsASource, eval_time: 5s }
      - { alertname: HaltlineNoNodeHearsASource, eval_time: 15s, exp_alerts: [{ exp_labels: { source: cts, code: source_silent } }] }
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
    alert_rule_test:
      - { alertname: HaltlineHaltNeedsAPerson, eval_time: 4m }
      - { alertname: HaltlineHaltNeedsAPerson, eval_time: 6m, exp_alerts: [{ exp_labels: { code: halt_unlisted } }] }
