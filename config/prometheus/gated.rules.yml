# critical: the gate is closed by a fault, or is about to be. warning: it works, and needs a person.
# Each alert has an entry of the same name in docs/monitoring.md.

groups:
  - name: gated
    rules:
      - alert: GatedDown
        expr: up{job="gated"} == 0 or absent(up{job="gated"})
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The daemon does not answer.
          runbook: docs/monitoring.md#gateddown

      - alert: GatedBrokerLost
        expr: gated_broker_connected == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The daemon has no connection to the broker, so the beam is off.
          runbook: docs/monitoring.md#gatedbrokerlost

      - alert: GatedCatalogAgeing
        expr: gated_catalog_age_seconds > 0.75 * gated_catalog_age_limit_seconds
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The catalog is past three quarters of the age that closes the gate.
          runbook: docs/monitoring.md#gatedcatalogageing

      - alert: GatedRefreshFailing
        expr: gated_catalog_refresh_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The last refresh of the catalog failed.
          runbook: docs/monitoring.md#gatedrefreshfailing

      - alert: GatedPlanRunningOut
        # Measured against its usual length, since the horizon is a setting.
        expr: >
          gated_plan_horizon_seconds
          <= 0.5 * max_over_time(gated_plan_horizon_seconds[12h])
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The plan of beam {{ $labels.beam }} is missing or is not being extended.
          runbook: docs/monitoring.md#gatedplanrunningout

      - alert: GatedClockInDoubt
        expr: >
          max by (job, instance) (gated_rule_state{rule="clock"}) > 0
          or sum by (job, instance) (increase(gated_clock_jumps_total[15m])) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The clock is not known to be right, or it has jumped.
          runbook: docs/monitoring.md#gatedclockindoubt

      - alert: GatedUnprotectedObjects
        expr: >
          gated_unprotected_objects
          > 0.01 * (gated_unprotected_objects + gated_protected_objects)
          or gated_rule_state{rule="unprotected"} == 2
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Too many objects are unprotected on beam {{ $labels.beam }}.
          runbook: docs/monitoring.md#gatedunprotectedobjects

      - alert: GatedErrorsBeyondModel
        # On ordinary days the share is up to twice what the protection leaves.
        expr: gated_outside_volume_ratio > 2 * (1 - gated_protection_ratio) + 0.03
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: On beam {{ $labels.beam }}, satellites stray further than the keep-out allows for.
          runbook: docs/monitoring.md#gatederrorsbeyondmodel

      - alert: GatedCommandsLate
        expr: >
          increase(gated_lease_lapses_total[10m]) > 0
          or histogram_quantile(0.99, rate(gated_command_lateness_seconds_bucket[5m])) > 0.05
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: Commands of beam {{ $labels.beam }} are late, or a lease has lapsed.
          runbook: docs/monitoring.md#gatedcommandslate

      - alert: GatedRecordNotWritten
        expr: gated_record_failing == 1 or increase(gated_record_failures_total[10m]) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: Changes of state are not reaching the record.
          runbook: docs/monitoring.md#gatedrecordnotwritten
