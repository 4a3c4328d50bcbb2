# promtool test rules working.yml
rule_files: [../rules.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'crossing_device_state{site="a", device="power", state="dead"}', values: 0 1}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingPowerDead, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingPowerDead
        exp_alerts:
          - exp_labels: {severity: critical, site: a, device: power, state: dead}
            exp_annotations: {summary: "a: there is no power at all"}

  - interval: 1m
    input_series:
      - {series: 'crossing_battery_charge_ratio{site="a"}', values: 0.25 0.24}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingBatteryLow, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingBatteryLow
        exp_alerts:
          - exp_labels: {severity: critical, site: a}
            exp_annotations: {summary: "a: the standby battery is below a quarter"}

  - interval: 1m
    input_series:
      - {series: 'crossing_device_state{site="a", device="mode", state="local"}', values: 1x30}
      - {series: 'crossing_device_state{site="b", device="mode", state="auto"}', values: 1x30}
    alert_rule_test:
      - {eval_time: 29m, alertname: CrossingLeftInLocal, exp_alerts: []}
      - eval_time: 30m
        alertname: CrossingLeftInLocal
        exp_alerts:
          - exp_labels: {severity: warning, site: a, device: mode, state: local}
            exp_annotations: {summary: "a: in local control for half an hour"}

  - interval: 1m
    input_series:
      - {series: 'crossing_fault_active{site="a", device="cctv", kind="failed"}', values: 1x30}
      - {series: 'crossing_fault_active{site="b", device="cctv", kind="failed"}', values: 1x20 0x9}
    alert_rule_test:
      - {eval_time: 29m, alertname: CrossingFaultLeftInjected, exp_alerts: []}
      - eval_time: 30m
        alertname: CrossingFaultLeftInjected
        exp_alerts:
          - exp_labels: {severity: warning, site: a, device: cctv, kind: failed}
            exp_annotations: {summary: "a: cctv failed was injected and not cleared"}

  - interval: 1h
    input_series:
      - series: 'crossing_barrier_travel_seconds_sum{device="barrier-yn", site="a", direction="raising"}'
        values: 0+8x8 73.5+9.5x5
      - series: 'crossing_barrier_travel_seconds_count{device="barrier-yn", site="a", direction="raising"}'
        values: 0+1x14
      - series: 'crossing_barrier_travel_seconds_sum{device="barrier-zn", site="a", direction="raising"}'
        values: 0+8x8 73+9x5
      - series: 'crossing_barrier_travel_seconds_count{device="barrier-zn", site="a", direction="raising"}'
        values: 0+1x14
    alert_rule_test:
      - {eval_time: 8h, alertname: CrossingBarrierGettingSlower, exp_alerts: []}
      - eval_time: 14h
        alertname: CrossingBarrierGettingSlower
        exp_alerts:
          - exp_labels: {severity: warning, device: barrier-yn, site: a, direction: raising}
            exp_annotations: {summary: "a: barrier-yn is getting slower at raising"}

  - interval: 1m
    input_series:
      - {series: 'crossing_warning_time_seconds_bucket{site="a", le="50.0"}', values: 0 0+9x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="a", le="75.0"}', values: 0 0+20x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="a", le="+Inf"}', values: 0 0+20x5}
      - {series: 'crossing_warning_time_seconds_count{site="a"}', values: 0 0+20x5}
      - {series: 'crossing_warning_target_seconds{site="a", share="0.5"}', values: 50x6}
      - {series: 'crossing_warning_time_seconds_bucket{site="b", le="50.0"}', values: 0 0+11x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="b", le="75.0"}', values: 0 0+20x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="b", le="+Inf"}', values: 0 0+20x5}
      - {series: 'crossing_warning_time_seconds_count{site="b"}', values: 0 0+20x5}
      - {series: 'crossing_warning_target_seconds{site="b", share="0.5"}', values: 50x6}
      - {series: 'crossing_warning_time_seconds_bucket{site="few", le="50.0"}', values: 0 0+0x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="few", le="75.0"}', values: 0 0+1x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="few", le="+Inf"}', values: 0 0+1x5}
      - {series: 'crossing_warning_time_seconds_count{site="few"}', values: 0 0+1x5}
      - {series: 'crossing_warning_target_seconds{site="few", share="0.5"}', values: 50x6}
    alert_rule_test:
      - {eval_time: 1m, alertname: CrossingMedianWarningTooLong, exp_alerts: []}
      - eval_time: 6m
        alertname: CrossingMedianWarningTooLong
        exp_alerts:
          - exp_labels: {severity: warning, site: a}
            exp_annotations: {summary: "a: fewer than half of trains arrive within the Order's target"}

  - interval: 1m
    input_series:
      - {series: 'crossing_warning_time_seconds_bucket{site="a", le="75.0"}', values: 0 0+37x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="a", le="120.0"}', values: 0 0+40x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="a", le="+Inf"}', values: 0 0+40x5}
      - {series: 'crossing_warning_time_seconds_count{site="a"}', values: 0 0+40x5}
      - {series: 'crossing_warning_target_seconds{site="a", share="0.95"}', values: 75x6}
      - {series: 'crossing_warning_time_seconds_bucket{site="b", le="75.0"}', values: 0 0+39x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="b", le="120.0"}', values: 0 0+40x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="b", le="+Inf"}', values: 0 0+40x5}
      - {series: 'crossing_warning_time_seconds_count{site="b"}', values: 0 0+40x5}
      - {series: 'crossing_warning_target_seconds{site="b", share="0.95"}', values: 75x6}
      - {series: 'crossing_warning_time_seconds_bucket{site="few", le="75.0"}', values: 0 0+0x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="few", le="120.0"}', values: 0 0+1x5}
      - {series: 'crossing_warning_time_seconds_bucket{site="few", le="+Inf"}', values: 0 0+1x5}
      - {series: 'crossing_warning_time_seconds_count{site="few"}', values: 0 0+1x5}
      - {series: 'crossing_warning_target_seconds{site="few", share="0.95"}', values: 75x6}
    alert_rule_test:
      - {eval_time: 1m, alertname: CrossingLongestWarningsTooLong, exp_alerts: []}
      - eval_time: 6m
        alertname: CrossingLongestWarningsTooLong
        exp_alerts:
          - exp_labels: {severity: warning, site: a}
            exp_annotations: {summary: "a: fewer than 95% of trains arrive within the Order's target"}

  - interval: 1m
    input_series:
      - {series: 'crossing_order_breaches_total{site="a", clause="30"}', values: 0 1x70}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingOrderBreached, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingOrderBreached
        exp_alerts:
          - exp_labels: {severity: critical, site: a, clause: "30"}
            exp_annotations: {summary: "a: the live audit found a breach of paragraph 30"}
      - {eval_time: 70m, alertname: CrossingOrderBreached, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_dangers_total{site="a", kind="open-road"}', values: 0 1x70}
      - {series: 'crossing_dangers_total{site="a", kind="obstructed"}', values: 0x71}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingDanger, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingDanger
        exp_alerts:
          - exp_labels: {severity: critical, site: a, kind: open-road}
            exp_annotations: {summary: "a: somebody could have been hurt (open-road)"}
      - {eval_time: 70m, alertname: CrossingDanger, exp_alerts: []}
