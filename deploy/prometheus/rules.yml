# docs/monitoring.md says what to do about each alert. Their cases are in tests/.
groups:
  - name: crossing-alarms
    rules:
      - alert: CrossingBoomDislocated
        expr: crossing_alarm_active{alarm="dislocated"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: a boom is knocked out of line"

      - alert: CrossingMainsFailed
        expr: crossing_alarm_active{alarm="mains-failed"} == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: the main supply has failed"

      - alert: CrossingRedsFailed
        expr: crossing_alarm_active{alarm="reds-failed"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: red road lights have failed"

      - alert: CrossingBarrierSlow
        expr: crossing_alarm_active{alarm="slow"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: a barrier has not finished moving in time"

      # The alarm can come and go between two scrapes; the counter cannot.
      - alert: CrossingOverrun
        expr: |
          max without (alarm) (crossing_alarm_active{alarm="overrun"}) == 1
          or increase(crossing_overruns_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: a train has passed a signal at danger"

      - alert: CrossingObstructed
        expr: crossing_alarm_active{alarm="obstruction"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: the crossing is obstructed"

      - alert: CrossingTrainLost
        expr: crossing_alarm_active{alarm="train-lost"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: a train has vanished, and the road is held closed"

      - alert: CrossingWrongWay
        expr: crossing_alarm_active{alarm="wrong-way"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: a train is coming the wrong way"

      - alert: CrossingTrainApproaching
        expr: crossing_alarm_active{alarm="approaching"} == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: a train is approaching, and someone must close the road"

      - alert: CrossingLongClosure
        expr: crossing_alarm_active{alarm="long-closure"} == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: the road has been closed for a long time"

      - alert: CrossingEquipmentFailed
        expr: crossing_alarm_active{alarm="equipment"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: equipment has failed or is silent"

  - name: crossing-working
    rules:
      - alert: CrossingPowerDead
        expr: crossing_device_state{device="power", state="dead"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: there is no power at all"

      - alert: CrossingBatteryLow
        expr: crossing_battery_charge_ratio < 0.25
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: the standby battery is below a quarter"

      - alert: CrossingLeftInLocal
        expr: crossing_device_state{device="mode", state="local"} == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: in local control for half an hour"

      - alert: CrossingFaultLeftInjected
        expr: crossing_fault_active == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: {{ $labels.device }} {{ $labels.kind }} was injected and not cleared"

      - alert: CrossingOrderBreached
        expr: increase(crossing_order_breaches_total[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: the live audit found a breach of paragraph {{ $labels.clause }}"

      - alert: CrossingDanger
        expr: increase(crossing_dangers_total[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: somebody could have been hurt ({{ $labels.kind }})"

  # Each of these reads a week of samples. Any slower, and their alerts would go stale between evaluations.
  - name: crossing-trends
    interval: 3m
    rules:
      # Each barrier is compared with its own past week, so no site's timings are named here.
      - alert: CrossingBarrierGettingSlower
        expr: |
          increase(crossing_barrier_travel_seconds_sum[6h]) / increase(crossing_barrier_travel_seconds_count[6h])
          > 1.15 * increase(crossing_barrier_travel_seconds_sum[7d] offset 6h)
          / increase(crossing_barrier_travel_seconds_count[7d] offset 6h)
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: {{ $labels.device }} is getting slower at {{ $labels.direction }}"

      # Only a site whose file gives a target has its series.
      - alert: CrossingMedianWarningTooLong
        expr: |
          histogram_quantile(0.5, increase(crossing_warning_time_seconds_bucket[7d]))
          > ignoring (share) crossing_warning_target_seconds{share="0.5"}
          and increase(crossing_warning_time_seconds_count[7d]) >= 20
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: fewer than half of trains arrive within the Order's target"

      - alert: CrossingLongestWarningsTooLong
        expr: |
          histogram_quantile(0.95, increase(crossing_warning_time_seconds_bucket[7d]))
          > ignoring (share) crossing_warning_target_seconds{share="0.95"}
          and increase(crossing_warning_time_seconds_count[7d]) >= 20
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: fewer than 95% of trains arrive within the Order's target"

  - name: crossing-daemon
    rules:
      - alert: CrossingDaemonDown
        expr: up{job="crossing"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: the daemon does not answer"

      - alert: CrossingNotScraped
        expr: absent(up{job="crossing"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Prometheus has no crossing daemon to scrape"

      - alert: CrossingDaemonRestarted
        expr: changes(process_start_time_seconds{job="crossing"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: the daemon has started again"

      - alert: CrossingRemoteIoDown
        expr: crossing_io_link_up == 0
        for: 10s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: the remote I/O does not answer"

      - alert: CrossingRemoteIoUnsteady
        expr: |
          sum without (kind) (increase(crossing_io_errors_total[15m])) > 0
          and crossing_io_link_up == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: the link to the remote I/O has failed and come back"

      - alert: CrossingWorkerRestarted
        expr: increase(crossing_worker_restarts_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: the {{ $labels.role }} worker was lost"

      - alert: CrossingStateNotStored
        expr: increase(crossing_state_write_failures_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.site }}: the state cannot be stored, so a restart could forget a hold"

      - alert: CrossingJournalDropping
        expr: increase(crossing_journal_dropped_lines_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: lines are missing from the journal"

      - alert: CrossingJournalNotSynced
        expr: crossing_journal_unsynced_seconds > 2
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }}: a power cut would lose more than 2 s of the journal"

      - alert: CrossingLogDropping
        expr: increase(crossing_log_dropped_lines_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: lines are missing from the log"
