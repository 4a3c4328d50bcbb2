# promtool test rules daemon.yml
rule_files: [../rules.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="crossing", instance="a"}', values: 1 0 0}
      - {series: 'up{job="other", instance="b"}', values: 0 0 0}
    alert_rule_test:
      - {eval_time: 1m, alertname: CrossingDaemonDown, exp_alerts: []}
      - eval_time: 2m
        alertname: CrossingDaemonDown
        exp_alerts:
          - exp_labels: {severity: critical, job: crossing, instance: a}
            exp_annotations: {summary: "a: the daemon does not answer"}

  - interval: 1m
    input_series:
      - {series: 'up{job="crossing", instance="a"}', values: 1 1 stale}
    alert_rule_test:
      - {eval_time: 1m, alertname: CrossingNotScraped, exp_alerts: []}
      - eval_time: 3m
        alertname: CrossingNotScraped
        exp_alerts:
          - exp_labels: {severity: critical, job: crossing}
            exp_annotations: {summary: "Prometheus has no crossing daemon to scrape"}

  - interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="crossing", instance="a"}', values: 5 50x19}
      - {series: 'process_start_time_seconds{job="other", instance="b"}', values: 5 50x19}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingDaemonRestarted, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingDaemonRestarted
        exp_alerts:
          - exp_labels: {severity: warning, job: crossing, instance: a}
            exp_annotations: {summary: "a: the daemon has started again"}
      - {eval_time: 20m, alertname: CrossingDaemonRestarted, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_io_link_up{site="a"}', values: 1 0 0 1}
    alert_rule_test:
      - {eval_time: 1m, alertname: CrossingRemoteIoDown, exp_alerts: []}
      - eval_time: 2m
        alertname: CrossingRemoteIoDown
        exp_alerts:
          - exp_labels: {severity: critical, site: a}
            exp_annotations: {summary: "a: the remote I/O does not answer"}
      - {eval_time: 3m, alertname: CrossingRemoteIoDown, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_io_errors_total{site="a", kind="timeout"}', values: 0 3x19}
      - {series: 'crossing_io_link_up{site="a"}', values: 1 0 1x18}
    alert_rule_test:
      - {eval_time: 1m, alertname: CrossingRemoteIoUnsteady, exp_alerts: []}
      - eval_time: 2m
        alertname: CrossingRemoteIoUnsteady
        exp_alerts:
          - exp_labels: {severity: warning, site: a}
            exp_annotations: {summary: "a: the link to the remote I/O has failed and come back"}
      - {eval_time: 20m, alertname: CrossingRemoteIoUnsteady, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_worker_restarts_total{site="a", role="field"}', values: 0 1x19}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingWorkerRestarted, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingWorkerRestarted
        exp_alerts:
          - exp_labels: {severity: warning, site: a, role: field}
            exp_annotations: {summary: "a: the field worker was lost"}
      - {eval_time: 20m, alertname: CrossingWorkerRestarted, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_state_write_failures_total{site="a"}', values: 0 1x19}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingStateNotStored, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingStateNotStored
        exp_alerts:
          - exp_labels: {severity: critical, site: a}
            exp_annotations: {summary: "a: the state cannot be stored, so a restart could forget a hold"}
      - {eval_time: 20m, alertname: CrossingStateNotStored, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_journal_dropped_lines_total{site="a"}', values: 0 1x19}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingJournalDropping, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingJournalDropping
        exp_alerts:
          - exp_labels: {severity: warning, site: a}
            exp_annotations: {summary: "a: lines are missing from the journal"}
      - {eval_time: 20m, alertname: CrossingJournalDropping, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_log_dropped_lines_total{instance="a"}', values: 0 1x19}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingLogDropping, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingLogDropping
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a: lines are missing from the log"}
      - {eval_time: 20m, alertname: CrossingLogDropping, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_journal_unsynced_seconds{site="a"}', values: 0.9 1.1 9 9 0}
    alert_rule_test:
      - {eval_time: 2m, alertname: CrossingJournalNotSynced, exp_alerts: []}
      - eval_time: 3m
        alertname: CrossingJournalNotSynced
        exp_alerts:
          - exp_labels: {severity: warning, site: a}
            exp_annotations: {summary: "a: a power cut would lose more than 2 s of the journal"}
