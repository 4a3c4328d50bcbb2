# promtool test rules alarms.yml
rule_files: [../rules.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="dislocated"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingBoomDislocated, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingBoomDislocated
        exp_alerts:
          - exp_labels: {severity: critical, site: a, alarm: dislocated}
            exp_annotations: {summary: "a: a boom is knocked out of line"}
      - {eval_time: 2m, alertname: CrossingBoomDislocated, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="mains-failed"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingMainsFailed, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingMainsFailed
        exp_alerts:
          - exp_labels: {severity: warning, site: a, alarm: mains-failed}
            exp_annotations: {summary: "a: the main supply has failed"}
      - {eval_time: 2m, alertname: CrossingMainsFailed, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="reds-failed"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingRedsFailed, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingRedsFailed
        exp_alerts:
          - exp_labels: {severity: critical, site: a, alarm: reds-failed}
            exp_annotations: {summary: "a: red road lights have failed"}
      - {eval_time: 2m, alertname: CrossingRedsFailed, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="slow"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingBarrierSlow, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingBarrierSlow
        exp_alerts:
          - exp_labels: {severity: critical, site: a, alarm: slow}
            exp_annotations: {summary: "a: a barrier has not finished moving in time"}
      - {eval_time: 2m, alertname: CrossingBarrierSlow, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="overrun"}', values: 0x20}
      - {series: 'crossing_overruns_total{site="a"}', values: 0 1x19}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingOverrun, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingOverrun
        exp_alerts:
          - exp_labels: {severity: critical, site: a}
            exp_annotations: {summary: "a: a train has passed a signal at danger"}
      - {eval_time: 20m, alertname: CrossingOverrun, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="obstruction"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingObstructed, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingObstructed
        exp_alerts:
          - exp_labels: {severity: critical, site: a, alarm: obstruction}
            exp_annotations: {summary: "a: the crossing is obstructed"}
      - {eval_time: 2m, alertname: CrossingObstructed, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="train-lost"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingTrainLost, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingTrainLost
        exp_alerts:
          - exp_labels: {severity: critical, site: a, alarm: train-lost}
            exp_annotations: {summary: "a: a train has vanished, and the road is held closed"}
      - {eval_time: 2m, alertname: CrossingTrainLost, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="long-closure"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingLongClosure, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingLongClosure
        exp_alerts:
          - exp_labels: {severity: warning, site: a, alarm: long-closure}
            exp_annotations: {summary: "a: the road has been closed for a long time"}
      - {eval_time: 2m, alertname: CrossingLongClosure, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="equipment"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingEquipmentFailed, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingEquipmentFailed
        exp_alerts:
          - exp_labels: {severity: critical, site: a, alarm: equipment}
            exp_annotations: {summary: "a: equipment has failed or is silent"}
      - {eval_time: 2m, alertname: CrossingEquipmentFailed, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="wrong-way"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingWrongWay, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingWrongWay
        exp_alerts:
          - exp_labels: {severity: critical, site: a, alarm: wrong-way}
            exp_annotations: {summary: "a: a train is coming the wrong way"}
      - {eval_time: 2m, alertname: CrossingWrongWay, exp_alerts: []}

  - interval: 1m
    input_series:
      - {series: 'crossing_alarm_active{site="a", alarm="approaching"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: CrossingTrainApproaching, exp_alerts: []}
      - eval_time: 1m
        alertname: CrossingTrainApproaching
        exp_alerts:
          - exp_labels: {severity: warning, site: a, alarm: approaching}
            exp_annotations: {summary: "a: a train is approaching, and someone must close the road"}
      - {eval_time: 2m, alertname: CrossingTrainApproaching, exp_alerts: []}
