# For `promtool test rules`. Each case is quiet while healthy and then fires.
rule_files: [../../config/prometheus/gated.rules.yml]
evaluation_interval: 1m

tests:
  - name: the daemon stops answering
    interval: 1m
    input_series:
      - {series: 'up{job="gated"}', values: 1x10 0x10}
    promql_expr_test:
      - &quiet {expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 10m, exp_samples: []}
      - &down {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedDown"}', value: 1}]}

  - name: the scrape job is gone
    interval: 1m
    input_series:
      - {series: 'up{job="gated"}', values: 1x10 stale}
    promql_expr_test: [*quiet, *down]

  - name: the broker is lost, after a blip that does not count
    interval: 1m
    input_series:
      - &up {series: 'up{job="gated"}', values: 1x30}
      - {series: gated_broker_connected, values: 1x9 0 1 0x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedBrokerLost"}', value: 1}]}

  - name: the catalog goes from 50 to 56 of its 72 hours
    interval: 1m
    input_series:
      - *up
      - {series: gated_catalog_age_seconds, values: 180000x10 201600x10}
      - {series: gated_catalog_age_limit_seconds, values: 259200x30}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedCatalogAgeing"}', value: 1}]}

  - name: a refresh fails
    interval: 1m
    input_series:
      - *up
      - {series: gated_catalog_refresh_failing, values: 0x10 1x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedRefreshFailing"}', value: 1}]}

  - name: one plan is no longer extended, and another beam never gets one
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_plan_horizon_seconds{beam="a"}', values: 0 21600-60x9 10000-60x10}
      - {series: 'gated_plan_horizon_seconds{beam="b"}', values: _x11 0x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedPlanRunningOut"}', value: 2}]}

  - name: one host's clock rule warns, and another's clock jumps
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_rule_state{instance="a",beam="main",rule="clock"}', values: 0x10 1x10}
      - {series: 'gated_rule_state{instance="a",beam="main",rule="sky"}', values: 2x30}
      - {series: 'gated_clock_jumps_total{instance="b"}', values: 0x10 1x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedClockInDoubt"}', value: 2}]}

  - name: unprotected objects pass 1% on one beam, and a stricter limit on another
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_unprotected_objects{beam="a"}', values: 40x10 200x10}
      - {series: 'gated_protected_objects{beam="a"}', values: 16000x30}
      - {series: 'gated_rule_state{beam="b",rule="unprotected"}', values: 1x10 2x10}
    promql_expr_test:
      - *quiet
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="GatedUnprotectedObjects"}', value: 2}
          - {labels: '{alertname="GatedClosedByDoubt"}', value: 1}

  - name: the share outside its volume goes from an ordinary 2% to 8%
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_outside_volume_ratio{beam="a"}', values: 0.02x10 0.08x10}
      - {series: 'gated_protection_ratio{beam="a"}', values: 0.99x30}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedErrorsBeyondModel"}', value: 1}]}

  - name: a tenth of one beam's commands are late, and a lease of another lapses
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_command_lateness_seconds_bucket{beam="a",le="0.05"}', values: 0+240x10 2616+216x10}
      - {series: 'gated_command_lateness_seconds_bucket{beam="a",le="0.1"}', values: 0+240x21}
      - {series: 'gated_command_lateness_seconds_bucket{beam="a",le="+Inf"}', values: 0+240x21}
      - {series: 'gated_lease_lapses_total{beam="b"}', values: 0x14 1x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedCommandsLate"}', value: 2}]}

  - name: one record stays unwritable, and another fails between two scrapes
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_record_failing{instance="a"}', values: 0x10 1x10}
      - {series: 'gated_record_failures_total{instance="b"}', values: 0x14 1x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedRecordNotWritten"}', value: 2}]}

  - name: a parked mount and one on its first short plan are quiet, until their plans fail or run out
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_plan_horizon_seconds{beam="a"}', values: 21600 0x20}
      - {series: 'gated_mount_leads{beam="a"}', values: 1x30}
      - {series: 'gated_awaits_mount{beam="a"}', values: 0 1x9 0x10}
      - {series: 'gated_plan_horizon_seconds{beam="b"}', values: 21600 598x9 290-30x9}
      - {series: 'gated_mount_leads{beam="b"}', values: 1x30}
      - {series: 'gated_awaits_mount{beam="b"}', values: 0x30}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedPlanRunningOut"}', value: 2}]}

  - name: a mount slews every other minute, and then no plan for it succeeds
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_plan_horizon_seconds{beam="a"}', values: 21600 0 21600 0 21600 0 21600 0 21600 0 0x11}
      - {series: 'gated_mount_leads{beam="a"}', values: 1x30}
      - {series: 'gated_awaits_mount{beam="a"}', values: 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1}
      - {series: 'gated_plans_total{beam="a",result="ok"}', values: 0+1x10 10x10}
      - {series: 'gated_plans_total{beam="a",result="failed"}', values: 0+1x21}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedPlanRunningOut"}', value: 1}]}

  - name: a real catalog, whose old elements make the rule warn, is quiet until the clock and its age close the gate
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_rule_state{beam="a",rule="unprotected"}', values: 1x30}
      - {series: 'gated_unprotected_objects{beam="a"}', values: 20x30}
      - {series: 'gated_protected_objects{beam="a"}', values: 16000x30}
      - {series: 'gated_rule_state{beam="a",rule="catalog_age"}', values: 0x10 2x10}
      - {series: 'gated_rule_state{beam="a",rule="clock"}', values: 0x10 2x10}
    promql_expr_test:
      - *quiet
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="GatedClosedByDoubt"}', value: 2}
          - {labels: '{alertname="GatedClockInDoubt"}', value: 1}

  - name: commands can leave, but for two beams no hold can arrive
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_broker_connected', values: 1x30}
      - {series: 'gated_rule_state{beam="a",rule="broker"}', values: 0x10 2x10}
      - {series: 'gated_rule_state{beam="b",rule="broker"}', values: 0x10 2x10}
      - {series: 'gated_rule_state{beam="a",rule="control"}', values: 0x10 1x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedBrokerLost"}', value: 1}]}

  - name: no plan sees the newest files, after a slew and a late plan that do not count
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_rule_state{beam="a",rule="files"}', values: 1x9 2 2x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedFilesNotInForce"}', value: 1}]}

  - name: an old report is refused, and then one that may be the newest
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_clearinghouse_refused_reports', values: 0x8 1 1 2x10}
      - {series: 'gated_rule_state{beam="a",rule="reports"}', values: 1x9 2 2x10}
    promql_expr_test:
      - *quiet
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="GatedReportsInDoubt"}', value: 1}
          - {labels: '{alertname="GatedReportRefused"}', value: 1}

  - name: the broker swallows one beam's probes, and refuses another's
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_rule_state{beam="a",rule="control"}', values: 0x9 2 2x10}
      - {series: 'gated_rule_state{beam="b",rule="control"}', values: 0x10 1x10}
      - {series: 'gated_rule_state{beam="b",rule="broker"}', values: 0x30}
    promql_expr_test:
      - *quiet
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="GatedControlPathLost"}', value: 1}
          - {labels: '{alertname="GatedControlPathUnproved"}', value: 1}

  - name: orders cannot be saved, while an operator's own hold is no fault
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_rule_state{beam="a",rule="hold"}', values: 2x30}
      - {series: 'gated_rule_state{beam="a",rule="orders"}', values: 0x10 2x10}
      - {series: 'gated_rule_state{beam="b",rule="orders"}', values: 0x10 2x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedOrdersNotSaved"}', value: 1}]}

  - name: one shutter was slow between two scrapes, and another is stuck, and both fire at once
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_held_for_shutter{beam="a"}', values: 0x10 1x10}
      - {series: 'gated_rule_state{beam="a",rule="shutter"}', values: 0x30}
      - {series: 'gated_held_for_shutter{beam="b"}', values: 0x30}
      - {series: 'gated_rule_state{beam="b",rule="shutter"}', values: 0x10 2x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 11m, exp_samples: [{labels: '{alertname="GatedShutterStuckOpen"}', value: 2}]}

  - name: the shutter's driver falls silent
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_rule_state{beam="a",rule="shutter"}', values: 0x10 1x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedShutterFailing"}', value: 1}]}

  - name: the table of UT1 runs out for a mount that often slews
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_rule_state{beam="a",rule="ut1"}', values: 0x10 1 0 1 0 1 0 1 0 1 0}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedUt1TableExpired"}', value: 1}]}

  - name: aircraft pass, and then a spare receiver goes deaf
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_rule_state{beam="a",rule="aircraft"}', values: 0x6 2x3 1x10}
      - {series: 'gated_aircraft_receivers', values: 2x30}
      - {series: 'gated_aircraft_receivers_hearing', values: 2x10 1x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedAircraftReceiverDeaf"}', value: 1}]}

  - name: the gate stays closed for aircraft
    interval: 1m
    input_series:
      - *up
      - {series: 'gated_rule_state{beam="a",rule="aircraft"}', values: 0x10 2x10}
    promql_expr_test:
      - *quiet
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatedClosedForAircraft"}', value: 1}]}
